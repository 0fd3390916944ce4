"""The block that runs an FMU. Each file gets a subclass whose fields are the FMU's variables."""

import dataclasses
import functools
import math
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from dynsim.engine.jit.outside_calls import call_external
from dynsim.fluids.tables import KELVIN
from dynsim.fmi.archive import Archive, read_archive
from dynsim.fmi.description import FLOATS, MOST_SIGNALS, Variable, field_names
from dynsim.fmi.units import Scale
from dynsim.inputs.source import locate
from dynsim.model.block import Block, Mistake
from dynsim.model.equations import Clock, fail
from dynsim.model.fields import Field, Flag, Input, Internal, Output, Param, Setting
from dynsim.model.native import FileName
from dynsim.support.errors import InputError, suggest
from dynsim.support.units import parse_quantity

_SHORTEST_USUAL_SUBSTEP, _LONGEST_USUAL_SUBSTEP = 1.0, 10.0
_MOST_SUBSTEPS = 10_000_000


class _File(Setting):
    description = "co-simulation FMU, of FMI 2.0 or 3.0"

    def parse(self, value: Any, folder: Path | None = None) -> Archive:
        if isinstance(value, Archive):
            return value
        if not isinstance(value, str | Path):
            raise InputError("must be the name of a file, such as controller.fmu")
        path = locate(str(value), folder)
        try:
            return read_archive(path)
        except InputError as error:
            raise InputError(f"cannot be used: {path} {error}") from None

    def write(self, value: Any) -> Any:
        return value and FileName(value.path)


class _Text(Setting):
    def __init__(self, description: str, default: str) -> None:
        self.description, self.default = description, default

    def parse(self, value: Any, folder: Path | None = None) -> str:
        if isinstance(value, Mapping | list) or "\0" in str(value):
            raise InputError("must be one piece of text")
        return "" if value is None else str(value)


class _Names(Setting):
    description = "variables in K that are differences, where the FMU does not say so"
    default = None

    def parse(self, value: Any, folder: Path | None = None) -> tuple[str, ...] | None:
        names = value.replace(",", " ").split() if isinstance(value, str) else value or ()
        if not isinstance(names, list | tuple) or not all(isinstance(each, str) for each in names):
            raise InputError("must be a list of names, such as [error, band]")
        return tuple(names) or None

    def write(self, value: Any) -> Any:
        return value and list(value)


class _Kelvin(Param):
    """A temperature or a difference: the FMU does not say. Degrees Celsius or Fahrenheit mean a temperature."""

    def _parse_number(self, unit: str, value: Any) -> float:
        if isinstance(value, str) and re.search(r"(?:C|F|℃|celsius|fahrenheit)\s*$", value) and "delta" not in value:
            value = parse_quantity(value, "degC") + KELVIN
        return super()._parse_number(unit, value)


