"""Latent, packed, two-tank and seasonal stores, and the district network."""

from rig import Case, Offer, Stream

from blocks.district.network import DistrictNetwork
from blocks.ground.borefield import Borefield
from blocks.ground.pit import PitStore
from blocks.storage.latent import LatentStore
from blocks.storage.packed_bed import PackedBed
from blocks.storage.two_tanks import TwoTankStore

GLYCOL = "propylene-glycol-30"
TREE = {
    "school": {"after": "main", "length": 80, "design_load": 3e5, "design_return_temperature": 45},
    "main": {"length": 400},
    "flats": {"after": "main", "length": 150, "design_load": 2e5, "demand": 1e5, "diameter": 0.05},
}
SALT = {"volume": 100, "initial_hot_temperature": 550, "initial_cold_temperature": 290}


def both(charge, charge_flow, discharge, discharge_flow, fluid):
    return {
        "charge_inlet": Stream(charge, charge_flow, fluid),
        "discharge_inlet": Stream(discharge, discharge_flow, fluid),
    }


CASES = [
    Case(
        LatentStore(capacity=1e8, conductance=1e4, initial_liquid_fraction=0.8, loss_conductance=5),
        {"coil.inlet": Stream(12, 1.0, GLYCOL)},
        vary={"ambient_temperature": 5},
    ),
    Case(
        LatentStore(
            capacity=1e8,
            conductance=5e3,
            melting_temperature=58,
            melting_range=4,
            initial_temperature=50,
            circuits={"charge": {}, "discharge": {"conductance_share": 0.5}},
        ),
        {"charge.inlet": Stream(90, 1.0, "therminol-66"), "discharge.inlet": Stream(30, 0.1, "water")},
    ),
    Case(
        PackedBed(volume=10, initial_temperature=(300, 100)),
        both(500, 1.0, 50, 0.2, "air"),
        vary={"ambient_temperature": 5, "conductance": 1e3},
    ),
    Case(PackedBed(volume=2, conductance=2e4, initial_temperature=300), both(350, 0.0, 200, 3.0, "therminol-vp1")),
    Case(
        TwoTankStore(**SALT, initial_charge=0.1),
        both(560, 2.0, 300, 10.0, "solar-salt"),
        vary={"ambient_temperature": 5, "min_temperature": 295},
    ),
    Case(TwoTankStore(**SALT, initial_charge=0.9, min_temperature=290), both(540, 10.0, 290, 1.0, "solar-salt")),
    Case(
        PitStore(volume=30, depth=1.5, side_slope=1, zones=5, initial_temperature=(70, 30), fluid="water"),
        {"charge.inlet": Stream(90, 1.0, "water"), "discharge.inlet": Stream(25, 0.4, "water")},
        step=3600,
        vary={"fill_temperature": 20, "ambient_temperature": 5, "conductivity": 5, "min_temperature": 60},
        coldest_sink=10.0,
    ),
    Case(
        PitStore(
            volume=4,
            depth=1,
            side_slope=0,
            initial_profile={0: 25, 1: 55},
            circuits={},
            sensors={"middle": 0.33},
            coils={"solar": {"conductance": 600}},
            heaters={"element": {"capacity": 3e3, "height": 0.7, "set_point": 53}},
            fluid="water",
        ),
        {"solar.inlet": Stream(70, 0.1, GLYCOL), "element.electricity": Offer()},
        vary={"initial_profile": {0: 30, 1: 50}, "solar.outlet_height": 0.2},
        coldest_sink=10.0,
    ),
    Case(
        PitStore(volume=30, depth=1, side_slope=1, zones=2, initial_temperature=50, min_temperature=50, fluid="water"),
        {"charge.inlet": Stream(90, 0.0), "discharge.inlet": Stream(25, 0.0)},
        coldest_sink=10.0,
    ),
    Case(Borefield(depth=100, ground_temperature=12, rows=2, columns=2), {"inlet": Stream(0, 1.0, GLYCOL)}),
    Case(Borefield(depth=30, ground_temperature=12, x=(1, 2), y=(1, 2)), {"inlet": Stream(60, 1.0, "water")}),
    Case(
        DistrictNetwork(branches=TREE),
        {"inlet": Stream(75, 2.0, "water")},
        weather={"ambient_temperature": 5},
        vary={"load": 0.2, "initial_temperature": 57, "school.after": "flats", "main.loss_coefficient": 1.0},
        coldest_sink=10.0,
    ),
    Case(
        DistrictNetwork(branches=TREE, initial_temperature=58),
        {"inlet": Stream(58, 0.5, "water")},
        coldest_sink=10.0,
    ),
]
