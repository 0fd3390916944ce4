format_version: 1
description: |
  A steam boiler with economiser, deaerator, accumulator and flash recovery, for a batch process.
  The accumulator covers the batches' peaks, so the boiler is sized for the mean.
  The reference is a boiler sized for the peaks, with none of the heat recovery.
step: 10 min

blocks:
  gas: &gas {type: FuelSupply, price: 60 EUR/MWh, emission: 202 kg/MWh}
  grid: &grid {type: Grid, price: 0.17 EUR/kWh, emission: 250 kg/MWh}
  boiler:
    type: SteamBoiler
    rated_flow: 5.5 t/h
    pressure: 12 bar
    blowdown_share: 3 %
    economiser: 70 %  # its effectiveness
    specific_cost: 35 EUR/kW
    cost: 40000 EUR   # the economiser
  main: &main {type: SteamMain, pressure: 12 bar, loss_conductance: 150 W/K}
  accumulator: {type: SteamAccumulator, volume: 50 m^3, min_pressure: 4 bar, specific_cost: 3000 EUR/m^3}
  dryer: &dryer
    type: SteamUser
    flow: {schedule: {mon-sat 06:00-22:00: 2 t/h}, otherwise: 0.5 t/h}
  autoclaves: &autoclaves
    type: SteamUser
    flow:
      schedule: {mon-fri 07:00-07:30: 7 t/h, mon-fri 11:00-11:30: 7 t/h, mon-fri 15:00-15:30: 7 t/h}
  flash: {type: FlashVessel, pressure: 2 bar, cost: 12000 EUR}
  low_main: &low_main {type: SteamMain, pressure: 2 bar}
  washer: &washer {type: SteamUser, demand: {schedule: {mon-sat 06:00-22:00: 300 kW}, otherwise: 60 kW}}
  tank: &tank {type: CondensateTank, volume: 10 m^3, returned: 70 %, return_temperature: 85 degC}
  deaerator: &deaerator {type: Deaerator, pressure: 1.2 bar, cost: 50000 EUR}
  feed_pump: &feed_pump {type: FeedPump, pressure: 12 bar}

connections:
  - gas -> boiler -> main
  - main -> low_main -> deaerator.steam  # when steam is short, they are served in this order
  - low_main -> washer -> tank
  - main -> dryer -> flash -> tank
  - main -> accumulator -> autoclaves -> tank
  - tank -> deaerator -> feed_pump -> boiler
  - grid -> feed_pump
  - flash.steam -> low_main.recovered  # it comes before live steam

expose: {rated_flow: boiler.rated_flow, accumulator_volume: accumulator.volume, returned: tank.returned}
economics: {lifetime: 25 years, discount_rate: 5 %}

reference:
  blocks:
    gas: *gas
    grid: *grid
    boiler: {type: SteamBoiler, rated_flow: 11 t/h, pressure: 12 bar, specific_cost: 35 EUR/kW}
    main: *main
    low_main: *low_main
    washer: *washer
    valve: {type: ReducingValve, pressure: 4 bar}
    dryer: *dryer
    autoclaves: *autoclaves
    tank: *tank
    deaerator: *deaerator
    feed_pump: *feed_pump
  connections:
    - gas -> boiler -> main -> low_main -> deaerator.steam
    - low_main -> washer -> tank
    - main -> dryer -> tank -> deaerator -> feed_pump -> boiler
    - main -> valve -> autoclaves -> tank
    - grid -> feed_pump
