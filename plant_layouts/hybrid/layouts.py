"""The three plants of the hybrid solar steam study."""

import functools
import math

from blocks.boundaries.steam import SteamDemand
from blocks.boundaries.supplies import FuelSupply, Grid, HeatSource
from blocks.control.dispatcher import Dispatcher
from blocks.electric.bus import ElectricBus
from blocks.heat_pumps.stirling import StirlingHeatPump
from blocks.heat_sources.boiler import FuelBoiler
from blocks.hydraulics.junctions import Mixer, Tee
from blocks.hydraulics.pipe import Pipe
from blocks.hydraulics.pump import Pump
from blocks.solar.fresnel import FresnelField
from blocks.solar.pv import PVField
from blocks.steam.kettle import Kettle
from blocks.storage.pressurised import PressurisedTank
from dynsim import Economics, Flag, Input, InputError, Layout, Param, Plant, Profile, density, enthalpy
from plant_layouts.flow_control import add_flow_control, control_choice
from plant_layouts.hybrid.design import Loop, design_cop, design_loop
from plant_layouts.hybrid.storage import PROVISIONAL_HOURS, connect_directly, connect_store, size_store

_PEAK_IRRADIANCE = 1000.0  # W/m²
_PUMP_RESERVE = 1.25  # largest flow over the design flow
_BOILER_RESERVE = 1.25
_OVERSHOOT_ROOM = 0.8  # share of the boiling margin that a real controller may use before the field defocuses
_PIPE_VELOCITY = 1.5  # m/s
_PIPE_SURROUNDINGS = 15.0  # °C; indoors or buried, since pipes have no trace heating


def _ratio(default: float) -> Param:
    return Param("1", "the heat pump's share of the solar peak heat", default=default, at_least=0, at_most=1)


def _multiple(default: float) -> Param:
    return Param("1", "solar peak heat over the design load", default=default, above=0, at_most=100)


