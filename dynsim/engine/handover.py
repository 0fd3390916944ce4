"""What the engine hands over as it runs."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dynsim.inputs import Timeline, Weather
from dynsim.model.assembly import Assembly
from dynsim.model.plant import Plant


class Column(NamedTuple):
    """One recorded variable, which takes `width` places from `first` in each row."""

    name: str  # field.heat, tank.charge.inlet.enthalpy, subsystem/pump.flow, weather.dni
    unit: str
    description: str
    first: int
    width: int
    is_array: bool
    # A state's value at the start of the run. Its rows are values at the steps' ends; all others are means.
    initial: np.ndarray | None


@dataclasses.dataclass
class Findings:
    """What further runs tell about a whole one."""

    step_error: float | None = None
    notes: tuple[str, ...] = ()
    # Why demand went unmet, in brief or not. It may repeat the run, so it is called only if notes are asked for.
    explain: "Callable[[Totals, bool], list[str]] | None" = None


@dataclasses.dataclass(frozen=True)
class RunSetup:
    plant: Plant  # as sized, with its subsystems; a copy that nobody else holds
    assembly: Assembly
    weather: Weather
    timeline: Timeline
    columns: tuple[Column, ...]
    width: int  # of a row
    notes: list[str]  # from the plant, the weather, the profiles and the events
    unsized: Plant | None  # the plant as given, if it had a sizer
    steps_per_row: int = 1
    findings: Findings = dataclasses.field(default_factory=Findings)


class Event(NamedTuple):
    time: float  # s from the start of the run
    text: str


@dataclasses.dataclass(frozen=True)
class Totals:
    """Sums over the steps taken, in SI."""

    steps: int  # whole rows, where a row stands for several steps
    solve_seconds: float
    integrals: dict[str, float]  # over time, of every scalar output and state, by full name
    link_energy: list[float]  # J along each of `Assembly.links`: mass flow times enthalpy, or power
    link_mass: list[float]  # kg; 0 unless it carries a fluid
    charges: dict[str, float]  # for each Price and Emission, by full name: the integral of it times its output
    stored_change: dict[str, float]  # J since the start, for each block with a `Stored`
    events: tuple[Event, ...]
    reference: "object | None" = None  # the Results of `plant.reference` over the same steps, if these make a year
    aged: tuple[object, ...] = ()  # likewise the Results of the plant in each year of its life, if it ages
    steps_past_rows: int = 0
