format_version: 1
description: |
  A large collector field, a pit store, a heat pump and a peak boiler, on a buried network.
  The pit carries summer heat into winter. Once it is too cool to use directly, the heat pump empties it further.
  The reference is the same network on the boiler alone. Sizes and prices are typical figures.
step: 1 h
warm_up_years: 3  # for the pit and the soil around it

blocks:
  field: {type: FlatPlateField, area: 8000 m^2, set_point: 88 degC, specific_cost: 220 EUR/m^2}
  field_pump: {type: Pump, max_flow: 60 kg/s, fluid: propylene-glycol-40}
  exchanger: {type: HeatExchanger, conductance: 1 MW/K, cost: 120000 EUR}
  charge_pump: Pump
  pit:
    type: PitStore
    volume: 25000 m^3
    depth: 12 m
    fluid: water
    specific_cost: 45 EUR/m^3
    circuits:
      charge: {inlet_height: 1, outlet_height: 0}
      discharge: {inlet_height: 0, outlet_height: 1}
      cooled: {inlet_height: 0, outlet_height: 1}
  bypass: Tee
  valve: {type: MixingValve, set_point: 72 degC}
  pit_is_cool: {type: Logic, when: pit.top.temperature < 45 degC, until: pit.top.temperature > 55 degC}
  source_flow: {type: Formula, formula: pit_is_cool * 15 kg/s}
  source_pump: Pump
  heat_pump: {type: CarnotHeatPump, capacity: 1 MW, supply_temperature: 72 degC, chilled_temperature: 8 degC,
              specific_cost: 700 EUR/kW}
  grid: {type: Grid, price: 0.12 EUR/kWh, emission: 250 kg/MWh}
  gas: &gas {type: FuelSupply, price: 70 EUR/MWh, emission: 202 kg/MWh}
  boiler: &boiler {type: FuelBoiler, capacity: 6 MW, min_load: 0, specific_cost: 80 EUR/kW}
  top_up: &top_up {type: FluidHeater, set_point: 72 degC, fluid: water}
  pump: Pump
  network: &network
    type: DistrictNetwork
    specific_cost: 500 EUR/m
    substation_cost: 80 EUR/kW
    branches:  # each is a trench with two pipes, and ends in a substation if it has a design load
      main: {length: 900 m}
      flats: {after: main, length: 250 m, design_load: 1.6 MW}
      school: {after: main, length: 400 m, design_load: 0.7 MW, design_return_temperature: 48 degC}
      centre: {after: school, length: 350 m, design_load: 1.1 MW}
      houses: {after: centre, length: 600 m, design_load: 0.6 MW}

connections:
  - exchanger.hot_outlet -> field_pump -> field -> exchanger.hot_inlet
  - exchanger.cold_outlet -> pit.charge -> charge_pump -> exchanger.cold_inlet
  - field.wanted_flow -> field_pump.flow
  - field_pump.mass_flow -> charge_pump.flow
  - heat_pump.sink_outlet -> top_up -> pump -> network -> bypass -> pit.discharge -> valve.hot
  - bypass -> valve.cold
  - valve -> heat_pump.sink_inlet
  - pit.top.temperature -> valve.store_temperature
  - heat_pump.source_outlet -> pit.cooled -> source_pump -> heat_pump.source_inlet
  - source_flow -> source_pump.flow
  - pit_is_cool -> heat_pump.enable
  - grid -> heat_pump.electricity
  - gas -> boiler -> top_up.heat
  - network.wanted_flow -> pump.flow

expose: {area: field.area, volume: pit.volume, heat_pump_capacity: heat_pump.capacity}
solar_installation: [field, exchanger, pit]
economics: {lifetime: 25 years, discount_rate: 4 %}

reference:
  blocks: {gas: *gas, boiler: *boiler, top_up: *top_up, pump: Pump, network: *network}
  connections: [top_up -> pump -> network -> top_up, gas -> boiler -> top_up.heat, network.wanted_flow -> pump.flow]
