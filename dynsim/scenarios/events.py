"""The ready-made events as plain data, and how they are read."""

import dataclasses
import datetime as dt
from collections.abc import Mapping
from typing import Any

import numpy as np

from dynsim.inputs import Timeline
from dynsim.model.fields import Flag, Param
from dynsim.scenarios import language
from dynsim.scenarios.access import Names
from dynsim.scenarios.language import Condition
from dynsim.support.errors import InputError, suggest

BEAM_FACTOR = "weather.beam_factor"
MOST_EVENTS = 10_000

_TIMING = ("at", "when", "every", "repeat")
_LASTING = (*_TIMING, "duration", "until")
_CREW = ("crew", "crew_size")
# Each kind of event, and the keys that may go with it.
KINDS = {
    "trip": _LASTING,
    "repair": _TIMING,
    "maintain": (*_LASTING, *_CREW),
    "fail": ("at", "mean_time_to_failure", "mean_time_to_repair", "seed", *_CREW),
    "set": ("to", "times", *_LASTING),
    "release": _TIMING,
    "cloud": ("edge", *_LASTING),
    "stick": _LASTING,
    "lose_vacuum": ("share", *_LASTING),
}
_SHARE = Param("1", "share", at_least=0, at_most=1)
_FLAG = Flag("yes or no")
_COUNT = Param("1", "count", at_least=1, integer=True)
_SEED = Param("1", "seed", at_least=0, integer=True)


@dataclasses.dataclass
class Event:
    """A checked event. Times are in seconds, and `at` counts from the start of the run."""

    kind: str
    targets: list[str]
    at: float
    when: Condition | None = None
    until: Condition | None = None
    duration: float | None = None
    every: float | None = None
    repeat: bool = False
    by_wall_clock: bool = False
    value: Any = None  # to write; None for the present value, times `factor`
    factor: float = 1.0
    edge: float = 0.0
    mean_time_to_failure: float = 0.0
    mean_time_to_repair: float = 0.0
    seed: int = 0
    crew: str = "crew"
    crew_size: int | None = None

    def join_crew(self, sizes: dict[str, int]) -> None:
        """Note the size of the event's crew, which the first event to use it decides."""
        if self.kind not in ("fail", "maintain"):
            return
        size = sizes.setdefault(self.crew, self.crew_size or 1)
        if self.crew_size not in (None, size):
            raise InputError(
                f'"crew_size" is {self.crew_size}, but "{self.crew}" has {size} already; '
                "give its size with the first event that uses it, or name another crew"
            )


def read_event(written: Any, names: Names, timeline: Timeline, now: float = 0.0) -> Event:
    kind = _kind_of(written)
    given = {key: value for key, value in written.items() if value is not None}
    at = language.elapsed(given["at"], timeline, '"at"', now) if "at" in given else now
    event = Event(kind, [], at, by_wall_clock=":" in str(given.get("at", "")))
    _read_timing(event, given, names, timeline.step)
    _read_action(event, given, names, timeline.step)
    return event


def plain(written: Any) -> Any:
    """A copy of an event, or of one of its values, as data that JSON can hold."""
    if type(written) in (str, int, float, bool):
        return written
    if isinstance(written, Mapping):
        return {key: plain(value) for key, value in written.items()}
    if isinstance(written, list | tuple):
        return [plain(each) for each in written]
    if isinstance(written, dt.timedelta):
        return written.total_seconds()
    if isinstance(written, dt.date | dt.time):
        return str(written)
    return written.item() if isinstance(written, np.generic) else written


def _kind_of(written: Any) -> str:
    if not isinstance(written, Mapping):
        raise InputError(f"{str(written)[:60]} is not an event; write one like {{trip: pump, at: 2 h, duration: 1 h}}")
    kinds = [key for key in written if key in KINDS]
    if len(kinds) > 1:
        raise InputError(f"an event does one thing, but this has {' and '.join(kinds)}; make it two events")
    if not kinds:
        unknown = [key for key in written if not any(key in keys for keys in KINDS.values())]
        raise InputError(f"the event does not say what happens; {suggest(unknown[0] if unknown else '', KINDS)}")
    for key in written:
        if key != kinds[0] and key not in KINDS[kinds[0]]:
            hint = 'write "duration"' if key == "for" else suggest(key, KINDS[kinds[0]])
            raise InputError(f'"{key}" does not go with "{kinds[0]}"; {hint}')
    if written[kinds[0]] is None:
        raise InputError(f'"{kinds[0]}" is empty')
    return kinds[0]


