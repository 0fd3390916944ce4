step: 10 min
blocks:
  mains: {type: FluidSource, temperature: 12 degC, flow: {schedule: {"06:00-08:00": 0.8 kg/s}, otherwise: 0.4 kg/s}}
  tee: Tee
  tank: {type: Tank, volume: 100 m^3, fluid: water, initial_temperature: 40 degC, circuits: {draw: {inlet_height: 0, outlet_height: 1}}}
  temper: {type: MixingValve, set_point: 60 degC}
  tap: FluidSink
connections:
  - mains -> tee
  - tee.outlets -> tank.draw -> temper.hot
  - tee.outlets -> temper.cold
  - temper -> tap
