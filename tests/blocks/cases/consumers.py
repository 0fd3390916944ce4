from rig import Case, Offer, Stream, Take

from blocks import Dispatcher, HotWaterDemand, ProcessBath, Pump

BATH = {
    "volume": 1,
    "set_point": 60,
    "heat_loss": 80,
    "in_use": 0.9,
    "goods_flow": 0.05,
    "batch_mass": 200,
    "batch_time": 1200,
    "cost": 1e4,
}
COIL = {"coil": {"conductance": 500}}

CASES = [
    Case(Pump(flow="7 m^3/h", density_temperature=40), {"inlet": Stream(40, fluid="water")}),
    Case(
        HotWaterDemand(flow=0.2, temperature=45, mains_temperature=20, mains_swing=3, coldest_day=100, fluid="water"),
        {"inlet": Stream(70)},
        throttled=("flow",),
    ),
    Case(HotWaterDemand(flow=0.2, temperature=45, fluid="water"), {"inlet": Stream(43.5)}, throttled=("flow",)),
    Case(
        ProcessBath(**BATH, coils=COIL, heaters={"element": 3e3}, vessel_heat_capacity=1e5),
        {"coil.inlet": Stream(55, 0.2, "water"), "heat": Offer(2e3, 90)},
        vary={"min_temperature": 40, "ambient_temperature": 5},
    ),
    Case(ProcessBath(**BATH, initial_temperature=58), {"heat": Offer(1e6, 90)}),
    Case(ProcessBath(**BATH, initial_temperature=70, coils=COIL), {"coil.inlet": Stream(30, 0.2, "therminol-66")}),
    Case(
        Dispatcher(),
        {"sources": [Offer(4e5, 90), Offer(1e6, 200)], "heat": [Take(3e5, 80), Take(5e5, 170), Take(1e6, 60)]},
    ),
]
