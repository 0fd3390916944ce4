step: 1 h
blocks:
  bypass: Tee
  tank: {type: Tank, volume: 4.79 m^3, zones: 20, initial_temperature: 57 degC, fluid: water at 6 bar, circuits: {draw: {inlet_height: 0, outlet_height: 1}}}
  valve: {type: MixingValve, set_point: 57 degC}
  pump: Pump
  user: {type: ProcessDemand, demand: 67 kW, supply_temperature: 57 degC, return_temperature: 28 degC}
connections:
  - user -> pump -> bypass -> tank.draw -> valve.hot
  - bypass -> valve.cold
  - valve -> user
  - user.wanted_flow -> pump.flow
