"""The absorption chiller, the dry cooler and the cooling tower."""

from rig import Case, Offer, Stream

from blocks.cooling.absorption_chiller import AbsorptionChiller
from blocks.cooling.coolers import CoolingTower, DryCooler


def streams(drive, sink, source):
    sides = {"drive": drive, "sink": sink, "source": source}
    return {f"{side}_inlet": Stream(*stream, "water at 10 bar") for side, stream in sides.items()}


FANS = {"capacity": 1e5, "fan_power": 2e3, "specific_cost": 0.1}
CONSTANTS = {
    "sink_weight": 2.4,
    "source_weight": 1.9,
    "cooling_slope": 4e3,
    "cooling_offset": 8e3,
    "drive_slope": 6e3,
    "drive_offset": 3e4,
    "min_drive_temperature": 79,
}
CASES = [
    Case(AbsorptionChiller(capacity=1e5, specific_cost=0.6), streams((80, 4), (29, 9), (13, 5)), vary=CONSTANTS),
    Case(AbsorptionChiller(capacity=1e5, machine="safarik"), streams((95, 0.3), (20, 1), (12, 1))),
    Case(
        AbsorptionChiller(capacity=1e5, machine="broad", min_drive_temperature=46),
        streams((52, 9), (42, 30), (28, 5)),
    ),
    Case(DryCooler(**FANS), {"inlet": Stream(40, 4, "water"), "electricity": Offer()}, vary={"set_point": 38}),
    Case(DryCooler(**FANS), {"inlet": Stream(40, 0.4, "water"), "electricity": Offer(300)}),
    Case(
        CoolingTower(**FANS),
        {"inlet": Stream(30, 4, "water"), "electricity": Offer()},
        vary={"set_point": 28},
        coldest_sink=13.7,
    ),
    Case(CoolingTower(capacity=1e5), {"inlet": Stream(18, 0.1, "water")}, coldest_sink=13.7),
]
