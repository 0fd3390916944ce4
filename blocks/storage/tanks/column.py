"""What every tank declares, and how its settings become zones."""

import math

import numpy as np

from blocks.hydraulics.immersed import end_of_liquid
from blocks.storage.tanks.parts import TOLERANCE, Circuit, Sensor, TankCoil, TankHeater
from dynsim import (
    Block,
    Choice,
    Cost,
    Flag,
    Fluid,
    FluidParam,
    Gain,
    Input,
    InputError,
    Internal,
    Loss,
    Param,
    Parts,
    Price,
    State,
    Stored,
    TableParam,
    clamp,
    conductivity,
    density,
    enthalpy,
    heat_capacity,
    temperature,
)

MOST_ZONES = 1000
FREEZE_MARGIN = 3.0  # K above the lowest temperature of a fluid's range
_EXPLICIT_LIMIT = 0.02  # share of a temperature difference that loss and conduction may remove in one explicit step


class Column(Block):
    """A column of well-mixed zones of equal mass, top first. Vessels in series are stacked in that one column."""

    abstract = True
    _mixes_circuits = True
    inlet_tolerance = TOLERANCE
    is_heat_source = False

    volume = Param("m^3", "volume of all vessels together", above=0)
    zones = Param("1", "number of zones in a vessel", default=10, at_least=1, at_most=MOST_ZONES, integer=True)
    tanks = Param("1", "number of equal vessels", default=1, at_least=1, integer=True)
    arrangement = Choice(("parallel", "series"), "how several vessels are piped", default="parallel")
    height_to_diameter = Param("1", "shape of a vessel", default=2.0, above=0)
    initial_temperature = Param("degC", "one temperature, or those of equal layers, top first", default=20.0, many=True)
    initial_profile = TableParam(
        "degC", "temperatures by height, in place of initial_temperature", axes={"height": "1"}, default=None
    )
    fill_temperature = Param("degC", "where the density gives the mass; by default the mean initial one", default=None)
    loss_coefficient = Param("W/(m^2*K)", "heat loss per area of wall, lid and floor", default=0.8, at_least=0)
    lid_loss_coefficient = Param("W/(m^2*K)", "that of the lid, if it differs", default=None, at_least=0)
    wall_loss_coefficient = Param("W/(m^2*K)", "that of the wall, if it differs", default=None, at_least=0)
    floor_loss_coefficient = Param("W/(m^2*K)", "that of the floor, if it differs", default=None, at_least=0)
    ambient_temperature = Input("degC", "temperature around the tank; by default the weather's", default=None)
    conductivity = Param("W/(m*K)", "conductivity between zones; by default the fluid's", default=None, at_least=0)
    min_temperature = Param("degC", "kept by trace heating; by default 3 K above the fluid's lowest", default=None)
    specific_cost = Cost("EUR/m^3", "investment per volume")
    fluid = FluidParam()
    circuits = Parts(
        Circuit,
        "pairs of ports, by name",
        default={
            "charge": {"inlet_height": 1, "outlet_height": 0},
            "discharge": {"inlet_height": 0, "outlet_height": 1},
        },
    )
    sensors = Parts(Sensor, "heights of thermometers, by name", default={"top": 1.0, "bottom": 0.0})
    interpolate_sensors = Flag("whether sensors read between the zones' middles, and not the zone that they are in")
    coils = Parts(TankCoil, "immersed coils, by name")
    heaters = Parts(TankHeater, "electric immersion heaters, by name")

    temperature = State("degC", "temperature of each zone, top first", array=True)
    stored = Stored()
    loss = Loss("heat lost to the surroundings")
    freeze_protection = Gain("trace heating", counts_as="electricity", record=False)
    freeze_protection_price = Price("price of the electricity for trace heating", of=freeze_protection)

    zone_mass = Internal("kg")
    zone_enthalpy = Internal("J/kg", array=True)
    lowest_enthalpy = Internal("at min_temperature")
    boiling_enthalpy = Internal("where the liquid's range ends")
    loss_conductance = Internal("W/K, of each zone", array=True)
    conduction_length = Internal("m: the cross-section over the height of a zone")
    is_stiff = Internal("whether loss and conduction need an implicit step", integer=True)
    is_end_to_end = Internal("whether only the top and bottom zones have ports", integer=True)
    common_share = Internal("J/kg that `book` has for all zones alike; it does not change how they mix")
    # Working space: see tank_zones.
    end = Internal(array=True)
    mean = Internal(array=True)
    above = Internal(array=True)
    below = Internal(array=True)
    renewal = Internal(array=True)
    feed = Internal(array=True)
    first = Internal(array=True)
    second = Internal(array=True)

    def vessels(self) -> tuple[int, float, float]:
        """How many vessels there are, and the diameter and height of each."""
        diameter = (4 * self.volume / (self.tanks * math.pi * self.height_to_diameter)) ** (1 / 3)
        return self.tanks, diameter, diameter * self.height_to_diameter

    def investment(self) -> float:
        return self.specific_cost * self.volume

    def _fluid(self) -> Fluid:
        fluid = self.circuits[0].inlet.fluid if self.circuits else self.fluid
        if fluid is None:
            raise InputError('has no circuit that says what it holds; give it a fluid, such as "water"')
        return fluid

    def _zone_count(self) -> int:
        count = self.zones * (self.vessels()[0] if self.arrangement == "series" else 1)
        if count > MOST_ZONES:
            raise InputError(f"its vessels in series have {count:,} zones in all; the limit is {MOST_ZONES:,}")
        return count

    def _zone_at(self, height: float) -> int:
        return min(int((1 - height) * self._zone_count() + 1e-9), self._zone_count() - 1)

    def _place_sensor(self, sensor: Sensor) -> None:
        sensor.zone, sensor.lower_share = self._zone_at(sensor.height), 0.0
        if self.interpolate_sensors:
            top = sensor.zone - sensor.zone % self.zones
            position = clamp((1 - sensor.height) * self._zone_count() - 0.5, top, top + self.zones - 1)
            sensor.zone, sensor.lower_share = int(position), position % 1

    def _fill(self) -> None:
        fluid, zones = self._fluid(), self._zone_count()
        self.boiling_enthalpy = end_of_liquid(fluid)
        coldest, hottest = fluid.temperature_range[0], temperature(fluid, self.boiling_enthalpy)
        for name in ("initial_temperature", "initial_profile", "fill_temperature", "min_temperature"):
            value = getattr(self, name)
            if name == "initial_temperature" and self.initial_profile is not None:
                continue
            for each in np.atleast_1d(() if value is None else getattr(value, "values", value)).tolist():
                if each < coldest - 1e-6 or each > hottest + 1e-6:
                    raise InputError(
                        f"{name} is {each:g} degC, but {fluid} is liquid from {coldest:.4g} to {hottest:.4g} degC"
                    )
        # Each zone gets the mean of the layers that it overlaps, so any zone count starts with the same energy.
        layers = [enthalpy(fluid, each) for each in self._initial_layers()]
        running_mean = np.cumsum([0.0, *layers]) / len(layers)
        at_edges = np.interp(np.linspace(0, 1, zones + 1), np.linspace(0, 1, len(layers) + 1), running_mean)
        self.zone_enthalpy = np.clip(np.diff(at_edges) * zones, min(layers), max(layers))
        filled = running_mean[-1] if _is_unset(self.fill_temperature) else enthalpy(fluid, self.fill_temperature)
        self.zone_mass = self.volume * density(fluid, filled) / zones
        lowest = coldest + FREEZE_MARGIN if _is_unset(self.min_temperature) else self.min_temperature
        self.lowest_enthalpy = enthalpy(fluid, lowest)

    def _initial_layers(self) -> list[float]:
        if self.initial_profile is None:
            return list(self.initial_temperature)
        if "initial_temperature" in self._given and self.initial_temperature != (20.0,):
            raise InputError("has an initial_temperature and an initial_profile; give one of them")
        (heights,) = self.initial_profile.axes
        if heights[0] < 0 or heights[-1] > 1:
            raise InputError(
                f"initial_profile runs from {heights[0]:g} to {heights[-1]:g}, but heights run from 0 at the bottom to "
                "1 at the top"
            )
        middles = 1 - (np.arange(MOST_ZONES) + 0.5) / MOST_ZONES
        return list(np.interp(middles, heights, self.initial_profile.values).tolist())

    def _shape(self, dt: float) -> None:
        count, diameter, height = self.vessels()
        in_series = self._zone_count() // self.zones
        side_by_side = count // in_series
        section = side_by_side * math.pi * diameter**2 / 4
        own = (self.lid_loss_coefficient, self.wall_loss_coefficient, self.floor_loss_coefficient)
        lid, wall, floor = (self.loss_coefficient if each is None else each for each in own)
        conductances = np.full(self.zones, wall * side_by_side * math.pi * diameter * height / self.zones)
        conductances[0] += lid * section
        conductances[-1] += floor * section
        self.loss_conductance = np.tile(conductances, in_series)
        self.conduction_length = section * self.zones / height

        port = self._fluid()
        coldest, hottest = port.temperature_range
        samples = [enthalpy(port, each) for each in np.linspace(coldest, hottest, 5).tolist()]
        best = max(conductivity(port, each) for each in samples) if _is_unset(self.conductivity) else self.conductivity
        conductance = self.loss_conductance.max() + 2 * best * self.conduction_length
        least_capacity = self.zone_mass * min(heat_capacity(port, each) for each in samples)
        self.is_stiff = int(conductance * dt / least_capacity > _EXPLICIT_LIMIT)


def _is_unset(value: float | None) -> bool:
    return value is None or math.isnan(value)
