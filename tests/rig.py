"""A test bench for one block: every port gets a boundary, and everything is recorded."""

import dataclasses
import math

import numpy as np

from dynsim import (
    KELVIN,
    Block,
    ElectricityIn,
    ElectricityOut,
    FluidIn,
    FluidOut,
    FluidParam,
    FuelIn,
    FuelOut,
    Gain,
    HeatIn,
    HeatOut,
    Input,
    Loss,
    Output,
    Param,
    Plant,
    Simulation,
    Stored,
    Weather,
    enthalpy,
    entropy,
)
from dynsim.model.ports import ELECTRICITY, FLUID, FUEL, HEAT, PortField

SUNNY = {
    "dni": 800,
    "dhi": 100,
    "wind_speed": 2,
    "sun_elevation": 50,
    "sun_azimuth": 150,
    "latitude": 37,
    "relative_humidity": 0.5,
}


@dataclasses.dataclass
class Stream:
    """At a fluid inlet. With `flow=None` the block sets the flow. `enthalpy` replaces the temperature, for steam."""

    temperature: float | None = None
    flow: float | None = None
    fluid: object = None
    enthalpy: float | None = None


@dataclasses.dataclass
class Drain:
    """At a fluid outlet. With a `flow`, it draws that."""

    flow: float | None = None
    fluid: object = None


@dataclasses.dataclass
class Offer:
    """At a heat, electricity or fuel inlet."""

    available: float = math.inf
    temperature: float = math.inf
    price: float = 0.0


@dataclasses.dataclass
class Take:
    """At a heat, electricity or fuel outlet: takes up to `power`, and heat only if it is as hot as `temperature`."""

    power: float = 1e9
    temperature: float = 20.0
    bid: float = 0.0


@dataclasses.dataclass
class Case:
    """A block at work. A port that is not in `ports` gets a plain Drain, Offer or Take, unless it is optional."""

    block: Block
    ports: dict = dataclasses.field(default_factory=dict)  # by name; a list for a port with many=True
    weather: dict | Weather = dataclasses.field(default_factory=dict)  # arguments of Weather.constant, over SUNNY
    step: float = 600.0
    steps: int = 6
    changes: dict = dataclasses.field(default_factory=dict)  # {step: {"input" or "port.field": value}}
    vary: dict = dataclasses.field(default_factory=dict)  # another value for a setting, where scaling it will not do
    throttled: tuple = ()  # the block's own inputs that set a flow or a load, to be turned to zero with the rest
    coldest_sink: float | None = None  # °C at which losses leave, if that is below the ambient

    @property
    def sky(self):
        return self.weather if isinstance(self.weather, Weather) else Weather.constant(**SUNNY | self.weather)


class _Reservoir(Block):
    temperature = Input("degC", "", default=None)
    enthalpy = Input("J/kg", "", default=None)
    fluid = FluidParam()
    port = FluidOut()
    energy = Gain("", counts_as="stream")
    entropy_flow = Output("W/K", "")

    def supply(self, flow):
        specific = self.enthalpy if math.isnan(self.temperature) else enthalpy(self.port, self.temperature)
        self.port.enthalpy = specific
        self.energy = flow * specific
        self.entropy_flow = flow * entropy(self.port, specific)

    def step(self, clock):
        self.supply(self.port.mass_flow)


class _Stream(_Reservoir):
    flow = Input("kg/s", "")
    port = FluidOut(sets_flow=True)

    def step(self, clock):
        self.port.mass_flow = self.flow
        self.supply(self.flow)


class _Sink(Block):
    fluid = FluidParam()
    port = FluidIn()
    energy = Loss("", counts_as="stream")
    entropy_flow = Output("W/K", "")

    def receive(self, flow):
        self.energy = flow * self.port.enthalpy
        self.entropy_flow = flow * entropy(self.port, self.port.enthalpy)

    def step(self, clock):
        self.receive(self.port.mass_flow)


class _Drain(_Sink):
    flow = Input("kg/s", "")
    port = FluidIn(sets_flow=True)

    def step(self, clock):
        self.port.mass_flow = self.flow
        self.receive(self.flow)


class _ElectricityOffer(Block):
    available = Input("W", "", default=math.inf)
    temperature = Input("degC", "", default=math.inf)
    price = Input("EUR/J", "")
    port = ElectricityOut()
    energy = Gain("")
    entropy_flow = Output("W/K", "")

    def offer(self):
        self.port.available = self.available
        self.port.price = self.price
        self.energy = self.port.power

    def step(self, clock):
        self.offer()


class _FuelOffer(_ElectricityOffer):
    port = FuelOut()


class _HeatOffer(_ElectricityOffer):
    port = HeatOut()

    def step(self, clock):
        self.offer()
        self.port.temperature = self.temperature
        self.entropy_flow = self.port.power / (self.temperature + KELVIN)


class _FuelTake(Block):
    power = Input("W", "")
    temperature = Input("degC", "")
    bid = Input("EUR/J", "")
    port = FuelIn()
    energy = Loss("")
    entropy_flow = Output("W/K", "")

    def take(self, most):
        self.energy = min(most, self.port.available)
        self.port.power = self.energy

    def step(self, clock):
        self.take(self.power)


