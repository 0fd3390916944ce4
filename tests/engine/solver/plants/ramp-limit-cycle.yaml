step: 1 min
blocks:
  gas: FuelSupply
  boiler: {type: FuelBoiler, capacity: 150 kW, ramp_time: 10 min}
  heater: {type: FluidHeater, set_point: 60 degC}
  pipe: {type: Pipe, length: 100 m, diameter: 0.03 m, initial_temperature: 30 degC, ambient_temperature: 15 degC}
  pump: Pump
  user: {type: ProcessDemand, demand: 100 kW, supply_temperature: 60 degC, return_temperature: 30 degC, fluid: water}
connections:
  - gas -> boiler -> heater
  - user -> pump -> pipe -> heater -> user
  - user.wanted_flow -> pump.flow