class FmuBlock(Block):
    """The base of the block `Fmu`. Derive from it to give an FMU costs of its own."""

    abstract = True
    _runs_native_code = True
    steered_by_prices = False

    file = _File()
    max_step = Param(
        "s", "longest substep; by default the FMU's own step, kept between 1 s and 10 s", default=None, above=0
    )
    differences = _Names()

    tripped = Internal("the FMU runs on, since its clock must, but its outputs are 0")
    _driver = Internal("address of the code that steps an FMU", integer=True)
    _table = Internal("address of what that code knows of this one", integer=True)
    _is_commit = Internal()
    _inputs = Internal(array=True)
    _outputs = Internal(array=True)

    _variables: ClassVar[dict[str, Variable]] = {}
    _sent: ClassVar[list[str]] = []
    _fetched: ClassVar[list[str]] = []

    def setup(self, dt: float) -> None:
        self._name_fixed_parameters()
        self._inputs, self._outputs = np.zeros(len(self._sent)), np.zeros(len(self._fetched))
        proposed, is_fixed = self.file.description.proposed_step, self.file.description.has_fixed_step
        usual = min(max(proposed or 0.0, _SHORTEST_USUAL_SUBSTEP), _LONGEST_USUAL_SUBSTEP)
        longest = self.max_step or (proposed if is_fixed and proposed else usual)
        if dt / longest > _MOST_SUBSTEPS:
            raise InputError(f"substeps of {longest:g} s make more than {_MOST_SUBSTEPS:,} in a step; raise max_step")
        self._substeps = max(math.ceil(dt / longest - 1e-9), 1)
        substep, self._step_notes = dt / self._substeps, []
        if proposed and is_fixed and not math.isclose(substep / proposed, max(round(substep / proposed), 1)):
            advice = "choose a step and a max_step that are multiples of its own"
            self._step_notes = [
                f"its FMU has a fixed step of {proposed:g} s, but is called every {substep:g} s; {advice}"
            ]
        elif proposed and self.max_step is None and substep > proposed * 1.001:
            advice = "set max_step: shorter to see that the results hold, or longer for speed"
            self._step_notes = [f"its FMU proposes steps of {proposed:g} s, but takes steps of {substep:g} s; {advice}"]

    def begin(self, clock: Clock) -> None:
        self._is_commit = 0.0
        self._exchange(clock)
        if self.tripped:
            for index in range(len(self._outputs)):
                self._outputs[index] = 0.0
        self._spread_outputs()

    def commit(self, clock: Clock) -> None:
        if clock.time == 0.0:
            self._is_commit = 1.0
            self._exchange(clock)

    def _exchange(self, clock: Clock) -> None:
        self._gather_inputs()
        if not call_external(self._driver, self._table, clock):
            fail("its FMU failed")

    # Each file's subclass has these three written out, since the engine learns from bytecode what a block touches.

    def _gather_inputs(self) -> None:
        """Copy the fields in `_sent` to `_inputs`."""

    def _spread_outputs(self) -> None:
        """Copy `_outputs` to the fields in `_fetched`."""

    def _name_fixed_parameters(self) -> None:
        """Read the parameters that cannot change during a run, so that the engine refuses to write them."""

    def _value_for_fmu(self, name: str) -> Any:
        """A parameter in the FMU's units; the start value itself if it has not been changed."""
        variable, field, value = self._variables[name], self._settings[name], getattr(self, name)
        if value == field.parse(field.default):
            return variable.start
        return value if isinstance(value, str | None) else variable.theirs(float(value))

    def _start_external(self, name: str, memory: Any, announce: Callable[[str], None] | None) -> Any:
        from dynsim.fmi.running import RunningFmu

        return RunningFmu(name, memory, announce)

    def _initialise(self, settings: Mapping[str, Any], folder: Path | None) -> list[Mistake]:
        settings = {"differences": None} | dict(settings) if "differences" in settings else settings  # before the file
        try:
            archive = self._settings["file"].parse(settings["file"], folder) if "file" in settings else None
            differences = self._settings["differences"].parse(settings.get("differences"))
        except InputError:
            archive = None
        if archive is None:  # the other names cannot be judged
            return super()._initialise({key: settings[key] for key in settings if key in self._settings}, folder)
        offered: Any = self._offered_type()
        self.__class__ = _class_for(offered, archive, differences)
        known = [name for name, each in self._variables.items() if _is_in_kelvin(each)]
        wrong = [
            Mistake("differences", f'names "{name}", which is no temperature of the FMU; {suggest(name, known)}')
            for name in differences or ()
            if name not in known
        ]
        return super()._initialise({**settings, "file": archive}, folder) + wrong

    def _assign(self, name: str, value: Any, folder: Path | None = None) -> list[Mistake]:
        if name not in ("file", "differences") or self.__dict__["file"] is None:
            return super()._assign(name, value, folder)
        settings, is_in_use = {**self._given, name: value}, self.__dict__.get("_in_use", False)
        self.__dict__.clear()
        self.__dict__["_in_use"] = is_in_use
        return self._initialise(settings, folder)

    def _lacks_fields(self) -> bool:
        return self.__dict__["file"] is None

    @classmethod
    def _offered_type(cls) -> type[Block]:
        return cls.__mro__[1] if "_digest" in vars(cls) else cls

    def __reduce__(self) -> tuple[Any, ...]:
        return _blank, (self._offered_type(), self.file, self.differences), self.__dict__


