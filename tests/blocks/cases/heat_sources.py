"""Boilers, heat pumps, the absorption heat transformer, the dispatcher, flat plates and the building load."""

from rig import Case, Offer, Stream, Take

from blocks.boundaries.building import BuildingLoad
from blocks.control.dispatcher import Dispatcher
from blocks.heat_pumps.absorption import AbsorptionHeatTransformer
from blocks.heat_pumps.heat_pump import CarnotHeatPump, HighTemperatureHeatPump
from blocks.heat_sources.boiler import ElectricBoiler, FuelBoiler
from blocks.solar.flat_plate import FlatPlateField

LIMITED = {
    "capacity": 1e6,
    "min_load": 0.3,
    "ramp_time": 2400,
    "start_up_time": 300,
    "start_up_load": 0.1,
    "min_off_time": 900,
    "burst_time": 60,
    "specific_cost": 0.1,
    "maintenance_cost": 500,
}
# Full load, a stop, a call during the rest, and less than the minimum load.
DUTY = {"steps": 12, "changes": {4: {"heat.power": 0}, 5: {"heat.power": 1e6}, 8: {"heat.power": 1e5}}}
POWER = Offer(price=5e-8)
WASTE_HEAT = Offer(temperature=80, price=1e-9)
STEAM = Take(1e6, 120)
GLYCOL = "propylene-glycol-40"
UNSET = {"max_temperature": 100, "max_electricity": 1e5, "supply_temperature": 130, "min_source_temperature": 79.5}

CASES = [
    Case(
        FuelBoiler(**LIMITED, efficiency=0.92, min_load_efficiency=0.85),
        {"fuel": Offer(price=1e-8), "heat": STEAM},
        vary={"max_temperature": 100},
        **DUTY,
    ),
    Case(FuelBoiler(capacity=1e6, fuel_type="logs", below_min_load="dump"), {"heat": Take(1e5, 60)}),
    Case(FuelBoiler(capacity=1e6, efficiency=1.05, min_load_efficiency=1.08), {"fuel": Offer(5e5), "heat": Take()}),
    Case(ElectricBoiler(**LIMITED), {"electricity": POWER, "heat": STEAM}, vary={"max_temperature": 100}, **DUTY),
    Case(
        CarnotHeatPump(**LIMITED, compressor_loss=0.1),
        {"electricity": POWER, "waste_heat": WASTE_HEAT, "heat": STEAM},
        vary=UNSET | {"source_approach": 2, "max_cop": 2},
        **DUTY,
    ),
    Case(CarnotHeatPump(capacity=1e4), {"electricity": Offer(2e3), "heat": Take(1e4, 50)}),
    Case(CarnotHeatPump(capacity=1e4, source="water", source_temperature=20), {"heat": Take(1e4, 25)}),
    Case(
        HighTemperatureHeatPump(**LIMITED),
        {"electricity": POWER, "waste_heat": WASTE_HEAT, "heat": STEAM},
        vary=UNSET,
        **DUTY,
    ),
    Case(HighTemperatureHeatPump(capacity=1e4, source="water", source_temperature=15), {"heat": Take(1e4, 60)}),
    Case(HighTemperatureHeatPump(capacity=1e4), {"heat": Take(1e4, 25)}),
    Case(
        AbsorptionHeatTransformer(**LIMITED, supply_temperature=120, design_source_temperature=80),
        {"electricity": POWER, "waste_heat": WASTE_HEAT, "heat": STEAM},
        **DUTY,
    ),
    Case(
        AbsorptionHeatTransformer(capacity=1e6, supply_temperature=120, design_source_temperature=85, cooled_by="air"),
        {"waste_heat": WASTE_HEAT, "heat": STEAM},
        weather={"ambient_temperature": 22},
        vary={"design_supply_temperature": 125},
    ),
    Case(
        Dispatcher(),
        {"sources": [Offer(4e5, 200, 3e-8), Offer(1e6, 90, 0), Offer(1e6, 150, 1e-8)], "heat": STEAM},
    ),
    Case(
        FlatPlateField(area=100, specific_cost=400, maintenance_cost=500),
        {"inlet": Stream(68, 1.0, GLYCOL)},
        vary={"measured_beam": 300, "measured_diffuse": 300, "max_temperature": 72},
    ),
    Case(
        FlatPlateField(
            aperture_area=100, azimuth=170, rows=4, row_pitch=3.1, slope_length=2.3, max_flow=0.1, focus=0.8
        ),
        {"inlet": Stream(30, 1, GLYCOL)},
    ),
    Case(FlatPlateField(area=100, axis=30), {"inlet": Stream(30, 1, GLYCOL)}),
    Case(FlatPlateField(area=100), {"inlet": Stream(30, 0.05, GLYCOL)}, step=3600),
    Case(
        FlatPlateField(area=100, min_temperature=4, initial_temperature=5, set_point=50),
        {"inlet": Stream(5, 0.05, "water")},
        weather={"dni": 0, "dhi": 0, "ambient_temperature": -10},
    ),
    Case(BuildingLoad(heat_loss=300, hot_water=400), weather={"ambient_temperature": 5}),
]
