"""Which demand went unmet, when and why. It knows no block, only what blocks declare and what their ports carry."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dynsim.diagnosis.side_runs import SideRun
from dynsim.diagnosis.times import times_of
from dynsim.engine.handover import RunSetup, Totals
from dynsim.model.assembly import Assembly
from dynsim.model.fields import Input, Output, Param, State
from dynsim.model.ports import ELECTRICITY, FLUID, FUEL, HEAT, Port
from dynsim.results.accounts.tracing import accounts_of, makes_heat
from dynsim.results.results import Results
from dynsim.results.text import number_text

_NOTED_FROM = 0.01  # of a block's demand
_MOST_STEPS_REPEATED, _MOST_ROWS = 1_100_000, 110_000
_MOST_NAMED = 4
_OFF_TEMPERATURE = 1.0  # K
_FULL, _NOTHING = 0.999, 1e-4
_MOSTLY, _WORTH_NAMING = 0.8, 0.2  # of the unmet energy
_CARRIED = {FLUID: ("mass_flow", "enthalpy"), HEAT: ("power", "available", "temperature", "needed_temperature")}


class _Shortfall(NamedTuple):
    block: str
    output: str
    energy: float
    share: float
    is_cooling: bool


def unmet_notes(setup: RunSetup, compiled: bool, totals: Totals, is_brief: bool) -> list[str]:
    """The causes lie in values that are seldom recorded, so the run is repeated for them: but only if it fell short."""
    shortfalls = sorted(_shortfalls(setup.assembly, totals), key=lambda each: -each.energy)
    if is_brief:
        advice = "a run of that case alone says when and why"
        return [f"More than 1 % of the demand of {each.block} went unmet; {advice}." for each in shortfalls]
    named, others = shortfalls[:_MOST_NAMED], shortfalls[_MOST_NAMED:]
    results = _repeated(setup, named, compiled) if named else None
    notes = []
    for each in named:
        amount = number_text(each.energy / 3.6e9)
        note = f"{each.share * 100:.1f} % of the demand of {each.block} went unmet ({amount} MWh)"
        if results is None:
            notes.append(f"{note}. Its series {each.output} shows when.")
        else:
            lack = np.maximum(results.array(each.output), 0.0)
            causes = _Causes(setup.assembly, results, each, lack / lack.sum())
            notes.append(
                " ".join([f"{note}, {times_of(results.timeline, lack)}.", *causes.at_demand(), *causes.upstream()])
            )
    if others:
        notes.append(f"More than 1 % of the demand also went unmet at {', '.join(each.block for each in others)}.")
    return notes


def _shortfalls(assembly: Assembly, totals: Totals) -> Iterator[_Shortfall]:
    for name, member in assembly.members.items():
        account = getattr(member.field, "counts_as", None)
        if account and account.endswith("unmet") and (energy := totals.integrals.get(name, 0.0)) > 0:
            block, kind = name.partition(".")[0], account.removesuffix("unmet")
            demand = _total(assembly, totals, block, f"{kind}demand")
            demand = demand or energy + _total(assembly, totals, block, f"{kind or 'heat_'}delivered")
            if energy > _NOTED_FROM * demand > 0:
                yield _Shortfall(block, name, energy, energy / demand, kind == "cooling_")


def _total(assembly: Assembly, totals: Totals, block: str, account: str) -> float:
    members = (each for each in assembly.blocks[block]._members() if isinstance(each.field, Output))
    counted = (each.name for each in members if getattr(each.field, "counts_as", None) == account)
    return sum(totals.integrals.get(f"{block}.{name}", 0.0) for name in counted)


def _repeated(setup: RunSetup, shortfalls: list[_Shortfall], compiled: bool) -> Results | None:
    """None if that takes too long, or gives another run, as it does for one that was steered from Python."""
    if not compiled or setup.timeline.steps > _MOST_STEPS_REPEATED:
        return None
    record = sorted({name for each in shortfalls for name in _series_needed(setup.assembly, each)})
    with contextlib.suppress(Exception):  # a user's `setup` may raise anything
        steps = setup.timeline.steps
        fewest = -(-steps // _MOST_ROWS)
        every = next((count for count in range(fewest, 4 * fewest) if steps % count == 0), 1)
        results = SideRun(setup, setup.timeline, record, every).results()
        if all(abs(results.total(each.output) / each.energy - 1) < 1e-6 for each in shortfalls):
            return results
    return None


def _series_needed(assembly: Assembly, shortfall: _Shortfall) -> Iterator[str]:
    yield shortfall.output
    upstream = _upstream(assembly, shortfall)
    for block in (shortfall.block, *filter(lambda name: _is_source(assembly, name), upstream)):
        for port in _ports(assembly, block):
            yield from (f"{port.name}.{variable}" for variable in _CARRIED.get(port.field.kind, ("power", "available")))
            is_read = assembly.blocks[block].is_heat_pump or (block == shortfall.block and port.field.is_inlet)
            if port.field.kind == FLUID and is_read:
                yield f"{port.name}.temperature"
    for pump, port in _pumps(assembly, upstream):
        yield f"{port.name}.mass_flow"
        yield from _if_input(assembly, f"{pump}.max_flow")
    if _is_vessel(assembly, shortfall.block):
        yield from (f"{shortfall.block}.{name}" for name in ("temperature", "set_point"))
    for heater in _heaters(assembly, [shortfall.block, *upstream]):
        yield from (f"{heater}.power", f"{heater}.enable")
    yield from _if_input(assembly, _needed_temperature(assembly, shortfall.block))
    yield from (name for block in upstream for name in _if_input(assembly, f"{block}.capacity"))
    if f"{shortfall.block}.wanted_flow" in assembly.members:
        yield f"{shortfall.block}.wanted_flow"


def _if_input(assembly: Assembly, name: str | None) -> list[str]:
    return [name] if name in assembly.members and isinstance(assembly.members[name].field, Input) else []


def _needed_temperature(assembly: Assembly, block: str) -> str | None:
    names = (f"{block}.{name}" for name in ("supply_temperature", "temperature"))
    return next((name for name in names if _is_setting(assembly, name)), None)


def _is_vessel(assembly: Assembly, block: str) -> bool:
    """Whether a demand is one to hold its own temperature, as a bath's is."""
    own = assembly.members.get(f"{block}.temperature")
    return own is not None and isinstance(own.field, State) and bool(_if_input(assembly, f"{block}.set_point"))


