format_version: 1
description: |
  One heat pump serving a chilled and a hot loop, with a dry cooler and an ice store.
  It runs for whichever loop needs more. Spare heat goes to the dry cooler, and spare cold into the ice.
  The reference is an air-cooled chiller and a gas boiler.
step: 10 min

blocks:
  heat_pump:
    type: CarnotHeatPump
    led_by: both
    capacity: 260 kW
    max_temperature: 65 degC
    min_source_temperature: -10 degC
    specific_cost: 450 EUR/kW
  grid: &grid {type: Grid, price: {schedule: {06:00-22:00: 0.19 EUR/kWh}, otherwise: 0.11 EUR/kWh}, emission: 250 kg/MWh}
  ice:
    type: LatentStore
    capacity: 1700 kWh
    conductance: 120 kW/K
    specific_cost: 30 EUR/kWh
  ice_control:  # it fills the store by night, and by day only keeps a reserve
    type: Hysteresis
    on_at: {schedule: {06:00-22:00: 0.3}, otherwise: 0.8}
    off_at: {schedule: {06:00-22:00: 0.35}, otherwise: 0.9}
    on_output: -5 degC
    off_output: 10 degC
  chilled_pump: {type: Pump, flow: 6.5 kg/s, fluid: propylene-glycol-30}
  cooling: &cooling
    type: CoolingDemand
    demand: {schedule: {06:00-18:00: 200 kW}, otherwise: 50 kW}
    supply_temperature: 4 degC
    return_temperature: 10 degC
  hot_pump: {type: Pump, flow: 5 kg/s, fluid: propylene-glycol-40}
  hot_set_point: {type: Signal, value: {schedule: {06:00-18:00: 50 degC}, otherwise: 32 degC}}
  dry_cooler: {type: DryCooler, capacity: 260 kW, fan_power: 5 kW, specific_cost: 80 EUR/kW}
  washing: {type: ProcessDemand, demand: &heat {schedule: {06:00-18:00: 180 kW}}, supply_temperature: 50 degC, return_temperature: 40 degC}

connections:
  - cooling -> chilled_pump -> heat_pump.source -> ice -> cooling
  - ice.solid_fraction -> ice_control.measured
  - ice_control -> heat_pump.chilled_temperature
  - washing -> hot_pump -> heat_pump.sink -> dry_cooler -> washing
  - hot_set_point -> heat_pump.supply_temperature
  - hot_set_point -> dry_cooler.set_point
  - grid -> heat_pump
  - grid -> dry_cooler

expose: {capacity: heat_pump.capacity, ice_capacity: ice.capacity}
economics: {lifetime: 20 years, discount_rate: 5 %}

reference:
  blocks:
    grid: *grid
    chiller: {type: CarnotHeatPump, led_by: cold, capacity: 200 kW, chilled_temperature: 4 degC, specific_cost: 400 EUR/kW}
    pump: {type: Pump, fluid: propylene-glycol-30}
    cooling: *cooling
    gas: {type: FuelSupply, price: 70 EUR/MWh, emission: 202 kg/MWh}
    boiler: {type: FuelBoiler, capacity: 180 kW, specific_cost: 100 EUR/kW}
    washing: {type: HeatDemand, demand: *heat, temperature: 50 degC}
  connections:
    - cooling -> pump -> chiller.source -> cooling
    - cooling.wanted_flow -> pump.flow
    - grid -> chiller
    - gas -> boiler -> washing
