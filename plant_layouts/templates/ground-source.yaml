format_version: 1
description: |
  A heat pump on a borefield, over twenty years.
  The ground cools from year to year, and the COP falls. Run all twenty with --days 7305,
  or the last alone with --set warm_up_years=19.
  The reference is a gas boiler. Sizes and prices are typical figures.
step: 1 h

blocks:
  field:
    type: Borefield
    rows: 2
    columns: 6
    spacing: 9 m
    depth: 150 m
    ground_temperature: 13 degC  # a little above the site's mean air temperature
    ground_conductivity: 2.2 W/(m*K)
    fluid: propylene-glycol-30
    specific_cost: 60 EUR/m
    lifetime: 60 years
  brine_pump: {type: Pump, pressure_rise: 1.2 bar}
  heat_pump:
    type: CarnotHeatPump
    capacity: 90 kW
    glide: 3 K  # by which it cools the brine
    carnot_fraction: 0.55
    specific_cost: 500 EUR/kW
  grid: {type: Grid, price: 0.2 EUR/kWh, emission: 250 kg/MWh}
  building: &building {type: BuildingLoad, heat_loss: 2 kW/K, balance_temperature: 16 degC, hot_water: 4 kW}
  heating_curve:  # the colder the day, the hotter the supply
    type: LookupTable
    table: {-10 degC: 45 degC, 15 degC: 35 degC}
  rooms: HeatDemand

connections:
  - field -> brine_pump -> heat_pump.source_inlet
  - heat_pump.source_outlet -> field
  - heat_pump.wanted_source_flow -> brine_pump.flow
  - grid -> heat_pump.electricity
  - grid -> brine_pump.electricity
  - heat_pump.heat -> rooms.heat
  - building -> rooms.demand
  - weather.ambient_temperature -> heating_curve.first
  - heating_curve -> rooms.temperature

expose: {depth: field.depth, rows: field.rows, spacing: field.spacing, ground_temperature: field.ground_temperature}
economics: {lifetime: 20 years, discount_rate: 4 %}

reference:
  blocks:
    gas: {type: FuelSupply, price: 110 EUR/MWh, emission: 202 kg/MWh}
    boiler: {type: FuelBoiler, capacity: 90 kW, specific_cost: 200 EUR/kW}
    building: *building
    rooms: {type: HeatDemand, temperature: 45 degC}
  connections: [gas -> boiler -> rooms.heat, building -> rooms.demand]
