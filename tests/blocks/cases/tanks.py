from rig import Case, Offer, Stream

from blocks import PressurisedTank, Tank

FITTED = {
    "volume": 2,
    "zones": 5,
    "tanks": 2,
    "arrangement": "series",
    "initial_profile": {0: 25, 1: 55},
    "lid_loss_coefficient": 0.4,
    "wall_loss_coefficient": 0.6,
    "floor_loss_coefficient": 1.5,
    "circuits": {"draw": {"inlet_height": "auto", "outlet_height": 1}},
    "sensors": {"middle": 0.72},
    "coils": {"solar": {"conductance": 600}},
    "heaters": {"element": {"capacity": 3e3, "height": 0.7, "set_point": 53}},
    "fluid": "water",
}
PORTS = {
    "draw.inlet": Stream(22, 0.03),
    "solar.inlet": Stream(70, 0.1, "propylene-glycol-40"),
    "element.electricity": Offer(),
}
VARY = {"initial_profile": {0: 30, 1: 50}, "solar.outlet_height": 0.2}

CASES = [
    Case(Tank(**FITTED), PORTS, vary=VARY),
    Case(PressurisedTank(**FITTED), PORTS, vary=VARY),
    Case(
        Tank(volume=20, zones=200, initial_temperature=(70, 30), fluid="water"),
        {"charge.inlet": Stream(90, 1.0), "discharge.inlet": Stream(25, 0.4)},
    ),
]
