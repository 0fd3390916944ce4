format_version: 1
description: |
  PV, a battery, a site load and a heat pump, on a tariff with a peak price.
  The battery stores the PV surplus, and keeps a reserve to cap what is bought.
  The reference is the same site on the grid, with a gas boiler.
step: 15 min

blocks:
  pv: {type: PVField, peak_power: 600 kW, tilt: 25 deg, specific_cost: 750 EUR/kW}
  battery:
    type: Battery
    capacity: 400 kWh
    max_power: 200 kW
    peak_limit: 250 kW  # it discharges to hold purchases here,
    reserve: 60 %       # and keeps this much of its charge for that
    specific_cost: 350 EUR/kWh
    lifetime: 15 years
  grid: &grid
    type: Grid
    price: 0.17 EUR/kWh
    peak_price: 120 EUR/kW/year
    feed_in_price: 0.04 EUR/kWh
    emission: 250 kg/MWh
  site: &site
    type: ElectricDemand
    demand:
      schedule: {mon-fri 06:00-18:00: 140 kW, mon-fri 09:00-11:00: 220 kW}
      otherwise: 50 kW
    credit: 0.205 EUR/kWh  # its cost on the grid alone, peak included: this is no cost of heat
  heat_pump: {type: CarnotHeatPump, capacity: 250 kW, source: air, specific_cost: 600 EUR/kW}
  heating_curve:  # the colder the day, the hotter the supply
    type: LookupTable
    table: {-10 degC: 65 degC, 15 degC: 50 degC}
  process: &process
    type: HeatDemand
    demand:
      schedule: {mon-fri 06:00-18:00: 240 kW}
      otherwise: 60 kW

connections:
  - pv -> battery.sources
  - grid -> battery.grid
  - battery.export -> grid
  - battery.loads -> site  # served first
  - battery.loads -> heat_pump -> process
  - weather.ambient_temperature -> heating_curve.first
  - heating_curve -> process.temperature

expose: {peak_power: pv.peak_power, battery_capacity: battery.capacity, peak_limit: battery.peak_limit}
economics: {lifetime: 25 years, discount_rate: 5 %}

reference:
  blocks:
    grid: *grid
    site: *site
    gas: {type: FuelSupply, price: 70 EUR/MWh, emission: 202 kg/MWh}
    boiler: {type: FuelBoiler, capacity: 250 kW, specific_cost: 100 EUR/kW}
    process: {<<: *process, temperature: 65 degC}
  connections: [grid -> site, gas -> boiler -> process]
