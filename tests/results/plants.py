"""Small plants whose results can be worked out by hand."""

from blocks.boundaries.demands import HeatDemand
from blocks.boundaries.supplies import FuelSupply, Grid
from blocks.heat_pumps.heat_pump import CarnotHeatPump
from blocks.heat_sources.boiler import FuelBoiler
from dynsim import Plant, Weather

MWH = 3.6e9
STILL = Weather.constant(ambient_temperature=10)


def boiler_plant(demand="1 MW", price="40 EUR/MWh", name="works"):
    """Burns 1.25 J for each that it delivers at 100 °C."""
    plant = Plant(name)
    plant.add("gas", FuelSupply(price=price, emission="200 kg/MWh"))
    settings = {"efficiency": 0.8, "min_load": 0, "specific_cost": "100 EUR/kW"}
    plant.add("boiler", FuelBoiler(capacity="2 MW", max_temperature=200, **settings))
    plant.add("process", HeatDemand(demand=demand, temperature=100))
    plant.connect("gas.supply", "boiler.fuel")
    plant.connect("boiler.heat", "process.heat")
    return plant


def heat_pump_plant(demand="1 MW", temperature=60, supply=None):
    """`supply` is the electricity outlet of blocks that the caller adds."""
    plant = Plant("pumped")
    plant.add("grid", Grid(price="100 EUR/MWh", feed_in_price="50 EUR/MWh"))
    plant.add("heat_pump", CarnotHeatPump(capacity="2 MW", source="air"))
    plant.add("process", HeatDemand(demand=demand, temperature=temperature))
    plant.connect(supply or "grid.supply", "heat_pump.electricity")
    plant.connect("heat_pump.heat", "process.heat")
    return plant
