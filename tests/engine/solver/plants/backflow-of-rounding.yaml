step: 1 h
blocks:
  bypass: Tee
  split: {type: Diverter, fraction: 0.5}
  a: &tank {type: Tank, volume: 100 m^3, initial_temperature: 80 degC, fluid: water, circuits: {draw: {inlet_height: 0, outlet_height: 1}}}
  b: *tank
  join: Mixer
  valve: {type: MixingValve, set_point: 60 degC}
  pump: Pump
  user: {type: ProcessDemand, demand: {schedule: {mon-fri 06:00-22:00: 100 kW}}, supply_temperature: 60 degC, return_temperature: 30 degC}
connections:
  - valve -> user -> pump -> bypass -> split
  - split.branch -> a.draw -> join
  - split.outlet -> b.draw -> join
  - join -> valve.hot
  - bypass -> valve.cold
  - user.wanted_flow -> pump.flow
