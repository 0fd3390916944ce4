"""A heat pump that lifts an effluent's heat into a stream, beside a boiler."""


def draw(sheet):
    load, supply, effluent = sheet.spread(5e4, 3e6), sheet.uniform(55, 90), sheet.uniform(20, 45)
    sheet.hottest, flow = supply, load / (4200 * 20)
    waste = sheet.load(flow * sheet.spread(0.3, 4))
    sheet.add("effluent", "FluidSource", temperature=effluent, flow=waste, fluid="water")
    sheet.chain("effluent", sheet.add("cooler", "FluidCooler", return_temperature=8), sheet.add("drain", "FluidSink"))
    limits = sheet.choice([{}, {"min_load": 0.3}, {"ramp_time": 600}, {"max_electricity": load / 5}])
    kind = sheet.choice(["CarnotHeatPump", "HighTemperatureHeatPump"])
    sheet.add("heat_pump", kind, capacity=load * sheet.uniform(0.4, 1.5), **limits)
    sheet.chain("cooler.heat", "heat_pump.waste_heat")
    sheet.chain(sheet.add("grid", "Grid"), "heat_pump.electricity")
    sheet.chain("heat_pump.heat", sheet.add("dispatcher", "Dispatcher"), "heater.heat")
    if sheet.chance(0.6):
        sheet.chain(sheet.boiler("boiler", load), "dispatcher")
    needs = {"supply_temperature": supply, "return_temperature": supply - 20, "demand": sheet.load(load)}
    sheet.add("user", "ProcessDemand", **needs, when_too_cold=sheet.choice(["bypass", "throttle"]), fluid="water")
    heater, pump = sheet.add("heater", "FluidHeater", set_point=supply), sheet.add("pump", "Pump")
    sheet.chain("user", pump, heater, sheet.pipe("pipe", flow, supply - 20), "user")
    sheet.chain("user.wanted_flow", "pump.flow")
