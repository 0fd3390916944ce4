"""A heater and a process on either side of a latent store, a packed bed or two tanks."""

from dynsim import Schedule

# fluid, its heat capacity, the cold and the hot temperature
LEVELS = [("solar-salt", 1500, 300, 540), ("therminol-66", 2200, 120, 280), ("water at 8 bar", 4200, 35, 95)]


def draw(sheet):
    kind = sheet.choice(["LatentStore", "PackedBed", "TwoTankStore"])
    fluid, capacity, cold, hot = sheet.choice(LEVELS + [("air", 1050, 60, 600)] * (kind == "PackedBed"))
    load, sheet.hottest = sheet.spread(2e4, 1e7), hot
    flow, held = load / (capacity * (hot - cold)), load * 3600 * sheet.spread(0.3, 30)
    charge, discharge = ((f"store.{name}_inlet", f"store.{name}_outlet") for name in ("charge", "discharge"))
    if kind == "LatentStore":
        material = {"melting_temperature": 0.3 * cold + 0.7 * hot, "melting_range": sheet.choice([0, 5])}
        coils = {"circuits": {"charge": {}, "discharge": {}}, "initial_temperature": sheet.choice([cold, hot])}
        sheet.add("store", kind, capacity=held, conductance=flow * capacity * sheet.spread(1, 30), **material, **coils)
        charge, discharge = ("store.charge",) * 2, ("store.discharge",) * 2
    elif kind == "PackedBed":
        bed = sheet.choice([{"conductance": flow * capacity * sheet.spread(1, 100)}, {"particle_diameter": 0.02}])
        bed |= {"zones": sheet.choice([1, 10, 40]), "initial_temperature": sheet.choice([cold, hot, (hot, cold)])}
        sheet.add("store", kind, volume=held / (2e6 * (hot - cold)), loss_coefficient=0.05, **bed)
    else:
        start = {"initial_hot_temperature": hot, "initial_cold_temperature": cold, "initial_charge": sheet.random()}
        sheet.add("store", kind, volume=held / (3e6 * (hot - cold)), **start)
    nights = Schedule({"22:00-06:00": flow * sheet.uniform(1, 4)}, sheet.choice([0, 0.5 * flow]))
    sheet.add("charge_pump", "Pump", flow=nights, fluid=fluid)
    sheet.add("heater", "ElectricHeater", set_point=hot, capacity=load * sheet.uniform(1, 5))
    sheet.chain(sheet.add("grid", "Grid"), "heater.electricity")
    sheet.chain(charge[1], "charge_pump", "heater", charge[0])
    needs = {"supply_temperature": (cold + hot) / 2, "return_temperature": cold, "demand": sheet.load(load)}
    sheet.add("user", "ProcessDemand", **needs, when_too_cold=sheet.choice(["bypass", "throttle"]), fluid=fluid)
    sheet.chain(discharge[1], sheet.add("pump", "Pump"), "user", discharge[0])
    sheet.chain("user.wanted_flow", "pump.flow")
    if kind == "TwoTankStore" and sheet.chance(0.6):
        sheet.chain("store.max_charge_flow", "charge_pump.max_flow")
        sheet.chain("store.max_discharge_flow", "pump.max_flow")
