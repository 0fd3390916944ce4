format_version: 1
description: |
  Two tanks of solar salt, charged when power is cheap, raising steam.
  An electric heater moves salt from the cold tank to the hot one at night, and a kettle draws on it all day.
  The reference is an electric boiler on the same tariff. Sizes and prices are typical figures.
step: 15 min

blocks:
  tariff: &tariff
    type: Signal
    value:
      schedule: {22:00-06:00: 0.05 EUR/kWh}
      otherwise: 0.16 EUR/kWh
  grid: &grid {type: Grid, emission: 250 kg/MWh}
  tanks:
    type: TwoTankStore
    volume: 320 m^3
    fluid: solar-salt
    initial_hot_temperature: 550 degC
    initial_cold_temperature: 290 degC
    initial_charge: 80 %
    specific_cost: 3500 EUR/m^3
  heater: {type: ElectricHeater, set_point: 550 degC, capacity: 10 MW, specific_cost: 120 EUR/kW}
  charging:  # at full flow while power is cheap, and otherwise only to keep a reserve
    type: Formula
    formula: if(tariff < cheap, full, clamp(1 - tanks.state_of_charge / reserve, 0, 1) * full)
    inputs: {cheap: 0.1 EUR/kWh, full: 24 kg/s, reserve: 8 %}
  charge_pump: Pump
  discharge_pump: Pump
  kettle: {type: Kettle, area: 15 m^2, steam_pressure: 10 bar, return_temperature: 290 degC}
  steam: &steam {type: SteamDemand, flow: 5 t/h, pressure: 10 bar}

connections:
  - tanks.charge_outlet -> charge_pump -> heater -> tanks.charge_inlet
  - tanks.discharge_outlet -> discharge_pump -> kettle -> tanks.discharge_inlet
  - tariff -> grid.price
  - grid -> heater
  - kettle.heat -> steam
  - charging -> charge_pump.flow
  - steam.required -> kettle.demand
  - kettle.wanted_flow -> discharge_pump.flow
  - tanks.max_charge_flow -> charge_pump.max_flow  # each pump stops as its tank runs empty
  - tanks.max_discharge_flow -> discharge_pump.max_flow

expose: {volume: tanks.volume, heater_capacity: heater.capacity, charge_flow: charging.full.value}
economics: {lifetime: 25 years, discount_rate: 6 %}

reference:
  blocks:
    tariff: *tariff
    grid: *grid
    boiler: {type: ElectricBoiler, capacity: 3.5 MW, specific_cost: 120 EUR/kW}
    steam: *steam
  connections: [tariff -> grid.price, grid -> boiler -> steam]
