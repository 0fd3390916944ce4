"""Blocks that the engine adds to a plant by itself."""

from dynsim.fluids.lookups import temperature
from dynsim.model.block import Block, Part, Parts
from dynsim.model.equations import Clock
from dynsim.model.fields import Input, Output, Param
from dynsim.model.ports import FluidIn, FluidOut

_ROUNDING = 1e-13
_SLACK = 1e-7
_TRICKLE = 1e-9  # kg/s: what iteration leaves of flows that have stopped


class _Term(Part):
    sign = Param("1", "how often to add the flow; negative to take it away")
    flow = Input("kg/s", "flow of another branch")


class FlowBalance(Block):
    """The one flow at a junction that the others leave open."""

    terms = Parts(_Term, "the other flows")
    flow = Output("kg/s", "flow that balances them")
    backflow = Output("kg/s", "how far below zero it would have to be")

    def step(self, clock: Clock) -> None:
        total = scale = 0.0
        for term in self.terms:
            total += term.sign * term.flow
            scale += term.flow
        self.flow = total if total > _ROUNDING * scale else 0.0
        self.backflow = -total if -total > _SLACK * scale + _TRICKLE else 0.0


class Thermometer(Block):
    """A stream's temperature as a value of its own, to feed an input or to be recorded."""

    stream = FluidIn()
    reading = Output("degC", "temperature")

    def step(self, clock: Clock) -> None:
        self.reading = temperature(self.stream, self.stream.enthalpy)


class Hottest(Block):
    """The temperature of the hottest of some streams of one fluid."""

    streams = FluidIn(many=True)
    reading = Output("degC", "temperature")

    def step(self, clock: Clock) -> None:
        hottest = self.streams[0].enthalpy
        for stream in self.streams:
            hottest = max(hottest, stream.enthalpy)
        self.reading = temperature(self.streams[0], hottest)


class Bypass(Block):
    """Stands in for one passage of a tripped block: what comes in is mixed, and leaves unchanged."""

    inlets = FluidIn(many=True)
    outlets = FluidOut(many=True, same_fluid_as=inlets)

    def step(self, clock: Clock) -> None:
        flow = power = 0.0
        for inlet in self.inlets:
            flow += inlet.mass_flow
            power += inlet.mass_flow * inlet.enthalpy
        for outlet in self.outlets:
            outlet.enthalpy = power / flow if flow > 0.0 and len(self.inlets) > 1 else self.inlets[0].enthalpy
