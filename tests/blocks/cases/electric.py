from rig import Case, Offer, Take

from blocks import Battery, ElectricDemand

SIZE = {"capacity": "20 kWh", "max_power": "30 kW", "initial_charge": 0.5, "self_discharge": 1e-6}
COSTS = {"specific_cost": 1e-4, "power_cost": 0.1}
PORTS = {"sources": [Offer(50e3)], "loads": [Take(10e3)], "grid": Offer(price=5e-8), "export": Take(bid=1e-8)}

CASES = [
    Case(
        Battery(**SIZE, **COSTS, peak_limit="35 kW", reserve=0.4),
        PORTS,
        changes={2: {"loads.power": 75e3}, 8: {"loads.power": 95e3}},
        steps=12,
        vary={"charge_below": 1e-7, "discharge_above": 1e-7, "command": 1e3},
    ),
    Case(Battery(**SIZE, command="-5 kW"), {"loads": [Take(10e3), Take(40e3)]}),
    Case(ElectricDemand(demand="10 kW", credit=1e-8), {"electricity": Offer(12e3)}, throttled=("demand",)),
]