def _heaters(assembly: Assembly, blocks: list[str]) -> list[str]:
    """Their parts that take electricity, such as immersion heaters."""
    parts = (port.name.rpartition(".")[0] for port in assembly.ports if port.block in blocks and len(port.path) > 1)
    needed = ("electricity", "capacity", "enable", "power")
    return [part for part in dict.fromkeys(parts) if all(f"{part}.{name}" in assembly.members for name in needed)]


def _is_setting(assembly: Assembly, name: str) -> bool:
    member = assembly.members.get(name)
    return member is not None and isinstance(member.field, Param) and not member.field.many


def _ports(assembly: Assembly, block: str) -> list[Port]:
    return [port for port in assembly.ports if port.block == block and port.connected]


def _upstream(assembly: Assembly, shortfall: _Shortfall) -> list[str]:
    """The blocks that can pass heat to the demand, nearest first; for cooling, those that can take it away."""
    found = [shortfall.block]
    for block in found:  # grows as blocks are met
        for port in _ports(assembly, block):
            leads_there = port.field.is_inlet != (shortfall.is_cooling and port.field.kind == HEAT)
            if leads_there and port.field.kind in (FLUID, HEAT) and port.peer and port.peer.block not in found:
                found.append(port.peer.block)
    return found[1:]


def _is_source(assembly: Assembly, block: str) -> bool:
    kind = type(assembly.blocks[block])
    return makes_heat(kind) or kind.is_heat_pump or "waste_heat" in accounts_of(kind)


def _pumps(assembly: Assembly, blocks: list[str]) -> Iterator[tuple[str, Port]]:
    for block in blocks:
        if _is_setting(assembly, f"{block}.max_flow"):
            yield from ((block, port) for port in _ports(assembly, block) if port.field.sets_flow)


