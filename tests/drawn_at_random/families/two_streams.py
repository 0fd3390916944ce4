"""A heat pump between a waste-water stream or tank and a hot loop or tank."""

COPS = {5: {35: 5, 75: 2.2}, 35: {35: 9, 75: 3.8}}


def draw(sheet):
    load, supply, effluent = sheet.spread(2e4, 2e6), sheet.uniform(45, 80), sheet.uniform(12, 40)
    sheet.hottest, flow = supply + 3, load / (4200 * 15)
    kind = sheet.choice(["CarnotHeatPump", "DataSheetHeatPump", "HighTemperatureHeatPump", "StirlingHeatPump"])
    limits = sheet.choice([{}, {}, {"min_load": 0.3}, {"ramp_time": 600}, {"min_off_time": 900}])
    sheet.add("hp", kind, capacity=load * sheet.uniform(0.5, 2), min_source_temperature=6, **limits)
    is_stirling = kind == "StirlingHeatPump"
    sheet.blocks["hp"]["set_point" if is_stirling else "supply_temperature"] = supply + 3
    sheet.blocks["hp"] |= {"cop_table": COPS} if kind == "DataSheetHeatPump" else {}
    sheet.chain(sheet.add("grid", "Grid"), "hp")
    waste = sheet.load(flow * sheet.spread(0.3, 5))
    sheet.add("effluent", "FluidSource", temperature=effluent, flow=waste, fluid="water")
    sheet.add("drain", "FluidSink")
    if sheet.chance(0.5):
        sheet.add("waste", "Tank", volume=flow * sheet.spread(1, 30), initial_temperature=effluent)
        sheet.chain("effluent", "waste.charge", "drain")
        sheet.chain("waste.discharge", sheet.add("source_pump", "Pump"), "hp.source", "waste.discharge")
        sheet.chain("hp.wanted_source_flow", "source_pump.flow")
    else:
        sheet.chain("effluent", "hp.source", "drain")
    needs = {"supply_temperature": supply, "return_temperature": supply - 15, "demand": sheet.load(load)}
    sheet.add("user", "ProcessDemand", **needs, when_too_cold=sheet.choice(["bypass", "throttle"]), fluid="water")
    sheet.chain("user.wanted_flow", sheet.add("pump", "Pump") + ".flow")
    sink, wanted = ("hp", "hp.wanted_flow") if is_stirling else ("hp.sink", "hp.wanted_sink_flow")
    if sheet.chance(0.5):
        sheet.chain("user", "pump", sink, sheet.pipe("pipe", flow, supply - 15), "user")
        return
    sheet.add("tank", "Tank", volume=flow * sheet.spread(1, 30), initial_temperature=supply - 10)
    sheet.chain("user", "pump", "tank.discharge", "user")
    sheet.chain("tank.charge", sheet.add("sink_pump", "Pump"), sink, "tank.charge")
    sheet.chain(wanted, "sink_pump.flow")
    if sheet.chance(0.5):
        sheet.add("thermostat", "Hysteresis", on_at=f"{supply - 8} degC", off_at=f"{supply - 2} degC")
        sheet.chain("tank.bottom", "thermostat.measured")
        sheet.chain("thermostat", "hp.enable")
