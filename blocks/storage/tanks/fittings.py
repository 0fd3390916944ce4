"""The equations of a tank with coils, heaters, self-levelling inlets or vessels in series."""

import math
from typing import Any

import numpy as np

from blocks.hydraulics.immersed import chord_heat_capacity, coil_effectiveness
from blocks.storage.tank_zones import mix_inversions
from blocks.storage.tanks.vessel import Vessel
from dynsim import (
    Clock,
    InputError,
    Internal,
    clamp,
    conductivity,
    enthalpy,
    heat_capacity,
    temperature,
    unchecked,
)

_LONGEST_SUBSTEP = 300.0  # s
_LARGEST_APPROACH = 0.075  # share of its lead that a coil may make up in one substep
_MOST_SUBSTEPS = 150
_LEVEL_BAND = 2000.0  # J/kg over which an inflow passes from one level to the next


class FittedVessel(Vessel):
    """Flow, coils, heaters and buoyancy take turns, in substeps whose fixed number keeps `step` continuous."""

    abstract = True

    table = Internal("the contents' properties, as a tank with only coils has no port that carries them", array=True)
    before = Internal("enthalpies at the start of a substep", array=True)
    substeps = Internal(integer=True)

    def setup(self, dt: float) -> None:
        self.table = self._fluid().table
        super().setup(dt)
        self.before = np.zeros(len(self.end))
        for coil in self.coils:
            self._place_coil(coil)
        hottest = temperature(self, self.boiling_enthalpy)
        for heater in self.heaters:
            heater.zone = self._zone_at(heater.height)
            if isinstance(heater.set_point, float) and heater.set_point > hottest:
                raise InputError(
                    f"{heater.name}.set_point is {heater.set_point:g} degC, "
                    f"but {self._fluid()} is liquid only up to {hottest:.4g} degC"
                )
        capacity = self.zone_mass * heat_capacity(self, self.zone_enthalpy[0])
        rate = sum((coil.zone_conductance for coil in self.coils), np.zeros(1)).max() / capacity
        self.substeps = min(math.ceil(dt * max(1 / _LONGEST_SUBSTEP, rate / _LARGEST_APPROACH)), _MOST_SUBSTEPS)

    def _place_coil(self, coil: Any) -> None:
        zones = len(self.end)
        top, bottom = sorted((1 - height) * zones for height in (coil.inlet_height, coil.outlet_height))
        shares = np.diff(np.clip(np.arange(zones + 1.0), top, bottom))
        shares[shares < 1e-6] = 0.0
        if not shares.any():
            shares[self._zone_at(coil.inlet_height)] = 1.0
        coil.zone_conductance = coil.conductance * shares / shares.sum()
        ends = np.flatnonzero(shares)[[0, -1]].tolist()
        coil.inlet_zone, coil.outlet_zone = ends if coil.inlet_height >= coil.outlet_height else ends[::-1]
        coil.prepare(float(self.temperature[coil.outlet_zone]))

    def contents(self) -> Any:
        return self

    @unchecked
    def conductance_below(self, zone: int) -> float:
        if (zone + 1) % self.zones == 0:  # the floor of one of several vessels
            return 0.0
        if not math.isnan(self.conductivity):
            return self.conductivity * self.conduction_length
        between = 0.5 * (self.zone_enthalpy[zone] + self.zone_enthalpy[zone + 1])
        return conductivity(self, between) * self.conduction_length

    @unchecked
    def step(self, clock: Clock) -> None:
        end, before, is_busy = self.end, self.before, len(self.heaters) > 0
        for i in range(len(end)):
            end[i] = self.zone_enthalpy[i]
        self.mix()
        for circuit in self.circuits:
            circuit.leaving = 0.0
            is_busy |= circuit.inlet.mass_flow > 0.0
        for coil in self.coils:
            coil.leaving = 0.0
            is_busy |= coil.inlet.mass_flow > 0.0
        for heater in self.heaters:
            heater.power = 0.0
        substeps = self.substeps if is_busy else 1
        span = clock.dt / substeps
        for _ in range(substeps):
            for i in range(len(end)):
                before[i] = end[i]
            self.move(before, span)
            for circuit in self.circuits:
                circuit.leaving += self.mean[circuit.outlet_zone] / substeps
            for coil in self.coils:
                coil.leaving += self.pass_coil(coil, span) / substeps
            self.mix()
            for heater in self.heaters:
                heater.power += self.run_heater(heater, span) / substeps
        for circuit in self.circuits:
            circuit.outlet.enthalpy = circuit.leaving
            circuit.heat = circuit.inlet.mass_flow * (circuit.inlet.enthalpy - circuit.leaving)
        for coil in self.coils:
            coil.outlet.enthalpy = coil.leaving
            coil.heat = coil.inlet.mass_flow * (coil.inlet.enthalpy - coil.leaving)
        for heater in self.heaters:
            heater.electricity.power = heater.power

    @unchecked
    def admit(self, circuit: Any, rate: float, start: np.ndarray) -> None:
        """An inflow that finds its level joins the first zone on its way to the outlet that it would not spoil."""
        if not math.isnan(circuit.inlet_height):
            self.admit_at(circuit.inlet_zone, rate, circuit.inlet.enthalpy)
            return
        entering, last, placed = circuit.inlet.enthalpy, len(start) - 1, 0.0
        for i in range(last + 1):
            so_far = 1.0
            if i < last:
                lead = entering - start[i] + _LEVEL_BAND if i < circuit.outlet_zone else entering - start[i + 1]
                so_far = clamp(lead / _LEVEL_BAND, placed, 1.0)
            self.admit_at(i, rate * (so_far - placed), entering)
            placed = so_far

    @unchecked
    def pass_coil(self, coil: Any, span: float) -> float:
        """The mean enthalpy that leaves it. Each zone follows its exponential towards the stream that reaches it."""
        passing, flow = coil.inlet.enthalpy, max(coil.inlet.mass_flow, 0.0)
        direction = 1 if coil.outlet_zone >= coil.inlet_zone else -1
        for i in range(coil.inlet_zone, coil.outlet_zone + direction, direction):
            around = temperature(self, self.end[i])
            capacity_rate = flow * chord_heat_capacity(coil.inlet, passing, around)
            effectiveness = coil_effectiveness(coil.zone_conductance[i], capacity_rate)
            approach = effectiveness * capacity_rate * span / (self.zone_mass * heat_capacity(self, self.end[i]))
            mean_lead = -math.expm1(-approach) / approach if approach > 0.0 else 1.0
            drop = effectiveness * mean_lead * (passing - enthalpy(coil.inlet, around))
            self.end[i] += flow * drop * span / self.zone_mass
            passing -= drop
        return passing

    @unchecked
    def run_heater(self, heater: Any, span: float) -> float:
        """Its mean power: what brings its own zone and those above it, in the same vessel, to the set point."""
        target, lack = enthalpy(self, heater.set_point), 0.0
        for i in range(heater.zone - heater.zone % self.zones, heater.zone + 1):
            lack += max(target - self.end[i], 0.0)
        power = min(lack * self.zone_mass / span, heater.most_power())
        if power > 0.0:
            self.end[heater.zone] += power * span / self.zone_mass
            self.mix()
        return power

    @unchecked
    def mix(self) -> None:
        for top in range(0, len(self.end), self.zones):
            mix_inversions(self.end[top : top + self.zones], self.first, self.second)

    @unchecked
    def commit(self, clock: Clock) -> None:
        for circuit in self.circuits:
            self.book(circuit, clock.dt)
        for coil in self.coils:
            coil.refuse_vapour()
            self.book(coil, clock.dt)
        self.accept()
        for coil in self.coils:
            self.stored += coil.owed
        for top in range(self.zones, len(self.end), self.zones):
            self.refuse_boiling(top)
