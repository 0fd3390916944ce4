"""The equations of a plain tank."""

import math
from typing import Any

import numpy as np

from blocks.hydraulics.immersed import VAPOUR_MARGIN
from blocks.storage.tank_zones import advect, advect_end_to_end, growth, implicit_step, mix_inversions
from blocks.storage.tanks.column import Column
from dynsim import (
    Clock,
    clamp,
    conductivity,
    enthalpy,
    fail,
    heat_capacity,
    temperature,
    unchecked,
)

_LARGEST_CORRECTION = 200.0  # J/kg in a step, a tenth of a kelvin or less


class Vessel(Column):
    """Loss, flow and mixing in a column of zones. Subclasses add coils, heaters and a faster way for many zones."""

    abstract = True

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
