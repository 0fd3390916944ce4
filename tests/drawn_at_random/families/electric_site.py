"""PV, a battery and a site load, with a heat pump whose process follows modes, a formula and a heating curve."""

from dynsim import Schedule


def draw(sheet):
    load, supply = sheet.spread(2e4, 2e6), sheet.uniform(50, 80)
    sheet.hottest = supply
    _electricity(sheet, load)
    limits = sheet.choice([{}, {"min_load": 0.3}, {"ramp_time": 600}])
    sheet.add("heat_pump", "CarnotHeatPump", capacity=load * sheet.uniform(0.5, 1.5), **limits)
    sheet.chain("battery.loads", "heat_pump.electricity")
    sheet.chain(
        "heat_pump.heat", sheet.add("dispatcher", "Dispatcher", rule="cheapest" if sheet.chance(0.3) else "priority")
    )
    if sheet.chance(0.5):
        sheet.chain(sheet.boiler("boiler", load), "dispatcher")
    sheet.chain("dispatcher", sheet.add("heater", "FluidHeater"))
    sheet.add("user", "ProcessDemand", supply_temperature=supply - 15, return_temperature=supply - 30, fluid="water")
    sheet.chain("user", sheet.add("pump", "Pump"), "heater", "user")
    sheet.chain("user.wanted_flow", "pump.flow")

    sheet.add("curve", "LookupTable", table={"-10 degC": f"{supply} degC", "18 degC": f"{supply - 15} degC"})
    sheet.chain("weather.ambient_temperature", "curve.first")
    sheet.chain("curve", "heater.set_point")
    rest, batch = (f"after {sheet.spread(2, 300):.1f} min" for _ in range(2))
    modes = {"rest": {"go_to": {"work": rest}}, "work": {"go_to": {"rest": f"{batch} or user.unmet > {load / 2} W"}}}
    sheet.add("batches", "ModeController", modes=modes, outputs={"load": {"by_mode": {"work": f"{load} W"}}})
    sheet.add("full", "Logic", when="battery.state_of_charge > 90 %", until="battery.state_of_charge < 50 %")
    sheet.chain(sheet.add("need", "Formula", formula="batches.load * if(full, 1.2, 1)"), "user.demand")


def _electricity(sheet, load):
    rules = sheet.choice(
        [
            {},
            {"peak_limit": load * sheet.uniform(0.1, 1), "reserve": sheet.random()},
            {"charge_below": "0.15 EUR/kWh", "discharge_above": "0.2 EUR/kWh"},
            {"command": Schedule({"daily 10:00-15:00": load}, -load)},
        ]
    )
    sheet.add(
        "battery", "Battery", capacity=load * sheet.spread(300, 3e4), max_power=load * sheet.spread(0.1, 2), **rules
    )
    sheet.chain(sheet.add("pv", "PVField", peak_power=load * sheet.spread(0.2, 5)), "battery.sources")
    if sheet.chance(0.8):
        price = Schedule({"daily 07:00-21:00": "0.3 EUR/kWh"}, "0.1 EUR/kWh")
        sheet.chain(sheet.add("grid", "Grid", price=price, feed_in_price="0.04 EUR/kWh"), "battery.grid")
        if sheet.chance(0.7):
            sheet.chain("battery.export", "grid")
    sheet.chain("battery.loads", sheet.add("site", "ElectricDemand", demand=sheet.load(load * sheet.spread(0.1, 1))))
