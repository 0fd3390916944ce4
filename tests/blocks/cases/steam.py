"""The boiler house."""

from rig import Case, Drain, Offer, Stream

from blocks import (
    CondensateTank,
    Deaerator,
    FlashVessel,
    FluidSource,
    HeatExchanger,
    ReducingValve,
    SteamAccumulator,
    SteamBoiler,
    SteamCompressor,
    SteamGenerator,
    SteamMain,
    SteamUser,
    SteamValve,
)

LIMITS = {"min_load": 0.4, "ramp_time": 900, "start_up_time": 300, "start_up_load": 0.2, "min_off_time": 900}
TEN_BAR, FEED = "steam at 10 bar", Stream(105, fluid="water at 12 bar")
STEAM, CONDENSATE = Stream(185, fluid=TEN_BAR), Stream(175, 1.0, TEN_BAR)

CASES = [
    Case(FluidSource(flow=1, dryness=0.9, fluid=TEN_BAR), throttled=("flow",)),
    Case(FluidSource(flow="20 l/min", temperature=60, density_temperature=40, fluid="water")),
    Case(
        HeatExchanger(conductance=5e3, set_point=50),
        {"hot_inlet": Stream(200, 0.2, "steam at 5 bar"), "cold_inlet": Stream(20, 2.0, "water at 5 bar")},
    ),
    Case(
        HeatExchanger(conductance=5e6),
        {"hot_inlet": Stream(230, 0.3, "steam at 20 bar"), "cold_inlet": Stream(90, 0.25, "steam at 3 bar")},
    ),
    Case(
        SteamBoiler(capacity=3e6, economiser=0.7, burst_time=100, cost=1e4, specific_cost=0.1, **LIMITS),
        {"inlet": FEED, "outlet": Drain(1e-6), "blowdown": [Drain()]},  # all that it offers while it starts
        steps=10,
        changes={3: {"outlet.flow": 0.0}},
        vary={"efficiency": 0.8, "min_load_efficiency": 0.8, "flue_temperature": 200, "fuel_type": "pellets"},
    ),
    Case(
        SteamBoiler(rated_flow=1, initial_load=1),
        {"inlet": FEED, "outlet": Drain(0.5)},
        vary={"steam_temperature": 250},
    ),
    Case(
        SteamGenerator(cost=1e4),
        {"inlet": FEED, "outlet": Drain(0.5), "blowdown": [Drain()], "heat": Offer(2e6, 300)},
        vary={"steam_temperature": 250},
    ),
    Case(
        SteamUser(flow=1.0, demand=1e5),
        {"inlet": STEAM},
        throttled=("flow", "demand"),
        vary={"condensate_temperature": 90, "supply_limit": 0.5},
    ),
    Case(
        SteamUser(flow=1.0, condensate_temperature=60),
        {"inlet": Stream(None, None, TEN_BAR, 1.5e6)},
        throttled=("flow",),
    ),
    Case(SteamValve(flow=1.0, supply_limit=1.05), {"inlet": STEAM}, throttled=("flow",)),
    Case(ReducingValve(pressure=2e5, cost=1e3), {"inlet": Stream(185, 1.0, TEN_BAR)}),
    Case(
        ReducingValve(pressure=2e5, set_point=130),
        {"inlet": Stream(300, fluid=TEN_BAR), "spray": [FEED], "outlet": Drain(1.0)},
    ),
    Case(FlashVessel(pressure=2e5, cost=1e3), {"inlets": [CONDENSATE, Stream(125, 1.0, "water")]}),
    Case(SteamCompressor(pressure=2e5, max_flow=2, cost=1e5), {"inlet": Stream(101, 1.0, "steam at 1 bar")}),
    Case(
        SteamMain(
            pressure=8e5, supply_limit=0.5, backups={"second": {"supply_limit": 2}}, loss_conductance=100, cost=1e3
        ),
        {
            "inlet": [STEAM],
            "second.inlet": STEAM,
            "recovered": [Stream(250, 0.3, TEN_BAR)],
            "outlets": [Drain(1.0), Drain(0.2)],
        },
        changes={3: {"outlets.flow": 0.0}},
    ),
    Case(
        CondensateTank(volume=1, returned=0.8, cost=1e3),
        {"inlets": [CONDENSATE], "outlet": Drain(1.0)},
        changes={3: {"outlet.flow": 0.1}},
        vary={"return_temperature": 80},
    ),
    Case(
        Deaerator(cost=1e3),
        {
            "inlet": Stream(60, fluid="water"),
            "steam": STEAM,
            "recovered": [Stream(130, 0.02, "steam at 2 bar")],
            "outlet": Drain(1.0),
        },
        changes={3: {"outlet.flow": 0.1}},
        vary={"supply_limit": 0.01},
    ),
    Case(
        Deaerator(supply_limit=0.01),
        {"inlet": Stream(20, fluid="water"), "steam": STEAM, "recovered": [CONDENSATE], "outlet": Drain(5.0)},
        changes={3: {"outlet.flow": 0.1}},
    ),
    Case(
        SteamAccumulator(
            volume=400, min_pressure=4e5, max_charge_flow=0.5, max_flow=5, wall_heat_capacity=1e7, specific_cost=1e3
        ),
        {"inlet": STEAM, "outlet": Drain(1.0)},
        changes={3: {"outlet.flow": 0.0}},
        vary={"max_pressure": 8e5, "initial_pressure": 8e5, "supply_limit": 0.1},
    ),
    Case(
        SteamAccumulator(volume=5, min_pressure=4e5), {"inlet": Stream(None, None, TEN_BAR, 2e6), "outlet": Drain(1.0)}
    ),
]
