"""Hydraulics, boundaries, the tank, the trough field and the heat transformer."""

from rig import Case, Drain, Offer, Stream, Take

from blocks.boundaries.demands import HeatDemand, ProcessDemand
from blocks.boundaries.streams import CoolingWater, FluidSink, FluidSource, WasteHeatSource
from blocks.boundaries.supplies import FuelSupply, Grid, HeatSource
from blocks.heat_pumps.heat_transformer import ThermochemicalHeatTransformer
from blocks.heat_sources.electric_heater import ElectricHeater
from blocks.hydraulics.couplers import FluidCooler, FluidHeater
from blocks.hydraulics.exchanger import HeatExchanger
from blocks.hydraulics.junctions import Diverter, Mixer, MixingValve, Tee
from blocks.hydraulics.pump import Pump
from blocks.solar.trough import TroughField
from blocks.storage.tank import Tank

OIL = "therminol-vp1"
PRICE = 3e-8
FROSTY_NIGHT = {"dni": 0, "dhi": 0, "sun_elevation": -10, "ambient_temperature": -20}


def water(temperature, flow=None):
    return Stream(temperature, flow, "water")


def oil(temperature, flow=None):
    return Stream(temperature, flow, OIL)


def transformer(source, sink, **settings):
    ports = {"source_inlet": source, "sink_inlet": sink, "cooling": Take(temperature=15.0)}
    return Case(ThermochemicalHeatTransformer(capacity=2.2e6, **settings), ports)


CASES = [
    Case(
        Pump(flow=2.0, pressure_rise=2e5),
        {"inlet": water(40), "electricity": Offer()},
        vary={"max_flow": 1.0, "min_flow": 3.0},
        throttled=("flow",),
    ),
    Case(Pump(flow=2.0, pressure_rise=2e5), {"inlet": water(40), "electricity": Offer(100.0)}, throttled=("flow",)),
    Case(Mixer(), {"inlets": [water(20, 1.0), water(80, 2.0), water(50, 0.0)]}),
    Case(Tee(), {"inlet": water(60), "outlets": [Drain(1.0), Drain(2.0)]}),
    Case(Diverter(fraction=0.3), {"inlet": water(60, 2.0)}),
    Case(MixingValve(set_point=50), {"hot": water(80), "cold": water(20), "outlet": Drain(2.0)}),
    Case(
        MixingValve(set_point=50),
        {"hot": water(21), "cold": water(20), "outlet": Drain(2.0)},
        vary={"store_temperature": 20},
    ),
    Case(HeatExchanger(conductance=8e3), {"hot_inlet": oil(120, 3.0), "cold_inlet": water(20, 1.0)}),
    Case(HeatExchanger(conductance=8e6), {"hot_inlet": water(20, 1.0), "cold_inlet": oil(120, 2.0)}),
    Case(FluidHeater(set_point=70), {"inlet": water(20, 1.0), "heat": Offer(1e6, 90.0)}),
    Case(FluidHeater(set_point=70), {"inlet": water(20, 1.0), "heat": Offer(1e6, 50.0)}),
    Case(FluidCooler(return_temperature=50, demand=1e5), {"inlet": water(90, 1.0), "heat": Take(temperature=40.0)}),
    Case(FluidCooler(return_temperature=30), {"inlet": water(90, 1.0), "heat": Take(temperature=60.0)}),
    Case(ElectricHeater(set_point=250), {"inlet": oil(230, 10.0)}),
    Case(ElectricHeater(set_point=250, capacity=1e5, specific_cost=0.1), {"inlet": oil(230, 10.0)}),
    Case(
        Grid(price=PRICE, feed_in_price=PRICE / 2, emission=1e-7, peak_price=0.1),
        {"supply": [Take(1e5), Take(2e5)], "feed_in": Offer(5e4)},
        vary={"billing_interval": "1 d"},
    ),
    Case(FuelSupply(price=PRICE, emission=1e-7), {"supply": [Take(1e5), Take(2e5)]}),
    Case(HeatSource(available=1e5, temperature=80, price=PRICE), {"heat": Take(temperature=60.0)}),
    Case(FluidSource(flow=1.0, temperature=60, fluid="water"), throttled=("flow",)),
    Case(FluidSink(), {"inlet": water(60, 1.0)}),
    Case(CoolingWater(price=PRICE), {"heat": Offer(1e5, 18.0)}, coldest_sink=15.0),
    Case(
        WasteHeatSource(available=1e6, temperature=200, return_temperature=180, price=PRICE), {"inlet": oil(170, 20.0)}
    ),
    Case(HeatDemand(demand=1e5, temperature=60), {"heat": Offer(8e4, 62.0)}, throttled=("demand",)),
    Case(ProcessDemand(demand=1e5, supply_temperature=60, return_temperature=40), {"inlet": water(95, 2.0)}),
    Case(ProcessDemand(demand=1e5, supply_temperature=60, return_temperature=40), {"inlet": water(60, 0.5)}),
    Case(ProcessDemand(demand=1e5, supply_temperature=60, return_temperature=40), {"inlet": water(58.5, 1.0)}),
    Case(
        ProcessDemand(demand=1e5, supply_temperature=60, return_temperature=40, when_too_cold="throttle"),
        {"inlet": water(50, 1.0)},
        vary={"source_temperature": 65},
    ),
    Case(
        Tank(volume=20, initial_temperature=(70, 30), fluid="water"),
        {"charge.inlet": water(90, 1.0), "discharge.inlet": water(25, 0.4)},
        vary={"fill_temperature": 20, "ambient_temperature": 5, "conductivity": 5},
    ),
    Case(
        Tank(volume=0.05, zones=30, initial_temperature=4, loss_coefficient=5, fluid="water", min_temperature=4),
        {"charge.inlet": water(90, 0.0), "discharge.inlet": water(4, 1e-4)},
        weather=FROSTY_NIGHT,
        vary={"min_temperature": 1},
    ),
    Case(TroughField(modules=10, axis=30, max_flow=0.1, focus=0.8), {"inlet": oil(230, 2.0)}),
    Case(TroughField(modules=10), {"inlet": oil(230, 2.0)}),
    Case(TroughField(aperture_area=700, max_temperature=300), {"inlet": oil(230, 1.0)}),
    Case(TroughField(modules=10, thermal_capacity=2000), {"inlet": oil(230, 0.5)}),
    Case(TroughField(modules=10, min_temperature=20), {"inlet": oil(21, 0.01)}, weather=FROSTY_NIGHT),
    Case(TroughField(modules=10, thermal_capacity=200), {"inlet": oil(16, 0.01)}, weather=FROSTY_NIGHT),
    transformer(oil(200, 120.0), oil(230, 100.0)),
    transformer(oil(190, 50.0), oil(230, 100.0), min_source_temperature=182.0),
    transformer(oil(200, 120.0), oil(230, 10.0), hysteresis=False, set_point=300),
]
