format_version: 1
description: |
  Collectors, a tank, an absorption chiller and a cooling tower.
  An air-cooled chiller behind it does the rest, and is by itself the reference. The weather needs humidity.
step: 10 min

blocks:
  field: {type: FlatPlateField, area: 300 m^2, tilt: 25 deg, set_point: 88 degC, max_temperature: 105 degC, max_flow: 5 kg/s, specific_cost: 350 EUR/m^2}
  solar_pump: Pump
  tank: {type: Tank, volume: 15 m^3, fluid: propylene-glycol-40, initial_temperature: 50 degC, specific_cost: 900 EUR/m^3}
  thermostat: {type: Hysteresis, on_at: 75 degC, off_at: 65 degC}  # the chiller waits for a hot tank
  absorber: {type: AbsorptionChiller, capacity: 100 kW, chilled_temperature: 9 degC, specific_cost: 600 EUR/kW}
  drive_pump: Pump
  tower_pump: {type: Pump, fluid: water}
  tower:
    type: CoolingTower
    capacity: 240 kW
    design_inlet_temperature: 32 degC
    design_outlet_temperature: 27 degC
    design_wet_bulb_temperature: 22 degC
    set_point: 22 degC
    fan_power: 2.5 kW
    specific_cost: 50 EUR/kW
  chiller: &chiller {type: CarnotHeatPump, led_by: cold, capacity: 120 kW, chilled_temperature: 9 degC, specific_cost: 400 EUR/kW}
  chilled_pump: &pump {type: Pump, fluid: water}
  load_curve: &load_curve  # the warmer the day, the more cooling
    type: LookupTable
    table: {10 degC: 25 kW, 35 degC: 120 kW}
  cooling: &cooling {type: CoolingDemand, supply_temperature: 9 degC, return_temperature: 15 degC}
  grid: &grid {type: Grid, price: 0.22 EUR/kWh, emission: 400 kg/MWh}

connections:
  - tank.charge -> solar_pump -> field -> tank.charge
  - field.wanted_flow -> solar_pump.flow
  - tank.discharge -> drive_pump -> absorber.drive -> tank.discharge
  - tank.top -> thermostat.measured
  - thermostat -> absorber.enable
  - absorber.wanted_drive_flow -> drive_pump.flow
  - tower -> tower_pump -> absorber.sink -> tower
  - absorber.wanted_sink_flow -> tower_pump.flow
  - cooling -> chilled_pump -> absorber.source -> chiller.source -> cooling
  - cooling.wanted_flow -> chilled_pump.flow
  - weather.ambient_temperature -> load_curve.first
  - load_curve -> cooling.demand
  - grid -> chiller
  - grid -> tower

solar_heat_at: absorber
expose: {area: field.area, volume: tank.volume, capacity: absorber.capacity}
economics: {lifetime: 25 years, discount_rate: 5 %}

reference:
  blocks: {grid: *grid, chiller: *chiller, pump: *pump, load_curve: *load_curve, cooling: *cooling}
  connections:
    - cooling -> pump -> chiller.source -> cooling
    - cooling.wanted_flow -> pump.flow
    - weather.ambient_temperature -> load_curve.first
    - load_curve -> cooling.demand
    - grid -> chiller
