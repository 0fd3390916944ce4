step: 1 h
blocks:
  gas: FuelSupply
  boiler: {type: FuelBoiler, capacity: 188 kW}
  heater: {type: FluidHeater, set_point: 86 degC}
  primary: {type: Pump, max_flow: 1.62 kg/s}
  hx: {type: HeatExchanger, conductance: 31.9 kW/K, hot_fluid: water at 6 bar}
  secondary: Pump
  tank: {type: Tank, volume: 0.82 m^3, initial_temperature: 59 degC, fluid: water at 6 bar}
  pump: Pump
  user: {type: ProcessDemand, demand: {schedule: {mon-sat 08:00-17:00: 91 kW}}, supply_temperature: 59 degC, return_temperature: 33 degC}
connections:
  - gas -> boiler -> heater
  - hx.hot_outlet -> primary -> heater -> hx.hot_inlet
  - hx.cold_outlet -> tank.charge -> secondary -> hx.cold_inlet
  - user -> pump -> tank.discharge -> user
  - heater.wanted_flow -> primary.flow
  - primary.mass_flow -> secondary.flow
  - user.wanted_flow -> pump.flow