def _read_timing(event: Event, given: dict[str, Any], names: Names, step: float) -> None:
    for first, second in (("duration", "until"), ("when", "every"), ("to", "times")):
        if first in given and second in given:
            raise InputError(f'give "{first}" or "{second}", not both')
    for key in ("when", "until"):
        if key in given:
            condition = language.parse_condition(given[key])
            names.check_condition(condition)
            setattr(event, key, condition)
    if "duration" in given:
        event.duration = language.duration(given["duration"], '"duration"')
    if "every" in given:
        event.every = _at_least_a_step(given, "every", step)
        if event.duration is not None and event.duration > event.every:
            raise InputError('"duration" is longer than "every", so the event would never end')
    if "repeat" in given:
        event.repeat = language.checked(_FLAG, given["repeat"], '"repeat"')
        if event.when is None:
            raise InputError('"repeat" goes with "when"; to repeat by the clock, give "every"')


def _read_action(event: Event, given: dict[str, Any], names: Names, step: float) -> None:
    kind, subject = event.kind, given[event.kind]
    if kind == "cloud":
        event.targets = [BEAM_FACTOR]
        event.value = 1.0 - language.checked(_SHARE, subject, "the share of the beam that a cloud blocks")
        event.edge = language.duration(given.get("edge", 0.0), '"edge"')
        if event.duration is not None and 2 * event.edge > event.duration:
            raise InputError('the cloud\'s two edges take longer than its "duration"')
        return
    subjects = list(subject) if isinstance(subject, list | tuple) else [subject]
    if not subjects or not all(isinstance(each, str) for each in subjects):
        raise InputError(f'"{kind}" needs a name, or a list of names')
    if kind in ("trip", "repair", "maintain", "fail"):
        event.targets = [names.block(each) for each in subjects]
    elif kind == "stick":
        event.targets = [_stuck_part(each, names) for each in subjects]
    elif kind == "lose_vacuum":
        event.targets = [_vacuum_of(each, names) for each in subjects]
        event.value = language.checked(_SHARE, given.get("share", 1.0), '"share"')
    else:
        event.targets = [names.inner(each) for each in subjects]
    if kind in ("set", "release", "stick", "lose_vacuum"):
        for target in event.targets:
            names.check_writable(target)
    if kind == "set":
        _read_setting(event, given, names)
    if kind == "maintain" and event.duration is None and event.until is None:
        raise InputError('maintenance needs a "duration"')
    if kind == "fail":
        event.mean_time_to_failure = _at_least_a_step(given, "mean_time_to_failure", step)
        event.mean_time_to_repair = _at_least_a_step(given, "mean_time_to_repair", 0.0)
        event.seed = language.checked(_SEED, given.get("seed", 0), '"seed"')
    event.crew = str(given.get("crew", "crew"))
    if "crew_size" in given:
        event.crew_size = language.checked(_COUNT, given["crew_size"], '"crew_size"')


def _read_setting(event: Event, given: dict[str, Any], names: Names) -> None:
    if "times" in given:
        event.factor = language.number(given["times"], "1", '"times"')
        if any(names.unit(target) == "degC" for target in event.targets):
            raise InputError('a temperature cannot be multiplied; give "to"')
    elif "to" in given:
        event.value = given["to"]
        for target in event.targets:
            names.check_value(target, event.value)
    else:
        raise InputError('"set" needs a value: give "to", or "times" for a multiple of the present one')


def _at_least_a_step(given: dict[str, Any], key: str, step: float) -> float:
    if key not in given:
        raise InputError(f'"{key}" is missing; give a time such as "30 d"')
    seconds = language.duration(given[key], f'"{key}"')
    if seconds < step:
        raise InputError(f'"{key}" is {seconds:g} s, which is less than the step of {step:g} s')
    return seconds


def _stuck_part(name: str, names: Names) -> str:
    """The setting that holds a sensor, a valve or any one input still."""
    if "." in name:
        return names.inner(name)
    block = names.block(name)
    for setting in ("stuck", "fraction", "flow"):
        if names.has(f"{block}.{setting}"):
            return f"{block}.{setting}"
    raise InputError(f'{name} is no sensor, valve or pump; name the input that sticks, as in "{name}.set_point"')


def _vacuum_of(name: str, names: Names) -> str:
    setting = f"{names.block(name)}.lost_vacuum"
    if not names.has(setting):
        raise InputError(f"{name} has no model of an evacuated receiver, so it cannot lose its vacuum")
    return setting