class _Causes:
    """Each is weighed by the energy that went unmet in the steps in which it held."""

    def __init__(self, assembly: Assembly, results: Results, shortfall: _Shortfall, weights: np.ndarray) -> None:
        self._assembly, self._results, self._shortfall, self._weights = assembly, results, shortfall, weights
        self._scale = shortfall.energy / shortfall.share / (len(weights) * results.timeline.step)  # the mean demand

    def at_demand(self) -> Iterator[str]:
        if _is_vessel(self._assembly, block := self._shortfall.block):
            found_at, wanted = (
                self._mean(self._results.array(f"{block}.{name}"), self._weights > 0)
                for name in ("temperature", "set_point")
            )
            yield f"It was {self._off} ({found_at:.0f} degC on average, for a set_point of {wanted:.0f} degC)."
            return
        ports = _ports(self._assembly, self._shortfall.block)
        fluid = next((port for port in ports if port.field.kind == FLUID and port.field.is_inlet), None)
        heat = next((port for port in ports if port.field.kind == HEAT), None)
        found = self._in_stream(fluid) if fluid else self._at_heat_port(heat) if heat else []
        for share, cause in sorted(found, reverse=True):
            if share >= _WORTH_NAMING:
                yield f"{cause[0].upper()}{cause[1:]}." if share > 0.995 else f"For {share * 100:.0f} % of it, {cause}."

    def _in_stream(self, port: Port) -> list[tuple[float, str]]:
        flow, arriving = self._at(port, "mass_flow"), self._at(port, "temperature")
        is_still = flow <= 1e-9
        found = [(self._share(is_still), "there was no flow")]
        if hasattr(self._assembly.blocks[port.block], "_draws"):
            return self._in_steam_line(port, flow)
        if (name := _needed_temperature(self._assembly, self._shortfall.block)) is None:
            stream = f"{number_text(self._mean(flow, ~is_still))} kg/s at {self._mean(arriving, ~is_still):.0f} degC"
            return [*found, (self._share(~is_still), f"the supply of {stream} had too little flow or was {self._off}")]
        needed = self._setting(name)
        is_off = ~is_still & (
            (arriving - needed if self._shortfall.is_cooling else needed - arriving) > _OFF_TEMPERATURE
        )
        is_thin = ~is_still & ~is_off
        wanted = f"{self._shortfall.block}.wanted_flow"
        if wanted in self._results:
            is_throttled = is_thin & (flow >= _FULL * self._results.array(wanted))
            is_thin &= ~is_throttled
            rate = number_text(self._mean(flow, is_throttled))
            cause = f"it throttled its flow to {rate} kg/s, as the supply would have been {self._off} at more"
            found.append((self._share(is_throttled), cause))
        return [
            *found,
            self._off_temperature(is_off, arriving, needed),
            (self._share(is_thin), f"there was too little flow ({number_text(self._mean(flow, is_thin))} kg/s)"),
        ]

    def _in_steam_line(self, port: Port, flow: np.ndarray) -> list[tuple[float, str]]:
        is_water = (flow > 1e-9) & (self._at(port, "enthalpy") < sum(port.fluid.saturation()[1:]) / 2)
        left = f"only {number_text(self._mean(flow, ~is_water) * 3.6)} t/h of steam on average was left for it"
        return [(self._share(is_water), "its line brought mostly water"), (self._share(~is_water), left)]

    def _at_heat_port(self, port: Port) -> list[tuple[float, str]]:
        offered, needed = self._at(port, "temperature"), self._at(port, "needed_temperature")
        is_off = offered < needed - 1e-6
        if not port.field.is_inlet:
            offered, needed = needed, offered
        lack = "too little heat was on offer" if port.field.is_inlet else "too little heat was taken away"
        is_off &= np.isfinite(offered) & (offered > -273)
        return [self._off_temperature(is_off, offered, needed), (self._share(~is_off), lack)]

    @property
    def _off(self) -> str:
        return "too warm" if self._shortfall.is_cooling else "too cold"

    def _off_temperature(self, steps: np.ndarray, found: np.ndarray, needed: np.ndarray) -> tuple[float, str]:
        figures = (
            f"{self._mean(found, steps):.0f} degC on average, where {self._mean(needed, steps):.0f} degC is needed"
        )
        return self._share(steps), f"the supply was {self._off} ({figures})"

    def upstream(self) -> Iterator[str]:
        blocks = _upstream(self._assembly, self._shortfall)
        heaters = _heaters(self._assembly, [self._shortfall.block, *blocks])
        heated = {name.partition(".")[0] for name in heaters}
        sources = (name for name in blocks if _is_source(self._assembly, name) and name not in heated)
        states = [f"{name} {self._state_of(name)}" for name in sources]
        states += [f"{name} {self._state_of_heater(name)}" for name in heaters]
        states = states[: 2 * _MOST_NAMED]
        for pump, port in _pumps(self._assembly, blocks):
            most = self._setting(f"{pump}.max_flow")
            # A pump that a switch turns on runs at its limit by design, so only the demand's own are named.
            if self._feeds_demand(port) and self._share(self._at(port, "mass_flow") >= _FULL * most) > 0.5:
                states.append(f"{pump} was at its max_flow")
        if states:
            yield f"At those times, {'; '.join(states)}."

    def _feeds_demand(self, port: Port) -> bool:
        branch_of = self._assembly.flows.branch_of
        return any(branch_of.get(each) == branch_of[port] for each in _ports(self._assembly, self._shortfall.block))

    def _serving_side(self, ports: list[Port]) -> list[Port]:
        """A heat pump's ports without its other streams, whose heat would cancel that of the demand's side."""
        nearest = [self._shortfall.block, *_upstream(self._assembly, self._shortfall)]
        outlets = [port for port in ports if not port.field.is_inlet and port.peer and port.peer.block in nearest]
        first = min(outlets, key=lambda port: nearest.index(port.peer.block if port.peer else ""), default=None)
        if first is None:
            return ports
        return [port for port in ports if port.passage == first.passage or port.field.kind not in (FLUID, HEAT)]

    def _state_of(self, source: str) -> str:
        ports = _ports(self._assembly, source)
        is_machine = self._assembly.blocks[source].is_heat_pump
        ports = self._serving_side(ports) if is_machine else ports
        offers = [port for port in ports if port.field.kind == HEAT and not port.field.is_inlet]
        given = sum((self._at(port, "power") for port in offers), np.zeros_like(self._weights))
        for port in ports if not offers else ():
            if port.field.kind == FLUID:
                given += (-1 if port.field.is_inlet else 1) * self._at(port, "mass_flow") * self._at(port, "enthalpy")
        given = np.abs(given) if self._shortfall.is_cooling else given
        is_on = given > _NOTHING * self._scale
        if not is_on.any():
            return "never started"
        on_offer = sum((self._at(port, "available") for port in offers), np.zeros_like(given))
        is_full = is_on & (given >= _FULL * (on_offer if offers else np.inf))
        is_rated = (
            _is_setting(self._assembly, name := f"{source}.capacity") and self._assembly.members[name].field.unit == "W"
        )
        taken = [port for port in ports if port.field.kind in (ELECTRICITY, FUEL) and port.field.is_inlet]
        for port in taken if not offers else ():
            most = np.fmin(self._at(port, "available"), self._setting(name) if is_rated else np.inf)
            is_full |= is_on & (np.maximum(given, self._at(port, "power")) >= _FULL * most)
        if is_machine and is_rated:
            is_full |= is_on & (given >= _FULL * self._setting(name))
        if self._share(is_full) >= _WORTH_NAMING:
            often = "" if self._share(is_full) > _MOSTLY else "often "
            return f"was {often}at its limit ({_power_text(self._mean(given, is_full))})"
        if self._share(is_on) < _WORTH_NAMING:
            is_idle = self._share(~is_on & (on_offer > _NOTHING * self._scale)) > 0.5
            return "was not called for heat" if is_idle else "mostly gave nothing"
        mean = _power_text(self._mean(given, np.ones_like(is_on)))
        return f"gave {mean} on average{', below its limit' * bool(offers)}{self._other_streams(source, ports)}"

    def _other_streams(self, source: str, serving: list[Port]) -> str:
        """What holds a heat pump back is mostly its other side: a source that is spent, or a sink that is too hot."""
        others = [port for port in _ports(self._assembly, source) if port not in serving]
        courses = []
        for inlet in (port for port in others if port.field.kind == FLUID and port.field.is_inlet):
            outlet = next(port for port in others if port.passage == inlet.passage and port is not inlet)
            flow, start, end = (
                self._mean(self._at(port, variable), self._weights > 0)
                for port, variable in ((inlet, "mass_flow"), (inlet, "temperature"), (outlet, "temperature"))
            )
            course = f"{number_text(flow)} kg/s from {start:.0f} to {end:.0f} degC" if flow > 1e-9 else "no flow"
            courses.append(f"{inlet.field.name.removesuffix('_inlet')}: {course}")
        return f" ({'; '.join(courses)})" if courses else ""

    def _state_of_heater(self, heater: str) -> str:
        power = self._results.array(f"{heater}.power")
        if self._share(self._setting(f"{heater}.enable") <= 0) > 0.5:
            return "was switched off"
        is_full = power >= _FULL * self._setting(f"{heater}.capacity")
        if self._share(is_full) > 0.5:
            return f"was at its limit ({_power_text(self._mean(power, is_full))})"
        return f"gave {_power_text(self._mean(power, np.ones_like(is_full)))} on average"

    def _at(self, port: Port, variable: str) -> np.ndarray:
        return self._results.array(f"{port.name}.{variable}")

    def _setting(self, name: str) -> np.ndarray:
        if name in self._results:
            return self._results.array(name)
        value = self._assembly.members[name].value
        return np.full_like(self._weights, value if isinstance(value, float) else np.nan)

    def _share(self, steps: np.ndarray) -> float:
        return float(self._weights[steps].sum())

    def _mean(self, values: np.ndarray, steps: np.ndarray) -> float:
        steps = steps & (self._weights > 0)
        return float(np.average(values[steps], weights=self._weights[steps])) if steps.any() else 0.0


def _power_text(watts: float) -> str:
    return f"{number_text(watts / 1e6)} MW" if abs(watts) >= 1e6 else f"{number_text(watts / 1e3)} kW"
