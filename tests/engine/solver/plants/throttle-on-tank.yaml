step: 1 h
blocks:
  field: {type: FlatPlateField, area: 170 m^2, max_temperature: 94 degC}
  field_pump: Pump
  thermostat: {type: DifferentialThermostat, on_output: 0.884 kg/s, max_temperature: 76 degC}
  tank: {type: Tank, volume: 1.23 m^3, initial_temperature: 34 degC, fluid: water at 6 bar}
  pump: {type: Pump, max_flow: 1.32 kg/s}
  user: {type: ProcessDemand, demand: 89 kW, supply_temperature: 58 degC, return_temperature: 34 degC, when_too_cold: throttle}
connections:
  - tank.charge -> field_pump -> field -> tank.charge
  - user -> pump -> tank.discharge -> user
  - field.outlet.temperature -> thermostat.hot
  - tank.bottom -> thermostat.cold
  - thermostat -> field_pump.flow
  - user.wanted_flow -> pump.flow
