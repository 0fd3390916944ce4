"""Processes on a closed loop, heated by collectors, waste heat and boilers, with or without tanks and valves."""

from types import SimpleNamespace

# fluid, its heat capacity, the range of supply temperatures, the hottest allowed, the collector
LEVELS = [
    ("propylene-glycol-40", 3800, (40, 70), 95, "FlatPlateField"),
    ("water at 8 bar", 4200, (55, 85), 110, "FlatPlateField"),
    ("water at 30 bar", 4350, (120, 170), 210, "FresnelField"),
    ("therminol-66", 2300, (170, 250), 310, "TroughField"),
]


def draw(sheet):
    fluid, capacity, supplies, sheet.hottest, collector = sheet.choice(LEVELS)
    load, supply, drop = sheet.spread(3e4, 8e6), sheet.uniform(*supplies), sheet.uniform(12, 28)
    loop = SimpleNamespace(fluid=fluid, collector=collector, load=load, supply=supply, back=supply - drop)
    loop.hot, loop.flow = min(supply + sheet.uniform(4, 25), sheet.hottest - 8), load / (capacity * drop)
    tanks = [f"tank{index}" for index in range(sheet.choice([0, 1, 1, 2]))]
    for name in tanks:
        volume, start = loop.flow * sheet.spread(1, 40) / len(tanks), sheet.choice([loop.back, supply, loop.hot])
        circuits = {"draw": {"inlet_height": 0, "outlet_height": 1}}
        settings = {"zones": sheet.choice([1, 4, 12]), "initial_temperature": start, "circuits": circuits}
        sheet.add(name, "Tank", fluid=fluid, volume=volume, **settings)
    line = _draw_from(sheet, tanks)
    for index in range(sheet.randint(1, 3)):
        line += _source(sheet, loop, f"source{index}", tanks)
    if sheet.chance(0.5):
        valve = sheet.add("valve", "MixingValve", set_point=supply + sheet.choice([0, 1, 3]))
        sheet.chain(sheet.add("bypass", "Tee"), "valve.cold")
        _in_series(sheet, ["bypass", *line, sheet.pipe("hot_pipe", loop.flow, loop.back, 0.2), "valve.hot"])
        line = [("bypass", valve)]
    if sheet.chance(0.6):
        sheet.chain(sheet.boiler("backup", load * sheet.uniform(0.6, 1.6)), "top_up.heat")
        line.append(sheet.add("top_up", "FluidHeater", set_point=supply))
    pipes = [sheet.pipe(name, loop.flow, loop.back) for name in ("return_pipe", "supply_pipe")]
    _users(sheet, loop, [pipes[0], *line, pipes[1]])


def _in_series(sheet, parts):
    """A part is a block, or the pair of ends by which a stream enters and leaves it."""
    ends = [part if isinstance(part, tuple) else (part, part) for part in parts if part]
    for index in range(1, len(ends)):
        sheet.chain(ends[index - 1][1], ends[index][0])


def _draw_from(sheet, tanks):
    if len(tanks) < 2 or sheet.chance(0.5):
        return [f"{name}.draw" for name in tanks]
    split, join = sheet.add("split", "Diverter", fraction=sheet.uniform(0.2, 0.8)), sheet.add("join", "Mixer")
    sheet.chain("split.branch", "tank0.draw", join)
    sheet.chain("split.outlet", "tank1.draw", join)
    return [(split, join)]


def _source(sheet, loop, name, tanks):
    """Add a source, and return what it puts into the users' line."""
    power, kind = loop.load * sheet.uniform(0.3, 1.5), sheet.choice(["solar", "solar", "waste", "boiler"])
    if kind == "solar":
        size = {"area" if loop.collector == "FlatPlateField" else "aperture_area": power / 500}
        sheet.add(name, loop.collector, **size, set_point=loop.hot, max_temperature=sheet.hottest)
    elif kind == "waste":
        temperatures = {"temperature": loop.hot, "return_temperature": loop.back + 3}
        sheet.add(name, "WasteHeatSource", available=sheet.load(power), **temperatures)
    else:
        sheet.chain(sheet.boiler(f"{name}_boiler", power), f"{sheet.add(name, 'FluidHeater', set_point=loop.hot)}.heat")
    has_exchanger = sheet.chance(0.5)
    if not tanks and not has_exchanger:
        return [name]
    flow = loop.flow * power / loop.load * sheet.uniform(0.5, 1.5)
    pump, tank = sheet.add(f"{name}_pump", "Pump", max_flow=flow), sheet.choice(tanks) if tanks else None
    if tank and sheet.chance(0.4):
        sheet.add(f"{name}_switch", "Hysteresis", on_at=loop.hot - 7, off_at=loop.hot - 2, on_output=flow)
        sheet.chain(f"{tank}.top.temperature", f"{name}_switch.measured")
        sheet.chain(f"{name}_switch.output", f"{pump}.flow")
    else:
        sheet.chain(f"{name}.wanted_flow", f"{pump}.flow")
    circuit = [pump, name, sheet.pipe(f"{name}_pipe", flow, loop.back)]
    if has_exchanger:
        conductance = power / sheet.uniform(2, 15)
        exchanger = sheet.add(f"{name}_exchanger", "HeatExchanger", conductance=conductance, hot_fluid=loop.fluid)
        _in_series(sheet, [*circuit, (f"{exchanger}.hot_inlet", f"{exchanger}.hot_outlet"), pump])
        cold_side = (f"{exchanger}.cold_inlet", f"{exchanger}.cold_outlet")
        if not tank:
            return [cold_side]
        circuit = [sheet.add(f"{name}_secondary", "Pump"), cold_side]
        sheet.chain(f"{pump}.mass_flow", f"{name}_secondary.flow")
    sheet.blocks[tank]["circuits"][name] = {"inlet_height": 1, "outlet_height": 0}
    _in_series(sheet, [*circuit, f"{tank}.{name}", circuit[0]])
    return []


def _users(sheet, loop, line):
    count = sheet.randint(1, 3)
    _in_series(sheet, [sheet.add("returns", "Mixer"), *line, sheet.add("header", "Tee")])
    for index in range(count):
        needs = {"supply_temperature": loop.supply - 3 * index, "return_temperature": loop.back - index}
        needs |= {"demand": sheet.load(loop.load / count), "when_too_cold": sheet.choice(["bypass", "throttle"])}
        user = sheet.add(f"user{index}", "ProcessDemand", **needs, fluid=loop.fluid)
        if sheet.chance(0.2):
            pump = sheet.add(f"{user}_pump", "Pump", flow=1.2 * loop.flow / count)
        else:
            pump = sheet.add(f"{user}_pump", "Pump", max_flow=2 * loop.flow)
            sheet.chain(f"{user}.wanted_flow", f"{pump}.flow")
        sheet.chain("header", pump, user, "returns")
