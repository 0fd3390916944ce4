format_version: 1
description: |
  Collectors preheat mains water in a tank, and a boiler tops it up.
  The glycol of the collectors stays behind a plate exchanger. A valve tempers what is too hot.
  The reference is the boiler alone.
step: 10 min

blocks:
  field:
    type: FlatPlateField
    area: 200 m^2
    fluid: propylene-glycol-40
    pressure_drop: 0.6 bar  # at the design flow
    design_flow: 1.5 kg/s
    specific_cost: 400 EUR/m^2
  solar_pump: {type: Pump, pressure_rise: auto, efficiency: 0.5}  # its electricity follows the drops in its circuit
  exchanger:
    type: HeatExchanger
    conductance: 20 kW/K
    hot_pressure_drop: 0.2 bar
    hot_design_flow: 1.5 kg/s
    cold_pressure_drop: 0.2 bar
    cold_design_flow: 1.5 kg/s
    cost: 4000 EUR
  charge_pump: {type: Pump, pressure_rise: auto, efficiency: 0.5}
  thermostat: {type: DifferentialThermostat, on_output: 1.5 kg/s}  # runs both pumps
  tank:
    type: Tank
    volume: 12 m^3
    ambient_temperature: 18 degC
    circuits:
      charge: {inlet_height: auto, outlet_height: 0}  # lukewarm water does not spoil the top
      discharge: {inlet_height: 0, outlet_height: 1}
    specific_cost: 900 EUR/m^3
  tee: Tee
  valve: {type: MixingValve, set_point: 60 degC}
  top_up: &top_up {type: FluidHeater, set_point: 60 degC}
  boiler: &boiler {type: FuelBoiler, capacity: 100 kW, specific_cost: 100 EUR/kW}
  gas: &gas {type: FuelSupply, price: 70 EUR/MWh, emission: 202 kg/MWh}
  grid: {type: Grid, price: 0.2 EUR/kWh, emission: 250 kg/MWh}
  taps: &taps  # its outlet is the mains, at 8 to 16 degC by season
    type: HotWaterDemand
    fluid: water at 4 bar
    temperature: 60 degC
    flow:
      schedule: {06:00-22:00: 0.25 kg/s}

connections:
  - solar_pump -> field -> exchanger.hot_inlet
  - exchanger.hot_outlet -> solar_pump
  - tank.charge -> charge_pump -> exchanger.cold_inlet
  - exchanger.cold_outlet -> tank.charge
  - taps -> tee -> tank.discharge -> valve.hot
  - tee -> valve.cold
  - valve -> top_up -> taps
  - gas -> boiler -> top_up
  - grid -> solar_pump
  - grid -> charge_pump
  - field.outlet_temperature -> thermostat.hot
  - tank.bottom -> thermostat.cold
  - thermostat -> solar_pump.flow
  - thermostat -> charge_pump.flow

expose: {area: field.area, volume: tank.volume, pump_flow: thermostat.on_output}
economics: {lifetime: 25 years, discount_rate: 5 %}

reference:
  blocks: {gas: *gas, boiler: *boiler, top_up: *top_up, taps: *taps}
  connections: [gas -> boiler -> top_up, taps -> top_up -> taps]
