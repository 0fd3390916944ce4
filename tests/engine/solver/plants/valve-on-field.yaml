step: 1 min
blocks:
  bypass: Tee
  source0: {type: FlatPlateField, area: 1490 m^2, max_temperature: 94 degC, fluid: water at 6 bar}
  valve: {type: MixingValve, set_point: 61 degC}
  pump: Pump
  user: {type: ProcessDemand, demand: 360 kW, supply_temperature: 61 degC, return_temperature: 45 degC}
connections:
  - user -> pump -> bypass -> source0 -> valve.hot
  - bypass -> valve.cold
  - valve -> user
  - user.wanted_flow -> pump.flow
