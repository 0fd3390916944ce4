"""Formulas as a block's settings. They become numbers that one compiled routine steps through, so none is compiled."""

import dataclasses
import functools
import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dynsim.model.block import Block, Part, Parts
from dynsim.model.fields import REQUIRED, Input, Internal, Setting
from dynsim.model.functions import syntax
from dynsim.model.functions.syntax import NAME, NUMBER, Node
from dynsim.model.functions.terms import Term
from dynsim.support.errors import InputError, inside

CONDITION = "condition"
TIME_SLACK = 1e-6  # s

# Operations on no value of the stack, then on one, on three and on two.
_OPERATIONS = "end number name after not abs exp log sin floor if + - * / ^ mod min max < <= > >= == != and or".split()  # noqa: SIM905
_END, _NUMBER, _NAME, _AFTER, _NOT, _ABS, _EXP, _LOG, _SIN, _FLOOR, _IF = range(11)
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _POWER, _MOD, _MIN, _MAX = range(11, 19)
_BELOW, _AT_MOST, _ABOVE, _AT_LEAST, _EQUAL, _UNEQUAL, _AND, _OR = range(19, 27)
_LARGEST_EXPONENT = 700.0


@dataclasses.dataclass(frozen=True)
class Formula:
    """As it was written and read. In `setup`, it has its `term` too."""

    text: str
    node: Node
    term: Term | None = None

    @property
    def delays(self) -> list["Formula"]:
        """The durations that follow each `after`."""
        assert self.term is not None
        return [dataclasses.replace(self, term=each.arguments[0]) for each in self.term.walk() if each.kind == "after"]

    @property
    def timing(self) -> tuple[float, float]:
        """For a condition: the seconds before which it cannot hold, and those at which it holds for certain."""
        assert self.term is not None
        return _timing(self.term)


def _timing(term: Term) -> tuple[float, float]:
    if term.kind == NUMBER:
        return (0.0, 0.0) if term.value > 0 else (math.inf, math.inf)
    if term.kind == "after" and term.arguments[0].kind == NUMBER:
        return term.arguments[0].value, term.arguments[0].value
    if term.kind not in ("and", "or"):
        return 0.0, math.inf
    earliest, certain = zip(*map(_timing, term.arguments), strict=True)
    if term.kind == "or":
        return min(earliest), min(certain)
    return max(earliest), max(certain)


@functools.lru_cache(maxsize=1024)
def _formula(text: str) -> Formula:
    return Formula(text, syntax.parse(text))


def refusal(formula: str, error: InputError, *key: str) -> str:
    """Words that read on from a setting's name. `key` is the entry's, if the setting has several."""
    shown = " ".join(formula.split())
    return inside(f'{"".join(f"has for {each} " for each in key) or "is "}"{shown[:80]}", but {error}', *key)


