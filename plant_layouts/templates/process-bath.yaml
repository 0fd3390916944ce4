format_version: 1
description: |
  A bath with a coil and an immersion heater, in batches, under a controller with modes.
  A heat pump feeds the coil. The heater helps only while the bath warms up.
  The reference is the same bath on its heater alone.
step: 5 min

blocks:
  bath: &bath
    type: ProcessBath
    volume: 8 m^3
    initial_temperature: 55 degC
    min_temperature: 55 degC  # goods that meet a colder bath count as unmet demand
    ambient_temperature: 18 degC
    batch_mass: 2 t           # of steel, one for each batch_time in use
    batch_time: 40 min
    coils: {coil: {conductance: 5 kW/K}}
    heaters: {heater: {capacity: 60 kW}}
  shift: &shift
    type: Signal
    value:
      schedule: {mon-fri 05:00-21:00: 1}
  control: &control
    type: ModeController
    modes:
      rest: {go_to: {warm_up: shift > 0}}
      warm_up: {go_to: {rest: shift <= 0, dip: bath.temperature >= 59 degC}}
      dip: {go_to: {unload: after 40 min}}
      unload:
        go_to:  # the first that holds wins
          rest: shift <= 0
          dip: after 20 min and bath.temperature >= 59 degC
          warm_up: after 20 min
    outputs:
      set_point: {by_mode: {rest: 50 degC}, otherwise: 60 degC}
      heat_loss: {by_mode: {rest: 120 W/K, warm_up: 120 W/K}, otherwise: 400 W/K}  # the lid is open for work
  pump: {type: Pump, flow: 2 kg/s, fluid: water}
  condenser: {type: FluidHeater, set_point: 70 degC}
  heat_pump: {type: CarnotHeatPump, capacity: 35 kW, source: air, specific_cost: 600 EUR/kW}
  grid: &grid {type: Grid, price: 0.17 EUR/kWh, emission: 250 kg/MWh}

connections:
  - bath.coil -> pump -> condenser -> bath.coil
  - grid -> heat_pump -> condenser
  - grid -> bath.heater
  - control.warm_up.active -> bath.heater.enable
  - control.dip.active -> bath.in_use
  - control.set_point -> bath.set_point
  - control.heat_loss -> bath.heat_loss

expose: {volume: bath.volume, batch_mass: bath.batch_mass, heat_pump_capacity: heat_pump.capacity}
economics: {lifetime: 20 years, discount_rate: 5 %}

reference:
  blocks: {bath: {<<: *bath, coils: {}}, shift: *shift, control: *control, grid: *grid}
  connections:
    - grid -> bath.heater
    - control.dip.active -> bath.in_use
    - control.set_point -> bath.set_point
    - control.heat_loss -> bath.heat_loss
