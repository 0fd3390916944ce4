"""The sum of pressure drops that a pump reads."""

import math

from dynsim.fluids.lookups import density, viscosity
from dynsim.model.block import Block, Part, Parts
from dynsim.model.equations import Clock
from dynsim.model.fields import Flag, Output, Param
from dynsim.model.ports import FluidIn


def churchill_friction(reynolds: float, relative_roughness: float) -> float:
    """Darcy's factor for laminar, transitional and turbulent flow (Churchill, 1977)."""
    if reynolds < 500.0:
        return 64.0 / reynolds
    turbulent = (-2.457 * math.log((7.0 / reynolds) ** 0.9 + 0.27 * relative_roughness)) ** 16
    return 8.0 * ((8.0 / reynolds) ** 12 + (turbulent + (37530.0 / reynolds) ** 16) ** -1.5) ** (1.0 / 12.0)


class _Resistance(Part):
    stream = FluidIn()
    coefficient = Param("1", "Pa per (kg/s)²")
    length = Param("m", "of a pipe, or 0")
    diameter = Param("m", "its bore")
    roughness = Param("m", "of its wall")
    fittings = Param("1", "sum of loss coefficients")
    ends_way = Flag("whether it is the last on a way round")

    def drop(self) -> float:
        stream = self.stream
        flow = stream.mass_flow
        if self.length == 0.0 or flow < 1e-30:
            return self.coefficient * flow * flow
        flux = 4.0 * flow / (math.pi * self.diameter**2)
        reynolds = flux * self.diameter / viscosity(stream, stream.enthalpy)
        along = churchill_friction(reynolds, self.roughness / self.diameter) * self.length / self.diameter
        return (along + self.fittings) * flux * flux / (2.0 * density(stream, stream.enthalpy))


class Friction(Block):
    """The largest sum of drops among some ways round a circuit."""

    resistances = Parts(_Resistance, "those of one way after another")
    reading = Output("Pa", "pressure drop")

    def step(self, clock: Clock) -> None:
        largest = total = 0.0
        for resistance in self.resistances:
            total += resistance.drop()
            if resistance.ends_way:
                largest, total = max(largest, total), 0.0
        self.reading = largest
