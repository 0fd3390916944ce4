step: 1 h
blocks:
  waste: {type: FluidSource, flow: 20 kg/s, temperature: 40 degC, fluid: water}
  evap: {type: FluidCooler, return_temperature: 10 degC}
  drain: FluidSink
  ret: {type: FluidSource, flow: 10 kg/s, temperature: 45 degC, fluid: water}
  cond: {type: FluidHeater, set_point: 85 degC}
  supply: FluidSink
  hp: {type: CarnotHeatPump, capacity: 420 kW}
  grid: Grid
connections:
  - waste -> evap -> drain
  - ret -> cond -> supply
  - evap.heat -> hp.waste_heat
  - hp.heat -> cond.heat
  - grid -> hp