class _ElectricityTake(_FuelTake):
    port = ElectricityIn()

    def step(self, clock):
        self.take(self.power)
        self.port.bid = self.bid


class _HeatTake(_FuelTake):
    port = HeatIn()

    def step(self, clock):
        self.take(self.power if self.port.temperature >= self.temperature - 1e-7 else 0.0)
        self.port.needed_temperature = self.temperature
        self.entropy_flow = self.energy / (self.temperature + KELVIN)


_OFFERS = {HEAT: _HeatOffer, ELECTRICITY: _ElectricityOffer, FUEL: _FuelOffer}
_TAKES = {HEAT: _HeatTake, ELECTRICITY: _ElectricityTake, FUEL: _FuelTake}


def _boundary(spec, kind):
    settings = {name: value for name, value in vars(spec).items() if value is not None}
    if isinstance(spec, Stream):
        return (_Stream if "flow" in settings else _Reservoir)(**settings)
    if isinstance(spec, Drain):
        return (_Drain if "flow" in settings else _Sink)(**settings)
    return (_OFFERS if isinstance(spec, Offer) else _TAKES)[kind](**settings)


def _default_boundary(member):
    field = member.field
    if field.optional:
        return []
    assert not (field.kind == FLUID and field.is_inlet), f"the case needs a Stream at {member.name}"
    return Drain() if field.kind == FLUID else Offer() if field.is_inlet else Take()


class Bench:
    """A case's plant, in which the block is called `block`, and the boundary at port `a.b` is called `at_a_b`."""

    def __init__(self, case, settings=None):
        self.case, self.plant = case, Plant("bench", step=case.step)
        self.block = self.plant.add("block", case.block._copy())
        self.signs = {}  # of each boundary's energy, into the block
        for key, value in (settings or {}).items():
            self.plant.set(f"block.{key}", value)
        ports = [member for member in self.block._members() if isinstance(member.field, PortField)]
        unknown = set(case.ports) - {member.name for member in ports}
        assert not unknown, f"{type(self.block).__name__} has no ports {unknown}"
        for member in ports:
            specs = case.ports[member.name] if member.name in case.ports else _default_boundary(member)
            for index, spec in enumerate(specs if isinstance(specs, list) else [specs]):
                name = f"at_{member.name.replace('.', '_')}{index or ''}"
                self.plant.add(name, _boundary(spec, member.field.kind))
                ends = (f"{name}.port", f"block.{member.name}")
                self.plant.connect(*(ends if member.field.is_inlet else ends[::-1]))
                self.signs[name] = 1 if member.field.is_inlet else -1

    def members(self, kind):
        return [member for member in self.block._members() if isinstance(member.field, kind)]

    def throttles(self):
        """The inputs that set a flow or a load, by full name, with their values."""
        found = {f"block.{name}": self.block._member(name).value for name in self.case.throttled}
        for name in self.signs:
            boundary = self.plant[name]
            found |= {f"{name}.{key}": vars(boundary)[key] for key in ("flow", "power") if key in boundary._settings}
        return found

    def run(self, step=None, steps=None, writes=None, compiled=True):
        """The results. `writes` maps a step to the values to give to full names before it; by default the case's."""
        step, steps = step or self.case.step, steps or self.case.steps
        if writes is None:
            writes = {at: {self._full(key): x for key, x in each.items()} for at, each in self.case.changes.items()}
        days = steps * step / 86400
        simulation = Simulation(self.plant, self.case.sky, step=step, days=days, record="*", compiled=compiled)
        self.step, self.first_stored = step, sum(simulation.read(f"block.{m.name}") for m in self.members(Stored))
        for at in sorted(at for at in writes if at < steps):
            if at > simulation.steps_done:
                simulation.advance(at - simulation.steps_done)
            for name, value in writes[at].items():
                simulation.write(name, value)
        simulation.advance(steps - simulation.steps_done)
        self.results = simulation.results()
        return self.results

    def _full(self, key):
        if isinstance(getattr(self.block._member(key), "field", None), Param) or "." not in key:
            return f"block.{key}"
        port, _, variable = key.rpartition(".")
        return f"at_{port.replace('.', '_')}.{variable}"

    def series(self, member):
        return self.results.array(f"block.{member.name}")

    def storing(self):
        """The rate at which the stored energy rose in each step of the last run, in W."""
        stored = sum((self.series(member) for member in self.members(Stored)), np.zeros(self.results.summary["steps"]))
        return np.diff(stored, prepend=self.first_stored) / self.step

    def energy_terms(self):
        """Each term of the block's balance in the last run, as rows in W that should add up to nothing."""
        terms = [sign * self.results.array(f"{name}.energy") for name, sign in self.signs.items()]
        terms += [self.series(member) for member in self.members(Gain)]
        terms += [-self.series(member) for member in self.members(Loss)]
        return np.array([*terms, -self.storing()])


def run(block, ports=None, **options):
    """One block's results on the bench; the options are those of `Case`."""
    return Bench(Case(block, ports or {}, **options)).run()


def last(results, name):
    """The final value of one of the block's variables."""
    return results.array(f"block.{name}")[-1]
