"""A chilled loop with a compression or an absorption chiller, whose heat goes to the air or to a process."""

COPS = {0: {25: 5, 55: 2.4}, 15: {25: 8, 55: 3.5}}
GLYCOL = "propylene-glycol-40"


def draw(sheet):
    load, supply = sheet.spread(2e4, 2e6), sheet.uniform(5, 14)
    size, flow = load * sheet.uniform(0.5, 1.6), load / (3700 * 6)
    needs = {"supply_temperature": supply, "return_temperature": supply + 6, "demand": sheet.load(load)}
    sheet.add("load", "CoolingDemand", **needs, fluid=GLYCOL)
    sheet.chain("load.wanted_flow", sheet.add("pump", "Pump") + ".flow")
    kind = sheet.choice(["CarnotHeatPump", "DataSheetHeatPump", "HighTemperatureHeatPump", "AbsorptionChiller"])
    sheet.add("chiller", kind, capacity=size, chilled_temperature=supply - sheet.choice([0, 1]))
    sheet.add("grid", "Grid")
    is_buffered = sheet.chance(0.4)
    if is_buffered:
        circuits = {"load": {"inlet_height": 1, "outlet_height": 0}, "chill": {"inlet_height": 0, "outlet_height": 1}}
        sheet.add("tank", "Tank", volume=flow * sheet.spread(0.5, 10), initial_temperature=supply, circuits=circuits)
        sheet.chain("load", "pump", "tank.load.inlet")
        sheet.chain("tank.load.outlet", "load")
        sheet.chain("tank.chill.outlet", sheet.add("chill_pump", "Pump"), "chiller.source", "tank.chill.inlet")
        sheet.chain("chiller.wanted_source_flow", "chill_pump.flow")
    else:
        sheet.chain("load", "pump", "chiller.source", sheet.pipe("pipe", flow, supply), "load")
    if kind == "AbsorptionChiller":
        sheet.hottest = sheet.uniform(60, 95)
        sheet.add("hot", "FluidSource", temperature=sheet.hottest, fluid="water")
        sheet.chain("hot", "chiller.drive", sheet.add("drain", "FluidSink"))
        sheet.chain("chiller.wanted_drive_flow", "hot.flow")
        sheet.blocks["chiller"]["machine"] = sheet.choice(["kuehn", "safarik"])
        reject(sheet, 2.5 * size)
        return
    sheet.hottest = 65
    sheet.blocks["chiller"] |= {"led_by": "cold", "max_temperature": 65, "min_source_temperature": -5}
    sheet.blocks["chiller"] |= sheet.choice([{}, {}, {"min_load": 0.3}, {"ramp_time": 600}])
    sheet.blocks["chiller"] |= {"cop_table": COPS} if kind == "DataSheetHeatPump" else {}
    sheet.chain("grid", "chiller")
    if sheet.chance(0.3):
        sheet.blocks["chiller"] |= {"led_by": "both", "supply_temperature": 45}
        needs = {
            "supply_temperature": 45,
            "return_temperature": 35,
            "demand": sheet.load(load * sheet.spread(0.3, 1.5)),
        }
        reject(sheet, 1.3 * size, sheet.add("user", "ProcessDemand", **needs))
    elif sheet.chance(0.7):
        reject(sheet, 1.3 * size)


def reject(sheet, heat, user=None):
    fans = {"capacity": heat * sheet.spread(0.5, 2), "fan_power": 0.02 * heat}
    held = {"set_point": 45} if user else sheet.choice([{}, {"set_point": 24}])
    sheet.add("cooler", sheet.choice(["DryCooler", "CoolingTower"]), **fans, **held)
    sheet.chain("grid", "cooler")
    sheet.chain("cooler", user, sheet.add("sink_pump", "Pump", fluid=GLYCOL), "chiller.sink", "cooler")
    if sheet.chance(0.5):
        sheet.chain("chiller.wanted_sink_flow", "sink_pump.flow")
    else:
        sheet.blocks["sink_pump"]["flow"] = heat / (3700 * sheet.uniform(4, 10))
