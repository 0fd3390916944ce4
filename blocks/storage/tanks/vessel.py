"""What every tank declares, and the equations of a plain one."""

import math
from typing import Any

import numpy as np

from blocks.hydraulics.immersed import VAPOUR_MARGIN, end_of_liquid
from blocks.storage.tank_zones import advect, advect_end_to_end, growth, implicit_step, mix_inversions
from blocks.storage.tanks.parts import TOLERANCE, Circuit, Sensor, TankCoil, TankHeater
from dynsim import (
    Block,
    Choice,
    Clock,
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
    fail,
    heat_capacity,
    temperature,
    unchecked,
)

MOST_ZONES = 1000
FREEZE_MARGIN = 3.0  # K above the lowest temperature of a fluid's range
_EXPLICIT_LIMIT = 0.02  # share of a temperature difference that loss and conduction may remove in one explicit step
_LARGEST_CORRECTION = 200.0  # J/kg in a step, a tenth of a kelvin or less


class Vessel(Block):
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

    def setup(self, dt: float) -> None:
        self._fill()
        self._shape(dt)
        for name in ("end", "mean", "above", "below", "renewal", "feed", "first", "second", "temperature"):
            setattr(self, name, np.zeros(self._zone_count()))
        for circuit in self.circuits:
            circuit.owed = 0.0
            height = 1 - round(circuit.outlet_height) if circuit.inlet_height == "auto" else circuit.inlet_height
            circuit.inlet_zone = self._zone_at(height)
            circuit.outlet_zone = self._zone_at(circuit.outlet_height)
            circuit.outlet.enthalpy = float(self.zone_enthalpy[circuit.outlet_zone])
        ports = {zone for circuit in self.circuits for zone in (circuit.inlet_zone, circuit.outlet_zone)}
        finds_level = any(circuit.inlet_height == "auto" for circuit in self.circuits)
        self.is_end_to_end = int(len(self.end) > 1 and ports <= {0, len(self.end) - 1} and not finds_level)
        for sensor in self.sensors:
            self._place_sensor(sensor)
        self.end, self.common_share = self.zone_enthalpy.copy(), 0.0
        self.take_readings()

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

    def contents(self) -> Any:
        """What property look-ups take for the liquid."""
        return self.circuits[0].inlet

    def begin(self, clock: Clock) -> None:
        ambient = clock.ambient_temperature if math.isnan(self.ambient_temperature) else self.ambient_temperature
        if self.is_stiff:
            self.lose_heat_implicitly(ambient, clock.dt)
        else:
            self.lose_heat(ambient, clock.dt)
        # A good first guess of the outlets saves the plant's loops an iteration.
        for circuit in self.circuits:
            circuit.outlet.enthalpy = self.zone_enthalpy[circuit.outlet_zone] + circuit.drift

    @unchecked
    def conductance_below(self, zone: int) -> float:
        """Between a zone and the next, in W/K."""
        if not math.isnan(self.conductivity):
            return self.conductivity * self.conduction_length
        between = 0.5 * (self.zone_enthalpy[zone] + self.zone_enthalpy[zone + 1])
        return conductivity(self.contents(), between) * self.conduction_length

    @unchecked
    def lose_heat(self, ambient: float, dt: float) -> None:
        enthalpies, temperatures, conductances = self.zone_enthalpy, self.temperature, self.loss_conductance
        last, per_watt, lowest = len(enthalpies) - 1, dt / self.zone_mass, self.lowest_enthalpy
        loss, from_above, coldest = 0.0, 0.0, lowest
        for i in range(last):
            downwards = self.conductance_below(i) * (temperatures[i] - temperatures[i + 1])
            lost = conductances[i] * (temperatures[i] - ambient)
            enthalpies[i] = cooled = enthalpies[i] + per_watt * (from_above - downwards - lost)
            loss, from_above, coldest = loss + lost, downwards, min(coldest, cooled)
        lost = conductances[last] * (temperatures[last] - ambient)
        enthalpies[last] += per_watt * (from_above - lost)
        self.loss, self.freeze_protection = loss + lost, 0.0
        if min(coldest, enthalpies[last]) < lowest:
            for i in range(last + 1):
                made_up = max(
                    min((lowest - enthalpies[i]) / per_watt, conductances[i] * (temperatures[i] - ambient)), 0.0
                )
                enthalpies[i] += per_watt * made_up
                self.freeze_protection += made_up

    @unchecked
    def lose_heat_implicitly(self, ambient: float, dt: float) -> None:
        port, enthalpies, to_ambient, floor = self.contents(), self.zone_enthalpy, self.second, self.end
        above, below, renewal, feed = self.above, self.below, self.renewal, self.feed
        outside, from_above, last = enthalpy(port, ambient), 0.0, len(enthalpies) - 1
        per_mass, per_time = 1.0 / self.zone_mass, 1.0 / dt
        for i in range(last + 1):
            per_capacity = 1.0 / heat_capacity(port, enthalpies[i])
            excess = self.temperature[i] - ambient
            per_mean_capacity = excess / (enthalpies[i] - outside) if abs(excess) > 1e-3 else per_capacity
            # Stretched so that a backward Euler step gives a lone zone's exponential decay exactly.
            to_ambient[i] = rate = growth(self.loss_conductance[i] * dt * per_mass * per_mean_capacity) * per_time
            downwards = self.conductance_below(i) * per_mass * per_capacity if i < last else 0.0
            above[i], below[i] = from_above, downwards
            renewal[i], feed[i] = from_above + downwards + rate, rate * outside
            floor[i], from_above = min(enthalpies[i], self.lowest_enthalpy), downwards
        implicit_step(enthalpies, dt, above, below, renewal, feed, self.first)
        loss, protection = 0.0, 0.0
        for i in range(last + 1):
            loss += to_ambient[i] * (enthalpies[i] - outside)
            if enthalpies[i] < floor[i] and outside < floor[i]:
                protection += (floor[i] - enthalpies[i]) * per_time
                enthalpies[i] = floor[i]
        self.loss = loss * self.zone_mass
        self.freeze_protection = protection * self.zone_mass

    @unchecked
    def step(self, clock: Clock) -> None:
        self.move(self.zone_enthalpy, clock.dt)
        for circuit in self.circuits:
            leaving = self.mean[circuit.outlet_zone]
            circuit.outlet.enthalpy = leaving
            circuit.heat = circuit.inlet.mass_flow * (circuit.inlet.enthalpy - leaving)

    @unchecked
    def move(self, start: np.ndarray, span: float) -> None:
        """Let the circuits flow for a time, which gives the zones' enthalpies at its `end`, and their `mean`."""
        if self.is_end_to_end and self.move_end_to_end(start, span):
            return
        flow = 0.0
        for circuit in self.circuits:
            flow += circuit.inlet.mass_flow
        if flow > 0.0:
            self.carry(start, span, self.route_flows(start))
        else:
            end, mean = self.end, self.mean
            for i in range(len(start)):
                end[i], mean[i] = start[i], start[i]

    @unchecked
    def move_end_to_end(self, start: np.ndarray, span: float) -> bool:
        top, bottom, drawn_from_top, per_mass = (0.0, 0.0), (0.0, 0.0), 0.0, 1.0 / self.zone_mass
        for circuit in self.circuits:
            rate = circuit.inlet.mass_flow * per_mass
            if circuit.inlet_zone == 0:
                top = top[0] + rate, top[1] + rate * circuit.inlet.enthalpy
            else:
                bottom = bottom[0] + rate, bottom[1] + rate * circuit.inlet.enthalpy
            if circuit.outlet_zone == 0:
                drawn_from_top += rate
        return advect_end_to_end(start, self.end, self.mean, span, top[0] - drawn_from_top, top, bottom)

    @unchecked
    def carry(self, start: np.ndarray, span: float, fastest: float) -> None:
        above, below, renewal, feed = self.above, self.below, self.renewal, self.feed
        advect(start, self.end, self.mean, span, fastest, above, below, renewal, feed, self.first, self.second)

    @unchecked
    def admit(self, circuit: Any, rate: float, start: np.ndarray) -> None:
        self.admit_at(circuit.inlet_zone, rate, circuit.inlet.enthalpy)

    @unchecked
    def admit_at(self, zone: int, rate: float, entering: float) -> None:
        self.renewal[zone] += rate
        self.feed[zone] += rate * entering
        self.first[zone] += rate

    @unchecked
    def route_flows(self, start: np.ndarray) -> float:
        """Set up the zones' linear system, and return the highest rate at which any zone is renewed, in 1/s."""
        above, below, renewal, feed, net_inflow = self.above, self.below, self.renewal, self.feed, self.first
        last, per_mass = len(feed) - 1, 1.0 / self.zone_mass
        for i in range(last + 1):
            renewal[i], feed[i], net_inflow[i] = 0.0, 0.0, 0.0
        for circuit in self.circuits:
            rate = circuit.inlet.mass_flow * per_mass
            self.admit(circuit, rate, start)
            net_inflow[circuit.outlet_zone] -= rate
        downwards, fastest = 0.0, 0.0
        for i in range(last + 1):
            above[i] = max(downwards, 0.0)
            downwards = downwards + net_inflow[i] if i < last else 0.0
            below[i] = max(-downwards, 0.0)
            renewal[i] += above[i] + below[i]
            fastest = max(fastest, renewal[i])
        return fastest

    @unchecked
    def commit(self, clock: Clock) -> None:
        for circuit in self.circuits:
            circuit.foresee(self.zone_enthalpy[circuit.outlet_zone], self.mean[circuit.outlet_zone], clock.dt)
            self.book(circuit, clock.dt)
        self.accept()

    @unchecked
    def book(self, circuit: Any, dt: float) -> None:
        """Ports may have moved within their tolerance since `step`. The zones on the circuit's path get the
        difference, a little at a time: in a tank that is flushed many times over, it could be many kelvin.
        """
        heat = circuit.inlet.mass_flow * (circuit.inlet.enthalpy - circuit.outlet.enthalpy)
        circuit.owed += (heat - circuit.heat) * dt
        circuit.heat = heat
        if circuit.owed != 0.0 and circuit.inlet.mass_flow > 0.0:
            top, bottom = min(circuit.inlet_zone, circuit.outlet_zone), max(circuit.inlet_zone, circuit.outlet_zone)
            mass = self.zone_mass * (bottom - top + 1)
            paid = clamp(circuit.owed, -_LARGEST_CORRECTION * mass, _LARGEST_CORRECTION * mass)
            circuit.owed -= paid
            share = paid * (1.0 / mass)
            if bottom - top + 1 == len(self.end):
                self.common_share += share
            else:
                for i in range(top, bottom + 1):
                    self.end[i] += share

    @unchecked
    def mix(self) -> None:
        mix_inversions(self.end, self.first, self.second)

    @unchecked
    def accept(self) -> None:
        self.mix()
        self.take_readings()
        self.refuse_boiling(0)

    @unchecked
    def refuse_boiling(self, zone: int) -> None:
        if self.zone_enthalpy[zone] > self.boiling_enthalpy + VAPOUR_MARGIN:
            fail(
                "the liquid in the tank boils, or leaves its range, at {:.1f} degC. A Tank holds no steam: raise the "
                "pressure of its fluid, or heat it less",
                temperature(self.contents(), self.boiling_enthalpy),
            )

    @unchecked
    def take_readings(self) -> None:
        """Take the zones' enthalpies from `end`, and work out all that follows from them."""
        port, total, owed = self.contents(), 0.0, 0.0
        share, self.common_share = self.common_share, 0.0
        for i in range(len(self.end)):
            self.zone_enthalpy[i] = own = self.end[i] + share
            self.temperature[i] = temperature(port, own)
            total += own
        for circuit in self.circuits:
            owed += circuit.owed
        self.stored = total * self.zone_mass + owed
        for sensor in self.sensors:
            reading = self.temperature[sensor.zone]
            if sensor.lower_share > 0.0:
                reading += sensor.lower_share * (self.temperature[sensor.zone + 1] - reading)
            sensor.temperature = reading


def _is_unset(value: float | None) -> bool:
    return value is None or math.isnan(value)
