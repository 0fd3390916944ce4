step: 10 min
blocks:
  grid: Grid
  heater: {type: ElectricHeater, set_point: 250 degC}
  pipe: {type: Pipe, length: 200 m, diameter: 200 mm, loss_coefficient: 0.8 W/(m*K)}
  pump: Pump
  process: {type: ProcessDemand, demand: 5 MW, supply_temperature: 250 degC, return_temperature: 230 degC, when_too_cold: throttle, fluid: therminol-vp1 at 15 bar}
connections:
  - process -> pump -> heater -> pipe -> process
  - process.wanted_flow -> pump.flow
  - grid -> heater
