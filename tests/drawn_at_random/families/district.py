"""A district network on a boiler, with perhaps a solar pit and a heat pump on a borefield ahead of it."""

from dynsim import Schedule


def draw(sheet):
    load, supply, count, sheet.hottest = sheet.spread(2e5, 2e7), sheet.uniform(62, 85), sheet.randint(1, 25), 95
    branches = {}
    for index in range(count):
        after = {"after": sheet.choice(list(branches))} if branches and sheet.chance(0.9) else {}
        branches[f"b{index}"] = {"length": sheet.spread(10, 800), "design_load": load / count, **after}
        if sheet.chance(0.2):
            branches[f"b{index}"]["demand"] = sheet.load(load / count)
    shape = sheet.choice([{}, {"load": Schedule({"06:00-22:00": 0.8}, 0)}])
    sheet.add("network", "DistrictNetwork", branches=branches, cells=sheet.choice([1, 4]), fluid="water", **shape)
    if sheet.chance(0.8):
        sheet.chain("network.wanted_flow", f"{sheet.add('pump', 'Pump')}.flow")
    else:
        sheet.add("pump", "Pump", flow=load / 1.2e5)
    back = "network"
    if sheet.chance(0.6):
        pit = {"volume": load / sheet.spread(50, 500), "depth": 5, "side_slope": sheet.choice([0, 1.5])}
        sheet.add("pit", "PitStore", **pit, zones=sheet.choice([1, 8, 30]), initial_temperature=sheet.uniform(15, 85))
        sheet.add("field", "FlatPlateField", area=load / sheet.spread(300, 3000), set_point=88, max_temperature=95)
        sheet.chain(
            "pit.charge", sheet.add("field_pump", "Pump", max_flow=load / 5e4, fluid="water"), "field", "pit.charge"
        )
        sheet.chain("field.wanted_flow", "field_pump.flow")
        back = sheet.add("valve", "MixingValve", set_point=supply)
        sheet.chain("network", sheet.add("bypass", "Tee"), "valve.cold")
        sheet.chain("bypass", "pit.discharge", "valve.hot")
    if sheet.chance(0.6):
        capacity = sheet.spread(2e4, 2e5)
        sheet.add(
            "ground", "Borefield", rows=3, columns=4, depth=150, ground_temperature=11, fluid="ethylene-glycol-30"
        )
        sheet.add("heat_pump", "CarnotHeatPump", capacity=capacity, supply_temperature=supply, chilled_temperature=-8)
        sheet.chain(sheet.add("grid", "Grid"), "heat_pump.electricity")
        sheet.chain(
            "heat_pump.source_outlet",
            "ground",
            sheet.add("brine", "Pump", flow=capacity / 2e4),
            "heat_pump.source_inlet",
        )
        if sheet.chance(0.6):
            del sheet.blocks["brine"]["flow"]
            sheet.chain("heat_pump.wanted_source_flow", "brine.flow")
        sheet.chain(back, "heat_pump.sink_inlet")
        back = "heat_pump.sink_outlet"
    sheet.chain(back, sheet.add("top_up", "FluidHeater", set_point=supply), "pump", "network")
    sheet.chain(sheet.boiler("boiler", load * sheet.uniform(0.4, 1.5)), "top_up.heat")
