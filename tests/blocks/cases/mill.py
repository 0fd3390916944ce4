"""The paper mill's machines."""

from rig import Case, Drain, Offer, Stream, Take

from blocks.heat_pumps.vapour_compression import VapourCompressionHeatPump
from blocks.heat_sources.chp import ChpUnit
from blocks.heat_sources.gas_turbine import GasTurbine
from blocks.steam.header import SteamHeader
from blocks.steam.heat_recovery import HeatRecoverySteamGenerator
from blocks.steam.turbine import FeedPump, SteamTurbine

LIMITS = {
    "min_load": 0.4,
    "below_min_load": "cycle",
    "ramp_time": 900,
    "start_up_time": 300,
    "start_up_load": 0.2,
    "min_off_time": 900,
    "burst_time": 100,
    "specific_cost": 0.5,
    "maintenance_cost": 1e4,
}
BUTANE = {"capacity": 1e6, "refrigerant": "R600"}
LEVELS = {"high": {"pressure": 60e5, "steam_temperature": 480}, "low": {"pressure": 8e5, "steam_temperature": 200}}
PRICE = 1e-8


def stops_and_restarts(low):
    return {"steps": 10, "changes": {3: {"heat.power": 0.0}, 4: {"heat.power": 1e9}, 7: {"heat.power": low}}}


CASES = [
    Case(
        VapourCompressionHeatPump(**BUTANE, **LIMITS, stages=2, supply_temperature=120, max_electricity=2e5),
        {"waste_heat": Offer(temperature=75), "heat": Take(temperature=110)},
        vary={"refrigerant": "R600a"},
        **stops_and_restarts(1e5),
    ),
    Case(
        VapourCompressionHeatPump(**BUTANE, source="ground", source_temperature=18, max_temperature=60),
        {"heat": Take(temperature=40)},
        vary={"min_source_temperature": 25},
    ),
    Case(
        GasTurbine(**LIMITS),
        {"fuel": Offer(price=PRICE), "heat": Take(temperature=60), "electricity": Take(bid=PRICE)},
        vary={"intake_temperature": 0, "min_power": 30e6},
        **stops_and_restarts(5e6),
    ),
    Case(GasTurbine(), {"fuel": Offer(available=100e6), "heat": Take(temperature=300), "electricity": Take(power=1e6)}),
    Case(
        ChpUnit(power=1e6, **LIMITS),
        {"fuel": Offer(price=PRICE), "heat": Take(temperature=80)},
        vary={
            "efficiency": 0.3,
            "heat_efficiency": 0.4,
            "min_load_efficiency": 0.3,
            "max_temperature": 70,
            "min_power": 0.6e6,
        },
        **stops_and_restarts(1e5),
    ),
    Case(ChpUnit(power=1e6, technology="pem-fuel-cell", min_power=5e5), {"heat": Take(power=1e5, temperature=60)}),
    Case(
        HeatRecoverySteamGenerator(levels=LEVELS, cost=1e6),
        {"exhaust": Offer(50e6, 490, PRICE), "high.inlet": Stream(120), "low.inlet": Stream(120)},
        vary={"capacity": 10e6},
        throttled=("load",),
    ),
    Case(HeatRecoverySteamGenerator(capacity=1e6), {"steam.inlet": Stream(20)}, throttled=("load",)),
    Case(
        SteamHeader(pressure=8e5, condensate_temperature=60),
        {"steam.inlet": Stream(200, 1.0), "heat": Take(temperature=160)},
        vary={"steam.available_flow": 0.5},
    ),
    Case(SteamHeader(pressure=8e5), {"steam.inlet": Stream(200, 1.0), "heat": Take(1e6, temperature=170)}),
    Case(
        SteamTurbine(back_pressure=3.8e5, cost=1e6),
        {"inlet": Stream(480, 10.0, "steam at 60 bar"), "electricity": Take(power=3e6, bid=PRICE)},
    ),
    Case(
        SteamTurbine(isentropic_efficiency=1),
        {"inlet": Stream(300, 10.0, "steam at 60 bar"), "outlet": Drain(fluid="steam")},
    ),
    Case(FeedPump(pressure=60e5, cost=1e4), {"inlet": Stream(120, 10.0, "water"), "electricity": Offer(price=PRICE)}),
]