class FormulaParam(Setting):
    """A formula in `unit`, or with the unit `"condition"` one that is true or false, on a `FormulaBlock` or its parts.

    With `by_name=True` it is a mapping of names to formulas. With `timed=True` a condition may say `after 10 min`.
    """

    def __init__(
        self, unit: str, description: str, *, default: Any = REQUIRED, by_name: bool = False, timed: bool = False
    ) -> None:
        self.is_condition = unit == CONDITION
        self.unit, self.description, self.default = "1" if self.is_condition else unit, description, default
        self.by_name, self.timed = by_name, timed

    def parse(self, value: Any, folder: Path | None = None) -> Any:
        if value is None and self.default is None:
            return None
        if not self.by_name:
            return self._parse_one(value)
        if not isinstance(value, Mapping):
            raise InputError(f"must map names to formulas, such as {{heating: {self._example}}}")
        formulas, problems = {}, []
        for name, each in value.items():
            try:
                formulas[str(name)] = self._parse_one(each, str(name))
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*problems)
        return formulas

    @property
    def _example(self) -> str:
        return "tank.top.temperature < 60 degC" if self.is_condition else "tank.top.temperature + 5 K"

    def _parse_one(self, value: Any, *key: str) -> Formula:
        if isinstance(value, Formula):
            return value
        if not isinstance(value, str | numbers.Real):
            wrong = "".join(f"has nothing usable for {each}: it " for each in key)
            hint = f'must be text such as "{self._example}"; between braces, put it in quotes if it has a comma'
            raise InputError(inside(wrong + hint, *key))
        try:
            return _formula(str(value))
        except InputError as error:
            raise InputError(refusal(str(value), error, *key)) from None

    def _entries(self, value: Any) -> dict[tuple[str, ...], Formula]:
        """Each formula of a parsed value, by its key within the setting."""
        if self.by_name:
            return {(name,): each for name, each in (value or {}).items()}
        return {} if value is None else {(): value}

    def write(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {name: self.write(each) for name, each in value.items()}
        return value.text if isinstance(value, Formula) else value


class NamedInput(Part):
    _has_own_units = True

    value = Input("@value", "a constant, a schedule, a file, or the name of a signal")


class FormulaBlock(Block):
    """The base of blocks that have a `FormulaParam`. The signals that their formulas name are wired by themselves.

    `setup` hands each formula to `store`, and equations give the number that it returns to `evaluate`.
    """

    abstract = True

    inputs = Parts(NamedInput, "values that the formulas use under short names")
    code = Internal("operations, each followed by its number", array=True)
    stack = Internal(array=True)

    def setup(self, dt: float) -> None:
        self.code, self.stack = np.zeros(0), np.zeros(1)

    @property
    def steered_by_prices(self) -> bool:
        texts = [formula.text for formula in self._formulas()] + [str(part.value) for part in self.inputs]
        return any(word in text for text in texts for word in (".price", ".bid"))

    def _formulas(self) -> Iterator[Formula]:
        for member in self._members():
            if isinstance(member.field, FormulaParam):
                yield from member.field._entries(member.value).values()

    def _at(self, problem: str, *key: str) -> str:
        """A problem for `setup` to raise, with the place of an entry within its settings."""
        return inside(problem, *key)

    def store(self, formula: Formula) -> int:
        assert formula.term is not None
        start, code = len(self.code), list(_code(formula.term, [part.name for part in self.inputs]))
        self.code = np.concatenate([self.code, code, [_END, 0.0]])
        self.stack = np.zeros(max(len(self.stack), len(code) // 2))
        return start

    def evaluate(self, start: int, elapsed: float) -> float:
        """A stored formula's value: NaN if it has none, and 1 or 0 for a comparison. `after` looks at `elapsed`."""
        code, stack, place, top = self.code, self.stack, start, -1
        while code[place] != _END:
            operation = int(code[place])
            if operation <= _NAME:
                top += 1
                stack[top] = code[place + 1] if operation == _NUMBER else self.inputs[int(code[place + 1])].value
            elif operation == _AFTER:
                stack[top] = 1.0 if elapsed + TIME_SLACK >= stack[top] else 0.0
            elif operation < _IF:
                stack[top] = _of_one(operation, float(stack[top]))
            elif operation == _IF:
                top -= 2
                stack[top] = stack[top + 1] if stack[top] > 0.0 else stack[top + 2]
            else:
                top -= 1
                stack[top] = _of_two(operation, float(stack[top]), float(stack[top + 1]))
            place += 2
        return float(stack[0])


def part_name(name: str) -> str:
    """That of the input by which a formula reads a name."""
    return name.replace("/", "..")


def _code(term: Term, inputs: Sequence[str]) -> Iterator[float]:
    for each in term.walk():
        yield _OPERATIONS.index(each.kind)
        yield inputs.index(part_name(each.value)) if each.kind == NAME else each.value or 0.0


def _of_one(operation: int, value: float) -> float:
    if operation == _NOT:
        return 0.0 if value > 0.0 else 1.0
    if operation == _ABS:
        return abs(value)
    if operation == _EXP:
        return math.exp(value) if value < _LARGEST_EXPONENT else math.nan
    if operation == _LOG:
        return math.log(value) if value > 0.0 else math.nan
    if not math.isfinite(value):
        return value if operation == _FLOOR else math.nan
    return math.sin(value) if operation == _SIN else value // 1.0


def _of_two(operation: int, a: float, b: float) -> float:
    if operation >= _BELOW:
        return 1.0 if _holds(operation, a, b) else 0.0
    if math.isnan(a) or math.isnan(b):
        return math.nan
    if operation == _ADD:
        return a + b
    if operation == _SUBTRACT:
        return a - b
    if operation == _MULTIPLY:
        return a * b
    if operation in (_MIN, _MAX):
        return min(a, b) if operation == _MIN else max(a, b)
    if operation == _POWER:
        return _power(a, b)
    if b == 0.0:
        return math.nan
    return a / b if operation == _DIVIDE else a % b


def _power(base: float, exponent: float) -> float:
    if base == 0.0:
        return math.nan if exponent < 0.0 else 0.0 if exponent > 0.0 else 1.0
    if (base < 0.0 and exponent % 1.0 != 0.0) or exponent * math.log(abs(base)) > _LARGEST_EXPONENT:
        return math.nan
    return math.pow(base, exponent)


def _holds(operation: int, a: float, b: float) -> bool:
    if operation == _AND:
        return a > 0.0 and b > 0.0
    if operation == _OR:
        return a > 0.0 or b > 0.0
    if a < b:
        return operation in (_BELOW, _AT_MOST, _UNEQUAL)
    if a > b:
        return operation in (_ABOVE, _AT_LEAST, _UNEQUAL)
    return a == b and (operation in (_AT_MOST, _AT_LEAST, _EQUAL))
