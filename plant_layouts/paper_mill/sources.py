"""The paper mill's sources of steam that are made of several blocks. Each offers its steam as `heat`."""

from blocks.boundaries.supplies import HeatSource
from blocks.control.dispatcher import Dispatcher
from blocks.heat_pumps.vapour_compression import VapourCompressionHeatPump
from blocks.heat_sources.gas_turbine import ISO_TEMPERATURE, GasTurbine
from blocks.steam.header import SteamHeader
from blocks.steam.heat_recovery import HeatRecoverySteamGenerator
from blocks.steam.turbine import FeedPump, SteamTurbine
from dynsim import Plant

# The paper's Tables 1 and 2.
STEAM_PRESSURE = 3.8e5
STEAM_TEMPERATURE = 141.8
FEED_TEMPERATURE = 120.0
COMPRESSOR_EFFICIENCY = 0.80
MOTOR_LOSS = 0.03

# The paper prints no live-steam states; these are usual for an industrial combined cycle.
LIVE_STEAM = {
    "high": {"pressure": "60 bar", "steam_temperature": "480 degC"},
    "low": {"pressure": "8 bar", "steam_temperature": "200 degC"},
}
# The exhaust air enters and leaves the three evaporators at these temperatures, in °C.
SOURCE_LEVELS = {"hot": (90.0, 75.0), "warm": (75.0, 60.0), "cool": (50.0, 35.0)}

# Rated power per W of steam, rounded up from each plant's simulated full load. They only size the gas turbine.
_POWER_PER_HEAT_SIMPLE = 0.847
_POWER_PER_HEAT_COMBINED = 1.056


def gas_turbine(heat: float, follows_weather: bool) -> Plant:
    """A gas turbine whose exhaust raises saturated process steam."""
    plant = Plant("gas_turbine", description="A gas turbine with a one-pressure heat-recovery steam generator")
    levels = {"steam": {"pressure": STEAM_PRESSURE}}
    _add_gas_side(plant, heat * _POWER_PER_HEAT_SIMPLE, follows_weather, levels)
    plant.connect("recovery.steam.outlet", "header.steam.inlet")
    plant.connect("header.steam.outlet", "recovery.steam.inlet")
    plant.connect("recovery.steam.steam_cost", "header.steam.steam_cost")
    return plant


def combined_cycle(heat: float, follows_weather: bool) -> Plant:
    """A gas turbine whose exhaust raises steam at two pressures, each expanded to the process's."""
    plant = Plant("combined_cycle", description="A gas turbine, steam at two pressures and back-pressure turbines")
    _add_gas_side(plant, heat * _POWER_PER_HEAT_COMBINED, follows_weather, LIVE_STEAM)
    for level in LIVE_STEAM:
        pump, turbine = f"{level}_pump", f"{level}_turbine"
        plant.add(pump, FeedPump())
        plant.add(turbine, SteamTurbine())
        plant.connect(f"{pump}.outlet", f"recovery.{level}.inlet")
        plant.connect(f"recovery.{level}.outlet", f"{turbine}.inlet")
        plant.connect(f"{turbine}.outlet", f"header.{level}.inlet")
        plant.connect(f"header.{level}.outlet", f"{pump}.inlet")
        plant.connect(f"{pump}.outlet_cost", f"recovery.{level}.water_cost")
        plant.connect(f"recovery.{level}.steam_cost", f"{turbine}.inlet_cost")
        plant.connect(f"{turbine}.outlet_cost", f"header.{level}.steam_cost")
        plant.expose(f"{pump}_electricity", f"{pump}.electricity")
        plant.expose(f"{turbine}_electricity", f"{turbine}.electricity")
    return plant


def _add_gas_side(plant: Plant, power: float, follows_weather: bool, levels: dict) -> None:
    intake = None if follows_weather else ISO_TEMPERATURE
    plant.add("turbine", GasTurbine(power=power, intake_temperature=intake))
    plant.add("recovery", HeatRecoverySteamGenerator(levels=levels))
    lines: dict[str, dict] = {level: {} for level in levels}
    plant.add("header", SteamHeader(pressure=STEAM_PRESSURE, condensate_temperature=FEED_TEMPERATURE, lines=lines))
    plant.connect("turbine.heat", "recovery.exhaust")
    plant.connect("header.load", "recovery.load")
    for level in levels:
        plant.connect(f"recovery.{level}.available_flow", f"header.{level}.available_flow")
    plant.expose("fuel", "turbine.fuel")
    plant.expose("electricity", "turbine.electricity")
    plant.expose("heat", "header.heat")


def water_heat_pump(heat: float, specific_cost: float) -> Plant:
    """Three machines of equal size that compress steam, each evaporating at the outlet of its source level."""
    plant = Plant("heat_pump", description="Water-refrigerant heat pumps on three levels of exhaust air")
    plant.add("header", Dispatcher(rule="priority"))
    for level, (inlet, outlet) in SOURCE_LEVELS.items():
        plant.add(f"{level}_air", HeatSource(available=heat, temperature=inlet))
        plant.add(level, water_machine(heat / len(SOURCE_LEVELS), inlet - outlet, specific_cost))
        plant.connect(f"{level}_air.heat", f"{level}.waste_heat")
        plant.connect(f"{level}.heat", "header.sources")
        plant.expose(f"{level}_electricity", f"{level}.electricity")
    plant.expose("heat", "header.heat")
    return plant


def water_machine(capacity: float, source_approach: float, specific_cost: float = 0.0) -> VapourCompressionHeatPump:
    """The refrigerant is the process steam itself, so there is no difference across a condenser."""
    return VapourCompressionHeatPump(
        capacity=capacity,
        refrigerant="water",
        stages=4,
        intercooling="injection",
        isentropic_efficiency=COMPRESSOR_EFFICIENCY,
        compressor_loss=MOTOR_LOSS,
        superheat=0,
        source_approach=source_approach,
        sink_approach=0,
        supply_temperature=STEAM_TEMPERATURE,
        specific_cost=specific_cost,
    )
