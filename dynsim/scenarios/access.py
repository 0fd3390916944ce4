"""A plant's values by the names that users write, for events and for stepping from outside."""

import math
from typing import Any

import numpy as np

from dynsim.engine.handover import Event
from dynsim.engine.memory.allocation import FACTOR, Memory
from dynsim.engine.memory.variables import Variables
from dynsim.inputs import WEATHER_COLUMNS, Profile
from dynsim.inputs.weather.humidity import MOIST_AIR_COLUMNS
from dynsim.model.fields import Input
from dynsim.model.functions.terms import Term
from dynsim.model.plant import Plant
from dynsim.run import Run
from dynsim.scenarios.language import Condition
from dynsim.support.errors import InputError, suggest
from dynsim.support.units import conversion, readable_unit


def split_index(name: str) -> tuple[str, int | None]:
    """`tank.temperature[0]` as the array's name and the index."""
    array, _, index = name.removesuffix("]").rpartition("[")
    is_member = name.endswith("]") and index.removeprefix("-").isdecimal() and len(index) < 10
    return (array, int(index)) if is_member else (name, None)


def quantity(value: float, unit: str) -> str:
    """A value in SI as a short text, in the multiple that engineers write."""
    usual = readable_unit(unit)
    scaled = value / conversion(usual, unit)[0]
    return f"{scaled:.6g}" if unit == "1" else f"{scaled:.6g} {usual}"


class Names:
    """Checks names and values against a plant that need not run. Each method raises `InputError` for a bad one."""

    def __init__(self, plant: Plant, memory: Memory, variables: Variables) -> None:
        self._plant, self._memory, self._variables = plant, memory, variables

    def inner(self, name: str) -> str:
        """The name with what subsystems expose replaced by its inner name."""
        if not isinstance(name, str):
            raise InputError(f'{name!r:.60} is not a name; give text such as "tank.top.temperature"')
        return name if name in self._memory.names else self._plant._resolve(name)

    def has(self, name: str) -> bool:
        return name in self._memory.assembly.members

    def block(self, name: str) -> str:
        self._variables.blocks_named(name)
        return name

    def unit(self, name: str) -> str:
        return self._variables.unit(split_index(self.inner(name))[0])

    def check_condition(self, condition: Condition) -> Term:
        term = condition.checked(self.unit)
        for name in condition.node.names:
            self.check_index(name)
        return term

    def check_index(self, name: str) -> None:
        """The name must stand for one number."""
        self._variables.comparable(self.inner(name), 0.0)

    def with_factor(self, name: str) -> list[str]:
        """A setting, and the factor of its profile if it has one."""
        return [name, name + FACTOR] if name in self._memory.assembly.profiles else [name]

    def check_writable(self, name: str) -> None:
        self._variables.as_built(name)

    def check_value(self, name: str, value: Any) -> float:
        """Returns the value as a number in SI."""
        return self._variables.writable(self.inner(name), value)[1]

    def show(self, name: str, value: Any) -> str:
        return quantity(value, self.unit(name)) if type(value) in (int, float) else str(value)


class Access(Names):
    """Reads and changes a running plant."""

    def __init__(self, run: Run) -> None:
        self._run, self._machine = run, run.machine
        super().__init__(run.setup.plant, run.machine.memory, run.machine.variables)
        self.timeline = run.machine.timeline
        self._watched: Any = None

    @property
    def steps_done(self) -> int:
        return self._machine.steps_done

    def read(self, name: str) -> Any:
        name = self.inner(name)
        if name.endswith("]"):
            return self._machine.values.item(self._variables.comparable(name, 0.0)[0])
        return self._variables.read(name)

    def present(self, name: str) -> Any:
        """What a setting would be in the next step, if its wire stayed as it is."""
        member = self._memory.assembly.members.get(name)
        if member and isinstance(member.value, Profile) and self.steps_done < self.timeline.steps:
            return self.look_ahead(name, 1).item()
        return self.read(name)

    def scalable(self, name: str) -> str:
        """What to multiply to scale a setting: the factor of the profile that it follows now, or else itself."""
        follows_profile = name in self._memory.assembly.profiles and name not in self._machine.overridden
        return name + FACTOR if follows_profile else name

    def written(self, name: str) -> Any:
        """The value that has been written to a setting, or None if it is as the plant has it."""
        if name in self._memory.own_cells:
            return self.read(name) if name in self._machine.overridden else None
        cell, built = self._variables.as_built(name)
        now = self._machine.values[cell]
        return None if now == built or math.isnan(now) else self.read(name)

    def put(self, name: str, value: Any) -> None:
        """Write a value, or with None release the setting."""
        if value is None:
            self._machine.release(name)
        else:
            self._machine.write(name, value)

    def set_tripped(self, block: str, tripped: bool) -> None:
        self._machine.set_tripped(block, tripped)

    def log(self, text: str) -> None:
        self._run.events.append(Event(self.steps_done * self.timeline.step, text))

    def note(self, text: str) -> None:
        if text not in self._run.setup.notes:
            self._run.setup.notes.append(text)

    def watch(self, conditions: list[tuple[str, bool, float]]) -> None:
        # An input that is written to moves to another cell.
        watched = (conditions, self._machine.overridden if conditions else None)
        if watched != self._watched:
            self._machine.watch([(self.inner(name), above, threshold) for name, above, threshold in conditions])
            self._watched = watched

    def is_met(self, name: str, above: bool, threshold: float) -> bool:
        """The same test that the compiled loop makes."""
        cell, threshold = self._variables.comparable(self.inner(name), threshold)
        value = self._machine.values.item(cell)
        return bool(value > threshold if above else value < threshold)

    def total(self, name: str) -> float:
        name = self.inner(name)
        if name in self._machine.charges:
            return float(self._machine.sums("charge_totals")[self._machine.charges.index(name)])
        self.read(name)
        cell = self._memory.names.get(name)
        if type(cell) is not int or cell >= self._memory.totalled or name in self._memory.own_cells:
            raise InputError(f"{name} has no running total; name an output, a price, or a port's power or mass_flow")
        return float(self._machine.sums("totals")[cell])

    def look_ahead(self, name: str, steps: int) -> np.ndarray:
        name, assembly, first = self.inner(name), self._memory.assembly, self.steps_done
        count = min(steps, self.timeline.steps - first)
        if name in assembly.signals and name not in self._machine.overridden:
            source = assembly.signals[name].name
            if not source.startswith("weather."):
                raise InputError(f"{name} comes from {source}, which is not known ahead; run a second simulation")
            name = source
        if name.removeprefix("weather.") in WEATHER_COLUMNS:
            column = WEATHER_COLUMNS.index(name.removeprefix("weather."))
            rows = self._machine.weather.sample(self.timeline, first, count) if count else np.empty((0, column + 1))
            return rows[:, column].copy()
        if (quantity := name.removeprefix("weather.")) in MOIST_AIR_COLUMNS:
            return self._machine.weather._air_series(quantity).sample(self.timeline, first, count).copy()
        member = assembly.members.get(name)
        if member is None or not isinstance(member.field, Input):
            inputs = [key for key, each in assembly.members.items() if isinstance(each.field, Input)]
            known = [*(f"weather.{column}" for column in WEATHER_COLUMNS), *inputs]
            raise InputError(
                f'"{name}" is neither weather nor an input, so it is not known ahead; {suggest(name, known)}'
            )
        if isinstance(member.value, Profile) and name not in self._machine.overridden:
            return member.value.sample(self.timeline, first, count) * self.read(name + FACTOR)
        return np.full(count, self.read(name))