def _blank(offered: Any, archive: Archive | None, differences: tuple[str, ...] | None) -> Block:
    return object.__new__(_class_for(offered, archive, differences) if archive else offered)


def _is_in_kelvin(variable: Variable) -> bool:
    return variable.scale is not None and variable.scale.unit in ("degC", "K")


@functools.lru_cache(maxsize=32)
def _class_for(offered: type[Block], archive: Archive, differences: tuple[str, ...] | None) -> Any:
    variables = field_names(archive.description.variables, {*dir(offered), "type", "step", "digest"})
    for name in differences or ():
        if (each := variables.get(name)) and each.scale and _is_in_kelvin(each):
            variables[name] = dataclasses.replace(each, scale=Scale("K", each.scale.factor), is_plain_kelvin=False)

    def named(causality: str) -> list[str]:
        names = [name for name, each in variables.items() if each.causality == causality]
        return sorted(names, key=lambda name: not variables[name].goes_with_others)

    tunable = [name for name in named("parameter") if variables[name].is_tunable][:MOST_SIGNALS]
    sent, fetched = named("input") + tunable, named("output")
    bodies = {
        "_gather_inputs": [f"self._inputs[{index}] = self.{name}" for index, name in enumerate(sent)],
        "_spread_outputs": [f"self.{name} = self._outputs[{index}]" for index, name in enumerate(fetched)],
        "_name_fixed_parameters": [f"self.{name}" for name in sorted(set(named("parameter")) - set(tunable))],
    }
    members: dict[str, Any] = {name: _field(name, variable) for name, variable in variables.items()}
    for method, lines in bodies.items():
        # The names hold only letters, digits and underscores, so nothing of the file's can run here.
        source = "\n    ".join([f"def {method}(self):", *lines, "return"])
        exec(compile(source, __file__, "exec"), {"__name__": __name__}, members)
    members |= {"_variables": variables, "_sent": sent, "_fetched": fetched, "_digest": archive.digest}
    # Studies tell blocks apart by the qualified name, so a changed file is never taken for the old one.
    members |= {"__qualname__": f"{offered.__qualname__}_{archive.digest}"}
    return type(offered.__name__, (offered,), members | {"__module__": offered.__module__, "__doc__": offered.__doc__})


def _field(name: str, variable: Variable) -> Field:
    words, is_parameter = variable.description, variable.causality == "parameter"
    if variable.type == "String":
        return _Text(words, variable.start)
    if variable.type == "Boolean" and is_parameter:
        return Flag(words, default=bool(variable.start))
    is_switch = variable.type == "Boolean" and variable.causality == "input"
    follows_wiring = is_switch or (variable.type in FLOATS and not is_parameter)
    unit = variable.scale.unit if variable.scale else f"@{name}" if follows_wiring else "1"
    if variable.causality == "output":
        return Output(unit, words)
    start = variable.ours(variable.start) if not math.isnan(variable.start) else 0.0
    start = float(f"{start:.13g}") if variable.scale and variable.scale[1:] != (1.0, 0.0) else start
    lowest, highest = sorted(map(variable.ours, (variable.lowest, variable.highest)))
    if unit == "degC":
        lowest = max(lowest, -KELVIN)
    # A start value is allowed even where it breaks the FMU's own bounds, as 0 K often does.
    bounds = {"at_least": min(lowest, start), "at_most": max(highest, start)}
    options: dict[str, Any] = {key: bound for key, bound in bounds.items() if abs(bound) < 1e59}
    if not is_parameter:
        return Input(unit, words, default=start, **options)
    kind = _Kelvin if variable.is_plain_kelvin else Param
    return kind(unit, words, default=start, integer=variable.type not in FLOATS, **options)
