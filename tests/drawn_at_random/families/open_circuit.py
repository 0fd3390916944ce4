"""Mains water, preheated in a solar tank, tempered and topped up on its way to a tap."""

from dynsim import Schedule


def draw(sheet):
    flow, wanted, sheet.hottest = sheet.spread(0.05, 10), sheet.uniform(40, 65), 95
    draws = {"06:00-08:00": flow, "12:00-13:00": 0.4 * flow, "17:00-21:00": 0.7 * flow}
    mains = Schedule(draws, sheet.choice([0, 0.1 * flow]))
    sheet.add("mains", "FluidSource", temperature=sheet.uniform(6, 18), flow=mains, fluid="water at 4 bar")
    vessel = {"volume": flow * sheet.spread(2, 40), "zones": sheet.choice([1, 6, 15]), "fluid": "water at 4 bar"}
    sheet.add("tank", "Tank", **vessel, initial_temperature=sheet.uniform(15, 80))
    sheet.add("field", "FlatPlateField", area=flow * sheet.spread(30, 300), set_point=wanted + 10, max_temperature=95)
    sheet.chain("tank.charge", sheet.add("pump", "Pump", max_flow=2 * flow), "field", "tank.charge")
    sheet.chain("field.wanted_flow", "pump.flow")
    sheet.add("valve", "MixingValve", set_point=wanted)
    sheet.chain("mains", sheet.add("tee", "Tee"), "valve.cold")
    sheet.chain("tee", "tank.discharge", sheet.pipe("pipe", flow, 15), "valve.hot")
    heater = sheet.add("heater", "FluidHeater", set_point=wanted) if sheet.chance(0.7) else None
    if heater:
        sheet.chain(sheet.boiler("boiler", flow * sheet.uniform(1e5, 3e5)), "heater.heat")
    sheet.chain("valve", heater, sheet.add("tap", "FluidSink"))
