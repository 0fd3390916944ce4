step: 1 h
blocks:
  field: {type: FresnelField, aperture_area: 784 m^2, set_point: 213 degC, max_temperature: 320 degC, fluid: therminol-66}
  header: Tee
  returns: Mixer
  user0: {type: ProcessDemand, demand: 364 kW, supply_temperature: 184 degC, return_temperature: 157 degC, when_too_cold: throttle}
  user1: {type: ProcessDemand, demand: 364.5 kW, supply_temperature: 180 degC, return_temperature: 155 degC}
  user0_pump: Pump
  user1_pump: Pump
connections:
  - returns -> field -> header
  - header -> user0_pump -> user0 -> returns
  - header -> user1_pump -> user1 -> returns
  - user0.wanted_flow -> user0_pump.flow
  - user1.wanted_flow -> user1_pump.flow
