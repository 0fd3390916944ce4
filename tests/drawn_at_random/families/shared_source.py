"""A boiler, a heat pump or a dispatcher that serves baths, taps and plain demands, and is often short of heat."""

from drawn_at_random.sheet import SHIFTS
from dynsim import Schedule


def draw(sheet):
    size, sheet.hottest = sheet.spread(2e4, 2e6), 96
    sheet.add("grid", "Grid")
    kinds = [_taps, *sheet.choices([_demand, _bath, _bath], k=sheet.randint(1, 3))]
    sheet.shuffle(kinds)
    capacity = size * len(kinds) * sheet.uniform(0.3, 1.3)
    sources = [_source(sheet, f"source{number}", capacity) for number in range(sheet.choice([1, 1, 2, 3]))]
    source = sources[0]
    if len(sources) > 1:
        source = sheet.add("dispatcher", "Dispatcher", rule=sheet.choice(["priority", "cheapest"]))
        for each in sources:
            sheet.chain(f"{each}.heat", "dispatcher.sources")
    for number, kind in enumerate(kinds):
        sheet.chain(f"{source}.heat", kind(sheet, f"consumer{number}", size))


def _source(sheet, name, capacity):
    if sheet.chance(0.4):
        return sheet.boiler(name, capacity)
    if sheet.chance(0.6):
        hottest = sheet.uniform(55, 95)
        sheet.chain("grid", sheet.add(name, "CarnotHeatPump", capacity=capacity, source="air", max_temperature=hottest))
        return name
    sheet.add(f"{name}_stream", "FluidSource", flow=capacity / 2e5, temperature=sheet.uniform(50, 95), fluid="water")
    sheet.add(name, "FluidCooler", return_temperature=30)
    sheet.chain(f"{name}_stream", name, sheet.add(f"{name}_drain", "FluidSink"))
    return name


def _demand(sheet, name, size):
    return sheet.add(name, "HeatDemand", demand=sheet.load(size), temperature=sheet.uniform(35, 90)) + ".heat"


def _taps(sheet, name, size):
    wanted = sheet.uniform(40, 65)
    sheet.add(name, "HotWaterDemand", flow=sheet.load(size / 2e5), temperature=wanted, fluid="water")
    sheet.chain(name, sheet.add(f"{name}_heater", "FluidHeater", set_point=wanted), name)
    return f"{name}_heater.heat"


def _bath(sheet, name, size):
    wanted = sheet.uniform(35, 80)
    bath = {"volume": size / sheet.spread(2e3, 5e4), "set_point": wanted, "heat_loss": size / 300}
    bath |= {"in_use": Schedule({sheet.choice(SHIFTS): 1}, 0), "batch_mass": size / 10, "ambient_temperature": 15}
    if sheet.chance(0.4):
        bath["heaters"] = {"rod": {"capacity": size * sheet.random()}}
        sheet.chain("grid", f"{name}.rod")
    if sheet.chance(0.5):
        return sheet.add(name, "ProcessBath", **bath) + ".heat"
    sheet.add(name, "ProcessBath", **bath, coils={"coil": {"conductance": size / sheet.uniform(5, 30)}})
    sheet.add(f"{name}_pump", "Pump", flow=size / 5e4, fluid="water")
    sheet.add(f"{name}_heater", "FluidHeater", set_point=wanted + 12)
    sheet.chain(f"{name}.coil", f"{name}_pump", f"{name}_heater", f"{name}.coil")
    return f"{name}_heater.heat"
