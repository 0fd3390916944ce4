"""Finding the mistakes in a plant's scenario and requirements, without running it."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from dynsim.engine.memory.allocation import Memory
from dynsim.engine.memory.variables import Variables, choose_recorded
from dynsim.inputs import Timeline
from dynsim.inputs.time import clock
from dynsim.model.assembly import Assembly, assemble
from dynsim.model.plant import Plant
from dynsim.results.accounts.summary import SUMMARY_KEYS
from dynsim.scenarios import language
from dynsim.scenarios.access import Names, split_index
from dynsim.scenarios.events import MOST_EVENTS, read_event
from dynsim.scenarios.requirements import parse_requirement
from dynsim.support.errors import DynsimWarning, InputError, suggest
from dynsim.support.money import key_in_euros, relabelled


def mistakes(plant: Plant, step: float | None = None) -> list[tuple[str, int, str]]:
    """Each as its section (`scenario` or `requirements`), index and message. The wiring must be sound."""
    if not plant.scenario and not plant.requirements:
        return []
    for section in ("scenario", "requirements"):
        if not _is_short_list(getattr(plant, section)):
            return [(section, 0, f"it must be a list of at most {MOST_EVENTS:,} entries")]
    step = step or plant.step
    assembly = assemble(plant, step)
    memory = Memory(assembly, step, [])
    memory.buffer.close(0)
    names = Names(plant, memory, Variables(memory))
    any_year = Timeline(clock.new_year(clock.NOMINAL_YEAR), step, 1)
    found, crews = [], dict[str, int]()
    for index, written in enumerate(plant.scenario):
        try:
            read_event(written, names, any_year).join_crew(crews)
        except InputError as error:
            found.append(("scenario", index, str(error)))
    for index, written in enumerate(plant.requirements):
        try:
            check_requirement(written, names, assembly, any_year)
        except InputError as error:
            found.append(("requirements", index, str(error)))
    return found


def check_plant(plant: Plant) -> None:
    """The wiring, and then the scenario and the requirements."""
    assemble(plant, plant.step)
    check(plant)


def check(plant: Plant, step: float | None = None) -> None:
    """Raises `InputError` with every mistake, each with its place."""
    problems = []
    for section, index, message in mistakes(plant, step):
        origin = plant._origins.get(f"{section}[{index}]")
        place = f"{'event' if section == 'scenario' else 'requirement'} {index + 1}"
        problems.append(f"{origin}: {place}: {message}" if origin else f"{place}: {message}")
    if problems:
        raise InputError(*problems)


@contextlib.contextmanager
def placing_mistakes(plant: Plant, step: float) -> Iterator[None]:
    """Around the making of a simulation: its first mistake gives way to the list of all, with their places.

    A full check assembles the plant once more, so it comes first only where something slow would come before it.
    """
    for name in _subsystems_with_their_own(plant):
        message = f"the scenario and requirements of the subsystem {name} are left out; state them in the outer plant"
        warnings.warn(message, DynsimWarning, stacklevel=4)
    if plant.sizer or not all(_is_short_list(each) for each in (plant.scenario, plant.requirements)):
        check(plant, step)
    try:
        yield
    except InputError as error:
        try:
            check(plant, step)
        except InputError as fuller:
            raise fuller from None
        raise error


def _subsystems_with_their_own(plant: Plant) -> Iterator[str]:
    for name, block in plant.blocks.items():
        if isinstance(block, Plant):
            yield from [name] if block.scenario or block.requirements else []
            yield from (f"{name}/{inner}" for inner in _subsystems_with_their_own(block))


def _is_short_list(listed: Any) -> bool:
    return isinstance(listed, list | tuple) and len(listed) <= MOST_EVENTS


def with_required_series(record: Sequence[str] | None, plant: Plant) -> Sequence[str] | None:
    """The patterns to record, with what the plant's requirements need."""
    needed = [split_index(name)[0] for each in plant.requirements for name in parse_requirement(each).series]
    if not needed:
        return record
    return [*(["default"] if record is None else [record] if isinstance(record, str) else record), *needed]


def check_requirement(written: Any, names: Names, assembly: Assembly, timeline: Timeline) -> None:
    requirement = parse_requirement(written)
    if requirement.is_about_summary:
        condition = requirement.condition
        if condition.name not in SUMMARY_KEYS:
            raise InputError(f'the summary has no "{condition.name}"; {suggest(condition.name, SUMMARY_KEYS)}')
        if (own := relabelled(key_in_euros(condition.name)[0], assembly.money.currency)) != condition.name:
            raise InputError(f"{condition.name} is not in the plant's currency; write {own}")
        requirement.summary_limit()
        return
    for name in requirement.series:
        names.unit(name)
        choose_recorded(assembly, [split_index(name)[0]])
    if (single := requirement.claim.comparison) is None:
        names.check_condition(requirement.claim)
    else:
        single.limit_in(requirement.unit(names.unit(single.name)))
        if split_index(single.name)[1] is not None:
            names.check_index(single.name)
    if requirement.during:
        names.check_condition(requirement.during)
    if requirement.after is not None:
        language.elapsed(requirement.after, timeline, '"after"')
