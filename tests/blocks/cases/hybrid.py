"""The receiver and its fields, PV, the bus, the kettle, the Stirling heat pump and the pressurised store."""

from rig import Case, Offer, Stream, Take

from blocks.boundaries.steam import SteamDemand
from blocks.electric.bus import ElectricBus
from blocks.heat_pumps.stirling import StirlingHeatPump
from blocks.solar.fresnel import FresnelField
from blocks.solar.physical_trough import PhysicalTroughField
from blocks.solar.pv import PVField
from blocks.solar.receiver import Receiver
from blocks.steam.kettle import Kettle
from blocks.storage.pressurised import PressurisedTank

WATER = "water at 23.4 bar"
FROST = {"dni": 0, "dhi": 0, "ambient_temperature": -20}
LIMITS = {"max_temperature": 200, "max_flow": 0.1, "min_flow": 500}


def receiver_cases(kind, flow, vary, **size):
    inlet = {"inlet": Stream(180, flow, WATER)}
    frozen = size | {"flux": 0} if kind is Receiver else size
    return [
        Case(kind(set_point=210, **size), inlet, vary=LIMITS | vary),
        Case(kind(set_point=183, max_temperature=215, thermal_mass=True, **size), inlet, changes={3: {"focus": 0.5}}),
        Case(kind(set_point=210, **frozen), {"inlet": Stream(6, 0.001, WATER)}, weather=FROST),
    ]


def heat_pump(ports=None, changes=None, vary=None, **settings):
    usual = {"inlet": Stream(180, 10, WATER), "waste_heat": Offer(temperature=70)}
    machine = StirlingHeatPump(**{"capacity": 2e6, "set_point": 210, "specific_cost": 0.7} | settings)
    return Case(machine, usual | (ports or {}), changes=changes or {}, vary=vary or {})


CASES = [
    *receiver_cases(Receiver, 2, {}, length=80, flux=12_000, irradiance=800),
    *receiver_cases(FresnelField, 4, {"axis": "east-west"}, rows=2, specific_cost=325),
    Case(FresnelField(set_point=210, aperture_area=500), {"inlet": Stream(180, 1, WATER)}),
    *receiver_cases(PhysicalTroughField, 25, {"axis": 30}, rows=1, specific_cost=300),
    Case(
        PhysicalTroughField(set_point=300, aperture_area=4000),
        {"inlet": Stream(200, 3, "therminol-vp1")},
        weather={"sun_elevation": 14, "sun_azimuth": 100},
    ),
    Case(PVField(peak_power=1e6, specific_cost=0.8), {"electricity": Take(3e5)}),
    Case(PVField(peak_power=1e6, tilt=30, azimuth=170, rows=4, row_pitch=3, slope_length=2)),
    Case(PVField(peak_power=1e6, tilt=30, temperature_coefficient=-0.004)),
    Case(
        ElectricBus(),
        {
            "sources": [Offer(3e5), Offer(2e5, price=1e-8)],
            "loads": [Take(1e5), Take(2.5e5)],
            "grid": Offer(price=4e-8),
            "export": Take(bid=2e-8),
        },
        changes={3: {"sources.available": 0}},
    ),
    Case(SteamDemand(flow=1), {"heat": Offer(1.5e6, temperature=175)}, throttled=("flow",)),
    Case(
        Kettle(area=70.5, demand=2e6, return_temperature=180),
        {"inlet": Stream(210, 14, WATER), "heat": Take(1.5e6, temperature=170)},
        vary={"supply_temperature": 200, "max_flow": 5, "design_pressure": 30e5},
    ),
    Case(Kettle(area=70.5), {"inlet": Stream(210, 16, WATER), "heat": Take(temperature=170)}),
    Case(Kettle(area=70.5, demand=2e6), {"inlet": Stream(178, 16, WATER)}),
    heat_pump(vary={"max_flow": 1}),
    heat_pump({"electricity": Offer(4e5)}, set_point=183),
    heat_pump({"waste_heat": Offer(4e5, temperature=70)}),
    heat_pump({"waste_heat": Offer(temperature=195)}, max_temperature=210, changes={3: {"set_point": 218}}),
    heat_pump(
        {"inlet": Stream(180, 3, WATER)},
        min_load=0.4,
        ramp_time=3000,
        start_up_time=300,
        start_up_load=0.1,
        min_off_time=900,
        changes={2: {"enable": 0}, 3: {"enable": 1}},
    ),
    Case(
        PressurisedTank(volume=200, initial_temperature=[210, 180]),
        {"charge.inlet": Stream(210, 20), "discharge.inlet": Stream(180, 16)},
        vary={"tanks": 5, "fill_temperature": 100, "ambient_temperature": 0, "conductivity": 5},
    ),
    Case(
        PressurisedTank(volume=1, initial_temperature=3.5, min_temperature=3.5, loss_coefficient=5),
        {"charge.inlet": Stream(10, 0), "discharge.inlet": Stream(10, 0)},
        weather=FROST,
        vary={"min_temperature": 1},
    ),
]