class HybridSteam(Layout):
    """A Fresnel field and a PV-driven Stirling heat pump raise steam in a kettle, beside a gas boiler.

    Both heat one loop of pressurised water, with a stratified store in parallel. The plant is that of a study of
    solar steam from linear Fresnel collectors and photovoltaic high-temperature heat pumps across Europe.
    """

    name = "hybrid-steam"

    hybrid_ratio = _ratio(0.5)
    solar_multiple = _multiple(3)
    storage_hours = Param(
        "1",
        "hours of the design load that the store holds; auto finds the cheapest solar heat",
        default="auto",
        at_least=0,
        at_most=1000,
        words=["auto"],
    )
    steam_pressure = Param("Pa", "absolute pressure of the steam", default="8 bar", at_least=1e5, at_most=180e5)
    steam_flow = Input("kg/s", "steam wanted; the plant is sized for its peak", default=1, at_least=0)
    condensate_temperature = Param("degC", "feed water; unset, 150 degC or 20 K below the steam", default=None, above=0)
    kettle_approach = Param("K", "the loop's return over the steam", default=10, at_least=1)
    loop_glide = Param("K", "the loop's supply over its return", default=30, at_least=5)
    boiling_margin = Param("K", "the loop's boiling point over its supply", default=10, at_least=3)
    loop_pressure = Param("Pa", "unset, the least that keeps boiling_margin", default=None, above=0, at_most=180e5)
    receiver_elements = Param(
        "1", "elements along a row of the field", default=10, at_least=1, at_most=1000, integer=True
    )
    zones = Param("1", "zones of the store", default=10, at_least=1, at_most=1000, integer=True)
    control = control_choice()
    thermal_mass = Flag("whether the receiver takes time to warm and cool; it always does with pid or on-off control")
    pipe_length = Param("m", "length of the pipe to the field, and of that back", default=0, at_least=0)
    waste_heat = Input("W", "waste heat on offer to the heat pump", default=math.inf, at_least=0)
    waste_heat_temperature = Param("degC", "temperature of that waste heat", default=70, above=0)
    gas_price = Input("EUR/J", "price of the boiler's gas", default="40 EUR/MWh")
    electricity_price = Input("EUR/J", "price of electricity for freeze protection", default="150 EUR/MWh")
    feed_in_price = Input("EUR/J", "what surplus PV power sells for; unset, it is curtailed", default=None)

    def build(self) -> Plant:
        loop = self.loop()
        peak = self.solar_multiple * loop.load
        plant = self._boiler_house(self.name, loop)
        plant.add("dispatcher", Dispatcher(rule="priority"))
        plant.add(
            "kettle",
            Kettle(
                area=loop.kettle_area,
                steam_pressure=self.steam_pressure,
                condensate_temperature=loop.condensate,
                return_temperature=loop.cold,
                max_flow=_PUMP_RESERVE * loop.flow(loop.load),
                throttle_band=self.loop_glide / 3,
                design_pressure=loop.fluid.pressure,
                fluid=loop.fluid,
            ),
        )
        plant.connect("process.required", "kettle.demand")
        plant.connect("kettle.heat", "dispatcher.sources")
        plant.connect("boiler.heat", "dispatcher.sources")
        plant.connect("dispatcher.heat", "process.heat")
        plant.add("cold_header", Tee())
        plant.add("hot_header", Mixer())
        if self.hybrid_ratio < 1:
            self._add_field(plant, loop, (1 - self.hybrid_ratio) * peak)
        if self.hybrid_ratio > 0:
            self._add_heat_pump(plant, loop, self.hybrid_ratio * peak)
        self._add_store(plant, loop)
        plant.solar_installation = [name for name in ("field", "pv", "heat_pump", "kettle", "tank") if name in plant]
        plant.reference = self._boiler_house("gas-boiler", loop)
        plant.reference.connect("boiler.heat", "process.heat")
        return plant

    def loop(self) -> Loop:
        """The design point."""
        peak_flow = self.steam_flow.bounds()[1] if isinstance(self.steam_flow, Profile) else self.steam_flow
        if peak_flow <= 0:
            raise InputError("steam_flow is 0 at all times, so there is no load to size the plant for")
        return design_loop(
            self.steam_pressure,
            peak_flow,
            self.condensate_temperature,
            self.kettle_approach,
            self.loop_glide,
            self.boiling_margin,
            self.loop_pressure,
        )

    def _boiler_house(self, name: str, loop: Loop) -> Plant:
        plant = Plant(name, step="1 h")
        plant.economics = Economics(lifetime=25)
        plant.add(
            "process",
            SteamDemand(flow=self.steam_flow, pressure=self.steam_pressure, condensate_temperature=loop.condensate),
        )
        plant.add("boiler", FuelBoiler(capacity=_BOILER_RESERVE * loop.load, specific_cost="70 EUR/kW"))
        plant.add("gas", FuelSupply(price=self.gas_price, emission="202 kg/MWh"))
        plant.connect("gas.supply", "boiler.fuel")
        return plant

    def _add_field(self, plant: Plant, loop: Loop, peak: float) -> None:
        is_transient = self.thermal_mass or self.control != "ideal"
        field = FresnelField(
            set_point=loop.hot,
            elements=self.receiver_elements,
            thermal_mass=is_transient,
            specific_cost="325 EUR/m^2",
            freeze_protection_price=self.electricity_price,
        )
        field.aperture_area = peak / (_PEAK_IRRADIANCE * field.peak_efficiency)
        if is_transient:
            field.max_temperature = loop.hot + _OVERSHOOT_ROOM * self.boiling_margin
        flow = loop.flow(peak)
        plant.add("solar_pump", Pump(max_flow=_PUMP_RESERVE * flow))
        plant.add("field", field)
        path = ["solar_pump", "field"]
        if self.pipe_length > 0:
            section = flow / (_PIPE_VELOCITY * density(loop.fluid, enthalpy(loop.fluid, loop.hot)))
            pipe = Pipe(
                length=self.pipe_length,
                diameter=math.sqrt(4 * section / math.pi),
                ambient_temperature=_PIPE_SURROUNDINGS,
            )
            plant.add("cold_pipe", pipe)
            plant.add("hot_pipe", pipe)
            path = ["solar_pump", "cold_pipe", "field", "hot_pipe"]
        _connect_branch(plant, path)
        add_flow_control(
            plant,
            self.control,
            field="field",
            pump="solar_pump",
            set_point=loop.hot,
            max_flow=_PUMP_RESERVE * flow,
            temperature_rise=loop.hot - loop.steam,
            on_flow=flow,
        )

    def _add_heat_pump(self, plant: Plant, loop: Loop, peak: float) -> None:
        machine = StirlingHeatPump(capacity=peak, set_point=loop.hot, specific_cost="700 EUR/kW")
        cop = design_cop(machine, loop, self.waste_heat_temperature)
        plant.add("heat_pump_pump", Pump(max_flow=_PUMP_RESERVE * loop.flow(peak)))
        plant.add("heat_pump", machine)
        plant.add("pv", PVField(peak_power=peak / cop, specific_cost="814 EUR/kW"))
        plant.add("waste_heat", HeatSource(available=self.waste_heat, temperature=self.waste_heat_temperature))
        _connect_branch(plant, ["heat_pump_pump", "heat_pump"])
        plant.connect("heat_pump.wanted_flow", "heat_pump_pump.flow")
        plant.connect("waste_heat.heat", "heat_pump.waste_heat")
        if self.feed_in_price is None:
            plant.connect("pv.electricity", "heat_pump.electricity")
            return
        plant.add("bus", ElectricBus())
        plant.add("grid", Grid(feed_in_price=self.feed_in_price))
        plant.connect("pv.electricity", "bus.sources")
        plant.connect("bus.loads", "heat_pump.electricity")
        plant.connect("bus.export", "grid.feed_in")

    def _add_store(self, plant: Plant, loop: Loop) -> None:
        hours = self.storage_hours
        if hours == "auto" and self.solar_multiple > 1:
            hours, plant.sizer = PROVISIONAL_HOURS, functools.partial(size_store, loop)
        elif hours == "auto":
            hours = 0.0
        plant.figures["storage_hours"] = hours
        if hours == 0:
            connect_directly(plant, loop)
            return
        tank = PressurisedTank(
            volume=loop.volume(hours),
            zones=self.zones,
            fluid=loop.fluid,
            initial_temperature=loop.steam,
            fill_temperature=(loop.hot + loop.cold) / 2,
            freeze_protection_price=self.electricity_price,
        )
        plant.add("tank", tank)
        plant.add("kettle_pump", Pump())
        connect_store(plant)


class CstSteam(HybridSteam):
    """A Fresnel field raises steam in a kettle, beside a gas boiler: `hybrid-steam` without the heat pump."""

    name = "cst-steam"
    hybrid_ratio = _ratio(0)
    solar_multiple = _multiple(1)


class PvHeatPumpSteam(HybridSteam):
    """A PV-driven Stirling heat pump raises steam in a kettle, beside a boiler: `hybrid-steam` without the field."""

    name = "pv-hp-steam"
    hybrid_ratio = _ratio(1)
    solar_multiple = _multiple(1)


def _connect_branch(plant: Plant, path: list[str]) -> None:
    """Join blocks in series, from the cold header to the hot one."""
    outlets = ["cold_header.outlets", *(f"{name}.outlet" for name in path)]
    inlets = [*(f"{name}.inlet" for name in path), "hot_header.inlets"]
    for outlet, inlet in zip(outlets, inlets, strict=True):
        plant.connect(outlet, inlet)
