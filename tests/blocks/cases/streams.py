"""Heat pumps between streams, chillers, and the cooling demand."""

from rig import Case, Drain, Offer, Stream, Take

from blocks.boundaries.cooling import CoolingDemand
from blocks.heat_pumps.data_sheet import DataSheetHeatPump
from blocks.heat_pumps.heat_pump import CarnotHeatPump, HighTemperatureHeatPump
from blocks.heat_pumps.stirling import StirlingHeatPump
from blocks.heat_pumps.vapour_compression import VapourCompressionHeatPump

COPS = {0: {35: 4.2, 55: 2.7}, 20: {35: 6.5, 55: 4.0}}
CAPACITIES = {0: {35: 8e4, 55: 7e4}, 20: {35: 1.3e5, 55: 1.15e5}}
SHEET = {"cop_table": COPS, "capacity_table": CAPACITIES}
LIMITS = {"min_load": 0.3, "ramp_time": 2400, "start_up_time": 300, "start_up_load": 0.1, "min_off_time": 900}
DUTY = {"steps": 12, "changes": {4: {"heat.power": 0}, 5: {"heat.power": 1e6}, 8: {"heat.power": 1e4}}}


def source(temperature=14, flow=4):
    return {"source_inlet": Stream(temperature, flow, "water"), "source_outlet": Drain()}


def sink(temperature=40, flow=2):
    return {"sink_inlet": Stream(temperature, flow, "water"), "sink_outlet": Drain()}


BOTH = {"led_by": "both", "supply_temperature": 44, "chilled_temperature": 11}
CASES = [
    Case(CarnotHeatPump(capacity=1e5, **BOTH), source() | sink()),
    Case(CarnotHeatPump(capacity=1e5, led_by="cold", chilled_temperature=7), source()),
    Case(CarnotHeatPump(capacity=1e5, supply_temperature=50), sink() | {"waste_heat": Offer(5e4, 20)}),
    Case(HighTemperatureHeatPump(capacity=1e5, **BOTH), source() | sink()),
    Case(HighTemperatureHeatPump(capacity=1e5), source(38, 0.2) | sink(20)),
    Case(VapourCompressionHeatPump(capacity=1e5, **BOTH), source() | sink()),
    Case(DataSheetHeatPump(**SHEET, **BOTH), source() | sink(), vary={"max_temperature": 45}),
    Case(
        DataSheetHeatPump(**SHEET, **LIMITS, burst_time=60, specific_cost=0.5, source="water", compressor_loss=0.05),
        {"heat": Take(1e6, 50)},
        vary={
            "cop_table": {0: {35: 4, 55: 2}, 20: {35: 6, 55: 3}},
            "capacity_table": {0: {35: 4e4, 55: 2e4}, 20: {35: 6e4, 55: 3e4}},
            "capacity": 5e4,
            "max_electricity": 1e4,
            "min_source_temperature": 9.5,
        },
        **DUTY,
    ),
    Case(DataSheetHeatPump(cop_table=COPS, capacity=1e5, led_by="cold"), source() | sink(30, 5), vary={"min_lift": 90}),
    Case(
        StirlingHeatPump(capacity=1e5, set_point=90),
        source(50, 1) | {"inlet": Stream(70, 1, "water")},
        vary={"min_source_temperature": 45},
    ),
    Case(CoolingDemand(demand=5e4, supply_temperature=6, return_temperature=12), {"inlet": Stream(7.5, 2, "water")}),
]
