"""Steam from one or two boilers, too small at times, to consumers on a high and a low main."""


def draw(sheet):
    flow, high, low = sheet.spread(0.1, 10), sheet.spread(6e5, 40e5), sheet.uniform(1.5e5, 4e5)
    sheet.hottest = 420
    sheet.add("main", "SteamMain", pressure=high, loss_conductance=sheet.choice([0, 100 * flow]))
    sheet.add("low_main", "SteamMain", pressure=low)
    sheet.add("tank", "CondensateTank", volume=flow * sheet.spread(0.1, 10), returned=sheet.choice([0, 0.6, 1]))
    sheet.add("grid", "Grid")
    sheet.add("feeds", "Tee")
    _boiler(sheet, "lead", "main.inlet", flow * sheet.uniform(0.5, 3), high)
    if sheet.chance(0.4):
        sheet.blocks["main"]["backups"] = {"second": {}}
        _boiler(sheet, "lag", "main.second", flow, high)
    branches = [_low_line, _deaerator, *sheet.sample([_direct, _stored, _heater, _header, _recompressed], 3)]
    sheet.shuffle(branches)
    for branch in branches:
        branch(sheet, flow, high, low)


def _boiler(sheet, name, target, flow, pressure):
    drum = {"pressure": pressure, "blowdown_share": sheet.choice([0, 0.05])}
    if sheet.chance(0.3):
        sheet.chain(sheet.boiler(f"{name}_heat", flow * 2.4e6), sheet.add(name, "SteamGenerator", **drum))
    else:
        limits = sheet.choice([{}, {"ramp_time": 900}, {"start_up_time": 1200, "min_off_time": 600}])
        drum |= sheet.choice([{}, {"steam_temperature": 300}]) | {"economiser": sheet.choice([0, 0.7])}
        sheet.add(name, "SteamBoiler", rated_flow=flow, efficiency=0.87, **drum, **limits)
        sheet.chain(sheet.add(f"{name}_gas", "FuelSupply"), name)
    sheet.chain("feeds", name, target)
    if sheet.chance(0.5):
        sheet.chain(f"{name}.blowdown", _flash(sheet, f"{name}_flash"), sheet.add(f"{name}_drain", "FluidSink"))


def _flash(sheet, name):
    sheet.add(name, "FlashVessel", pressure=sheet.blocks["low_main"]["pressure"])
    sheet.chain(f"{name}.steam", "low_main.recovered")
    return name


def _user(sheet, name, flow):
    condensate = sheet.choice([{}, {"condensate_temperature": 80}])
    return sheet.add(name, "SteamUser", flow=sheet.load(flow * sheet.uniform(0.2, 1)), **condensate)


def _low_line(sheet, flow, high, low):
    if sheet.chance(0.3):
        sheet.chain("main", sheet.add("turbine", "SteamTurbine", back_pressure=low), "low_main")
        sheet.chain("turbine.electricity", "grid.feed_in")
    elif sheet.chance(0.4):
        sheet.chain("main", sheet.add("station", "ReducingValve", pressure=low), "low_main")
        sheet.chain("feeds", "station.spray")
    else:
        sheet.chain(
            "main", sheet.choice([None, "valve"]) and sheet.add("valve", "ReducingValve", pressure=low), "low_main"
        )
    sheet.chain("low_main", _user(sheet, "washer", 0.3 * flow), "tank")


def _deaerator(sheet, flow, high, low):
    sheet.chain("tank", sheet.add("deaerator", "Deaerator"), sheet.add("pump", "FeedPump", pressure=high), "feeds")
    sheet.chain(sheet.choice(["main", "low_main"]), "deaerator.steam")
    sheet.chain("grid", "pump")


def _direct(sheet, flow, high, low):
    line = {"length": 80, "diameter": 0.1 * flow**0.5, "initial_temperature": 260, "ambient_temperature": 15}
    pipe = sheet.add("line", "Pipe", **line) if sheet.chance(0.5) else None
    sheet.chain(
        "main", pipe, _user(sheet, "dryer", flow), _flash(sheet, "flash") if sheet.chance(0.6) else None, "tank"
    )


def _stored(sheet, flow, high, low):
    charge = sheet.choice([{}, {"max_charge_flow": 0.5 * flow}, {"initial_pressure": 1e5, "max_charge_flow": flow}])
    sheet.add("accumulator", "SteamAccumulator", volume=flow * sheet.spread(10, 300), min_pressure=low, **charge)
    if sheet.chance(0.3):
        sheet.blocks["low_main"]["backups"] = {"store": {}}
        sheet.chain("main", "accumulator", "low_main.store")
    else:
        sheet.chain("main", "accumulator", _user(sheet, "batches", 2 * flow), "tank")


def _heater(sheet, flow, high, low):
    sheet.add("heater", "HeatExchanger", conductance=flow * sheet.spread(2e3, 1e4), set_point=70)
    sheet.chain(sheet.choice(["main", "low_main"]), sheet.add("heater_valve", "SteamValve"), "heater.hot_inlet")
    sheet.chain("heater.hot_outlet", "tank")
    sheet.add("mains", "FluidSource", flow=sheet.load(3 * flow), temperature=12, fluid="water at 50 bar")
    sheet.chain("mains", "heater.cold_inlet")
    sheet.chain("heater.cold_outlet", sheet.add("tap", "FluidSink"))
    sheet.chain("heater.wanted_flow", "heater_valve.flow")


def _header(sheet, flow, high, low):
    sheet.add("header", "SteamHeader", pressure=low)
    sheet.chain("low_main", sheet.add("header_valve", "SteamValve"), "header.steam", "tank")
    sheet.chain("header.heat", sheet.add("bath", "HeatDemand", demand=sheet.load(flow * 5e5), temperature=90))
    sheet.chain("header_valve.available_flow", "header.steam.available_flow")
    sheet.chain("header.steam.wanted_flow", "header_valve.flow")


def _recompressed(sheet, flow, high, low):
    sheet.add("compressor", "SteamCompressor", pressure=1.5 * low, max_flow=0.2 * flow)
    sheet.chain("low_main", "compressor", _user(sheet, "evaporator", 0.3 * flow), "tank")
    sheet.chain("grid", "compressor")
