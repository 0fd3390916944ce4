"""Taps on a tank with a solar coil, a boiler's coil and a heater, whose pumps overcome their circuits' friction."""

from dynsim import Schedule


def draw(sheet):
    flow, wanted, sheet.hottest = sheet.spread(0.05, 5), sheet.uniform(40, 60), 96
    draws = Schedule({"06:00-08:00": flow, "17:00-21:00": 0.7 * flow}, sheet.choice([0, 0.1 * flow]))
    rule = sheet.choice(["waste", "count"])
    sheet.add("taps", "HotWaterDemand", flow=draws, temperature=wanted, when_too_cold=rule, fluid="water at 4 bar")
    inlet = sheet.choice([0, 0.15, "auto"])
    tank = {"volume": flow * sheet.spread(3, 30), "zones": sheet.choice([1, 6, 15, 40]), "interpolate_sensors": True}
    tank |= {"circuits": {"draw": {"inlet_height": inlet, "outlet_height": 1}}, "sensors": {"low": 0.1, "high": 0.8}}
    tank |= {"tanks": 2, "arrangement": "series"} if sheet.chance(0.3) else {}
    coils = tank["coils"] = {"solar": {"conductance": flow * sheet.spread(2e3, 2e4), "inlet_height": sheet.random()}}
    sheet.add("grid", "Grid")
    if sheet.chance(0.5):
        tank["heaters"] = {"rod": {"capacity": flow * sheet.spread(2e4, 3e5), "height": 0.6, "set_point": wanted + 5}}
        sheet.chain("grid", "tank.rod")
    if sheet.chance(0.5):
        coils["upper"] = {"conductance": flow * 5e3, "inlet_height": 0.9, "outlet_height": 0.6}
        sheet.add("boiler_pump", "Pump", flow=flow, fluid="water")
        sheet.chain(
            "tank.upper", "boiler_pump", sheet.add("heater", "FluidHeater", set_point=wanted + 12), "tank.upper"
        )
        sheet.chain(sheet.boiler("boiler", flow * sheet.uniform(5e4, 2e5)), "heater.heat")
    sheet.add("tank", "Tank", **tank, ambient_temperature=15, initial_profile={0: 15, 1: sheet.uniform(15, 80)})
    field = {"area": flow * sheet.spread(30, 300), "pressure_drop": 4e4, "design_flow": flow, "max_temperature": 92}
    sheet.add("field", "FlatPlateField", **field, fluid="propylene-glycol-50")
    sheet.chain("grid", sheet.add("pump", "Pump", max_flow=flow, pressure_rise="auto"))
    sheet.chain("tank.solar", "pump", "field", sheet.pipe("riser", flow, 20), "tank.solar")
    if sheet.chance(0.5):
        sheet.chain("field.wanted_flow", "pump.flow")
    else:
        sheet.chain("field.outlet_temperature", "thermostat.hot")
        sheet.chain("tank.low", "thermostat.cold")
        sheet.chain(
            sheet.add("thermostat", "DifferentialThermostat", on_output=f"{flow} kg/s", off_output="0 kg/s"),
            "pump.flow",
        )
    sheet.chain("taps", "tank.draw", sheet.pipe("pipe", flow, 15), "taps")
