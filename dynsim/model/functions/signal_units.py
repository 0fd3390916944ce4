"""The units of signals. They spread along the wires: from declared units, from tables, formulas and constants."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from dynsim.inputs import Profile, Schedule, read_series
from dynsim.model.fields import Input, Param, WithFolder, _varies, follows_wiring
from dynsim.model.functions.formula import Formula, FormulaBlock, FormulaParam, part_name, refusal
from dynsim.model.functions.syntax import RESERVED
from dynsim.model.functions.table import TableParam
from dynsim.model.functions.terms import Checker
from dynsim.model.functions.wires import file_key
from dynsim.model.wiring import Wiring
from dynsim.support.dimensions import si_unit
from dynsim.support.errors import InputError, suggest
from dynsim.support.units import number_and_unit

_DIFFERENCE = " difference"
_AWAITED = "?"
_CIRCULAR = "its unit depends on itself; connect its output to an input that has a unit"
#: A block or a part, and a word such as `@value`: the fields that share one unit.
_Group = tuple[str, str]


class SignalUnits:
    def __init__(self, wiring: Wiring) -> None:
        self.wiring, self.settled = wiring, dict[_Group, str]()
        fields = {name: member.field for name, member in wiring.members.items()}
        #: The declared unit of each field for which that is a word.
        self.open = {name: unit for name, each in fields.items() if follows_wiring(unit := getattr(each, "unit", ""))}
        self.ends = [
            ((signal.name, signal.unit), (target, getattr(fields[target], "unit", "1")))
            for target, signal in sorted(wiring.signals.items())
        ]
        self._tables = {name: field for name, field in fields.items() if isinstance(field, TableParam)}
        self._formulas = {name: field for name, field in fields.items() if isinstance(field, FormulaParam)}
        self._spread(self.settled)
        self._take_from_tables()
        while self._take_from_formulas() or self._take_from_constants() or self._take_as_plain():
            pass
        self._take_from_constants(in_loops_too=True)

    def group(self, name: str, word: str | None = None) -> _Group:
        is_own = getattr(self.wiring.members[name].holder, "_has_own_units", False)
        owner = name.rpartition(".")[0] if is_own else name.partition(".")[0]
        return owner, (word or self.open[name]).removesuffix(_DIFFERENCE)

    def unit_of(self, name: str, declared: str, settled: Mapping[_Group, str] | None = None) -> str | None:
        if name not in self.wiring.members or not follows_wiring(declared):
            return declared
        unit = (self.settled if settled is None else settled).get(self.group(name, declared))
        return "K" if unit == "degC" and declared.endswith(_DIFFERENCE) else unit

    def _spread(self, settled: dict[_Group, str]) -> dict[_Group, str]:
        # A difference in K says less than a temperature does, so it settles a unit only when nothing else will.
        for differences_too in (False, True):
            count = -1
            while count < len(settled):
                count = len(settled)
                for known, (name, declared) in [*self.ends, *(pair[::-1] for pair in self.ends)]:
                    unit = self.unit_of(*known, settled)
                    may_settle = differences_too or not declared.endswith(_DIFFERENCE)
                    if unit and may_settle and not self.unit_of(name, declared, settled):
                        settled[self.group(name)] = unit
        return settled

    def _settle(self, group: _Group, unit: str | None) -> bool:
        if unit is None or group in self.settled:
            return False
        self.settled[group] = unit
        self._spread(self.settled)
        return True

    def _take_from_tables(self) -> None:
        for name, field in self._tables.items():
            if (table := self.wiring.members[name].value) is not None:
                for word, unit in field._stated_units(table).items():
                    self._settle(self.group(name, word), unit)

    def _awaited(self) -> list[str]:
        """The formulas that will decide a unit."""
        return [name for name in self._formulas if name in self.open and self.group(name) not in self.settled]

    def _after_formulas(self) -> Mapping[_Group, str]:
        """The units that are settled, with those that a formula will settle."""
        awaited = dict.fromkeys(map(self.group, self._awaited()), _AWAITED)
        return self._spread(self.settled | awaited) if awaited else self.settled

    def _entries(self, name: str) -> dict[tuple[str, ...], Formula]:
        return self._formulas[name]._entries(self.wiring.members[name].value)

    def _unsettled_inputs(self, name: str) -> Iterator[_Group]:
        for formula in self._entries(name).values():
            for written in formula.node.names:
                read = f"{name.partition('.')[0]}.{part_name(written)}.value"
                if read in self.open and self.group(read) not in self.settled:
                    yield self.group(read)

    def _take_from_formulas(self) -> bool:
        count = len(self.settled)
        for name in self._awaited():
            if not any(self._unsettled_inputs(name)):
                with contextlib.suppress(InputError):  # reported by `finish`
                    nodes = [formula.node for formula in self._entries(name).values() if formula.node.text != "0"]
                    self._settle(self.group(name), self._checker(name).value(nodes[0]).unit if nodes else None)
        return len(self.settled) > count

    def _take_from_constants(self, in_loops_too: bool = False) -> bool:
        count, taken = len(self.settled), self.settled if in_loops_too else self._after_formulas()
        for name, declared in self.open.items():
            member = self.wiring.members[name]
            if isinstance(member.field, Param) and self.group(name) not in taken and not declared.endswith(_DIFFERENCE):
                with contextlib.suppress(InputError):  # reported when it is parsed
                    self._settle(self.group(name), _unit_as_written(member.value, isinstance(member.field, Input)))
        return len(self.settled) > count

    def _take_as_plain(self) -> bool:
        """What a formula reads is a plain number, if nothing says otherwise."""
        count, taken = len(self.settled), self._after_formulas()
        wrongly_wired = {self.group(name) for name in self.wiring.excused if name in self.open}
        for group in [group for name in self._formulas for group in self._unsettled_inputs(name)]:
            if group not in taken and group not in wrongly_wired:
                self._settle(group, "1")
        return len(self.settled) > count

    def _checker(self, name: str) -> Checker:
        block = name.partition(".")[0]
        inputs = [part.name for part in getattr(self.wiring.blocks[block], "inputs", ())]

        def unit_of(written: str) -> str:
            if part_name(written) not in inputs:
                hint = suggest(written, [*(each for each in inputs if "." not in each), *self.wiring.blocks])
                hint = hint if hint.endswith("?") else "name a signal with its block, as in tank.top.temperature"
                raise InputError(f'"{written}" is neither one of its inputs nor a signal; {hint}')
            return self.unit_of(f"{block}.{part_name(written)}.value", "@value") or "1"

        return Checker(unit_of, self.wiring._plant.currency, inputs, self._formulas[name].timed)

    def finish(self) -> None:
        """Puts tables and formulas into the settled units, and reports those that do not fit."""
        wiring = self.wiring
        for name in self._tables:
            self._finish_table(name)
        for name, block in wiring.blocks.items():
            for part in block.inputs if isinstance(block, FormulaBlock) else ():
                if part.name.lower() in RESERVED:
                    wiring.report(
                        f"{name}.inputs.{part.name}",
                        f"{name}: {part.name} means something else in a formula; rename the input",
                    )
        in_doubt = [name for name in self._formulas if any(self._unsettled_inputs(name))]
        for name in [*(name for name in self._formulas if name not in in_doubt), *in_doubt]:
            # A unit that another mistake has left open would only give a follow-up mistake.
            if name not in in_doubt or not wiring.problems:
                self._finish_formula(name)

    def _finish_table(self, name: str) -> None:
        member, field = self.wiring.members[name], self._tables[name]
        try:
            if member.value is not None:
                if member.value.currency not in (None, currency := self.wiring._plant.currency):
                    raise InputError(f"is in {member.value.currency}; give it in the plant's currency, {currency}")
                vars(member.holder)[field.name] = field._settled(
                    member.value, lambda word: self.unit_of(name, word) or "1"
                )
        except InputError as error:
            self.wiring.report(name, f"{name} {error}")

    def _finish_formula(self, name: str) -> None:
        member, field, checker = self.wiring.members[name], self._formulas[name], self._checker(name)
        unit, checked = self.unit_of(name, field.unit), {}
        for key, formula in self._entries(name).items():
            try:
                term = checker.condition(formula.node) if field.is_condition else checker.value(formula.node, unit)
                checked[key] = dataclasses.replace(formula, term=term)
                if unit is None and term.unit != "1" and not self.wiring.problems:
                    raise InputError(_CIRCULAR)
            except InputError as error:
                cause = InputError(_CIRCULAR) if any(self._unsettled_inputs(name)) else error
                place = file_key(name.partition(".")[0], member, *key)
                self.wiring.report(place, f"{name} {refusal(formula.text, cause, *key)}")
        by_name = {key[0]: each for key, each in checked.items() if key}
        vars(member.holder)[field.name] = by_name if field.by_name else checked.get(())


def _unit_as_written(value: Any, may_vary: bool) -> str | None:
    value, folder = (value.value, value.folder) if isinstance(value, WithFolder) else (value, Path())
    if isinstance(value, Schedule):
        value = value.definition()
    if isinstance(value, Mapping) and isinstance(value.get("schedule"), Mapping):
        return next(filter(None, (_unit_as_written(each, False) for each in value["schedule"].values())), None)
    if not may_vary or not _varies(value):
        written = number_and_unit(value)
        return si_unit(written[1]) if written and written[1] else None
    if isinstance(value, Mapping) and "file" in value and "unit" not in value:
        value = read_series(folder / str(value["file"]), **{key: each for key, each in value.items() if key != "file"})
    elif isinstance(value, str | Path):
        value = read_series(folder / value)
    unit = value.unit if isinstance(value, Profile) else value.get("unit") if isinstance(value, Mapping) else None
    # A series in kWh is one of energy in each interval.
    return {"J": "W"}.get(si_unit(str(unit)), si_unit(str(unit))) if unit else None
