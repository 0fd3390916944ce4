format_version: 1
description: |
  A data-sheet heat pump between a waste-water tank and a hot tank, serving two consumers.
  A thermostat switches the heat pump, whose two pumps follow it. The reference is a gas boiler.
step: 10 min

blocks:
  effluent:
    type: FluidSource
    flow: {schedule: {mon-fri 07:00-19:00: 5 kg/s}, otherwise: 1 kg/s}
    temperature: 28 degC
    fluid: water
  waste_tank: {type: Tank, volume: 30 m^3, initial_temperature: 25 degC, ambient_temperature: 15 degC, specific_cost: 400 EUR/m^3}
  sewer: FluidSink
  heat_pump:
    type: DataSheetHeatPump
    supply_temperature: 60 degC
    chilled_temperature: 8 degC  # it cools the waste water no further
    glide: 8 K
    cop_table:  # source inlet: {sink outlet: COP}. These are typical figures: put in your maker's
      10 degC: {45 degC: 4.0, 55 degC: 3.2, 65 degC: 2.6}
      20 degC: {45 degC: 5.1, 55 degC: 4.0, 65 degC: 3.2}
      30 degC: {45 degC: 6.4, 55 degC: 4.9, 65 degC: 3.9}
    capacity_table:
      10 degC: {45 degC: 165 kW, 55 degC: 155 kW, 65 degC: 145 kW}
      20 degC: {45 degC: 215 kW, 55 degC: 200 kW, 65 degC: 185 kW}
      30 degC: {45 degC: 270 kW, 55 degC: 250 kW, 65 degC: 230 kW}
    specific_cost: 450 EUR/kW
  source_pump: Pump
  sink_pump: Pump
  grid: {type: Grid, price: 0.17 EUR/kWh, emission: 250 kg/MWh}
  hot_tank:
    type: Tank
    volume: 25 m^3
    fluid: water
    initial_temperature: 60 degC
    ambient_temperature: 15 degC
    sensors: {upper: 0.6}
    specific_cost: 900 EUR/m^3
  thermostat: {type: Hysteresis, on_at: 56 degC, off_at: 59 degC}
  split: Tee
  join: Mixer
  wash_pump: Pump
  washing: {type: ProcessDemand, demand: &washing {schedule: {mon-fri 07:00-19:00: 150 kW}}, supply_temperature: 55 degC, return_temperature: 35 degC}
  dryer_pump: Pump
  dryer: {type: ProcessDemand, demand: &drying 50 kW, supply_temperature: 50 degC, return_temperature: 40 degC}

connections:
  - effluent -> waste_tank.charge -> sewer
  - waste_tank.discharge -> source_pump -> heat_pump.source -> waste_tank.discharge
  - hot_tank.charge -> sink_pump -> heat_pump.sink -> hot_tank.charge
  - heat_pump.wanted_source_flow -> source_pump.flow
  - heat_pump.wanted_sink_flow -> sink_pump.flow
  - grid -> heat_pump
  - hot_tank.upper -> thermostat.measured
  - thermostat -> heat_pump.enable
  - hot_tank.discharge -> split -> wash_pump -> washing -> join -> hot_tank.discharge
  - split -> dryer_pump -> dryer -> join
  - washing.wanted_flow -> wash_pump.flow
  - dryer.wanted_flow -> dryer_pump.flow

expose: {scale: heat_pump.scale, hot_volume: hot_tank.volume, waste_temperature: effluent.temperature}
economics: {lifetime: 20 years, discount_rate: 5 %}

reference:
  blocks:
    gas: {type: FuelSupply, price: 70 EUR/MWh, emission: 202 kg/MWh}
    boiler: {type: FuelBoiler, capacity: 200 kW, specific_cost: 100 EUR/kW}
    washing: {type: HeatDemand, demand: *washing, temperature: 55 degC}
    dryer: {type: HeatDemand, demand: *drying, temperature: 50 degC}
  connections: [gas -> boiler -> washing, boiler -> dryer]
