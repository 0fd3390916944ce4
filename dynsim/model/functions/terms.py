"""A formula with its units checked and its numbers in SI, and its value for whole series."""

import functools
import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from dynsim.model.functions.syntax import NAME, NUMBER, RELATIONS, Node
from dynsim.support.dimensions import ANGLE, PLAIN, TEMPERATURE, TIME, Dimension, dimension_of, si_unit, unit_named
from dynsim.support.errors import InputError
from dynsim.support.money import currency_of, split_currency
from dynsim.support.units import parse_quantity

_KELVIN = 273.15
_ON_SERIES: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": lambda a, b: np.where(b == 0, np.nan, np.divide(a, b)),
    "^": lambda a, b: np.where(np.isfinite(power := np.power(a, b)) & ~np.isnan(a), power, np.nan),
    "mod": np.mod,
    "min": np.minimum,
    "max": np.maximum,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": lambda a, b: (a < b) | (a > b),
    "and": lambda a, b: (a > 0) & (b > 0),
    "or": lambda a, b: (a > 0) | (b > 0),
    "not": lambda a: ~(a > 0),
    "if": lambda test, a, b: np.where(test > 0, a, b),
    "abs": np.abs,
    "exp": lambda a: np.where(a < 700, np.exp(a), np.nan),
    "log": lambda a: np.where(a > 0, np.log(a), np.nan),
    "sin": np.sin,
    "floor": np.floor,
}


class Term(NamedTuple):
    """A number, a name, or one of the operations in `_ON_SERIES`, or `after`.

    `level` counts the temperatures in °C that it holds: 1 for a temperature or a mean of them, 0 for a difference.
    """

    kind: str
    arguments: tuple["Term", ...] = ()
    value: Any = None  # of a number in SI, or the name
    dimension: Dimension = PLAIN
    level: float = 0.0

    @property
    def unit(self) -> str:
        return "degC" if self.level == 1 else unit_named(self.dimension)

    def walk(self) -> Iterator["Term"]:
        """Every term within it, each after its arguments."""
        for argument in self.arguments:
            yield from argument.walk()
        yield self

    def on_series(self, read: Callable[[str], Any], slack: float = 0.0) -> Any:
        """Its value, given each name's. `<=` and `>=` allow for a relative rounding of `slack`."""
        if self.kind in (NUMBER, NAME):
            return np.asarray(self.value if self.kind == NUMBER else read(self.value), dtype=float)
        values = [argument.on_series(read, slack) for argument in self.arguments]
        with np.errstate(all="ignore"):
            result = _ON_SERIES[self.kind](*values)
            if slack and self.kind in ("<=", ">=", "=="):
                result = result | np.isclose(values[0], values[1], rtol=slack, atol=slack * 1e-3)
        return np.asarray(result, dtype=float)


def _number(value: float, dimension: Dimension = PLAIN, level: float = 0.0) -> Term:
    return Term(NUMBER, (), value, dimension, level)


def _made(kind: str, *arguments: Term, dimension: Dimension = PLAIN, level: float = 0.0) -> Term:
    term = Term(kind, arguments, None, dimension, round(level, 9))
    if kind != "after" and all(argument.kind == NUMBER for argument in arguments):
        return term._replace(kind=NUMBER, arguments=(), value=float(term.on_series(float)))
    return term


def _in_unit(unit: str) -> tuple[Dimension, float]:
    return dimension_of(unit), float(unit == "degC")


def described(term: Term) -> str:
    if term.dimension != TEMPERATURE:
        return "a plain number" if term.dimension == PLAIN else f"in {term.unit}"
    return {0.0: "a difference in K", 1.0: "a temperature"}.get(
        term.level, f"{term.level:g} times a temperature in degC"
    )


class Checker:
    """`unit_of` gives a name's declared unit. `own_names` are those that could be taken for part of a unit."""

    def __init__(
        self, unit_of: Callable[[str], str], currency: str, own_names: Collection[str] = (), is_timed: bool = False
    ) -> None:
        self.unit_of, self.currency, self.own_names, self.is_timed = unit_of, currency, own_names, is_timed

    def value(self, node: Node, unit: str | None = None) -> Term:
        """A whole formula, which must be in `unit` if that is given."""
        term = self._literal_in(node, unit) if unit else None
        term = term or self.term(node)
        if term.level not in (0, 1):
            raise InputError(
                f"it is {described(term)}, which has no meaning; write a difference in K, as in (T - 20 degC) or 5 K"
            )
        if unit and (term.dimension, term.level) != _in_unit(unit):
            wanted = described(_number(0.0, *_in_unit(unit)))
            raise InputError(f"it is {described(term)}, while its output is {wanted}")
        return term

    def condition(self, node: Node) -> Term:
        term = self.term(node)
        if term.dimension != PLAIN:
            raise InputError(f'"{node.text}" is {described(term)}, and no condition; compare it with < or >')
        return term

    def term(self, node: Node) -> Term:
        kind, arguments = node.kind, node.arguments
        if kind == NUMBER:
            return self._literal(node)
        if kind == NAME:
            return Term(NAME, (), node.text, *_in_unit(self.unit_of(node.text)))
        if kind in ("and", "or", "not"):
            return _made(kind, *map(self.condition, arguments))
        if kind in RELATIONS:
            return _made(kind, *self._alike(arguments))
        if kind in ("min", "max", "clamp", "if"):
            term = self._choice(node)
        elif kind in ("+", "-"):
            term = self._sum(node)
        elif kind in ("*", "/", "negative"):
            term = self._product(node)
        else:
            term = self._function(node)
        if term.kind == NUMBER and math.isnan(term.value):
            raise InputError(f'"{node.text}" has no value')
        return term

    def _literal(self, node: Node) -> Term:
        written = node.unit
        first, *later = re.findall(r"[^\W\d]\w*", written) or [""]
        if clash := next((word for word in later if word in self.own_names), None):
            raise InputError(
                f'in "{node.text}", {clash} may be a unit or the input; put spaces around * and /, or rename it'
            )
        if currency_of(written) not in (None, self.currency):
            raise InputError(
                f'"{node.text}" is in {currency_of(written)}; give it in the plant\'s currency, {self.currency}'
            )
        try:
            unit = si_unit(written) if written else "1"
        except InputError as error:
            hint = "; to multiply or divide, write * or / with spaces around it" * bool(
                later or first in self.own_names
            )
            raise InputError(f'in "{node.text}", {error}{hint}') from None
        return _number(self._in_si(node, unit), *_in_unit(unit))

    def _in_si(self, node: Node, unit: str) -> float:
        try:
            return parse_quantity(split_currency(node.text)[0], unit)
        except InputError as error:
            raise InputError(f"a number {error}") from None

    def _literal_in(self, node: Node, unit: str) -> Term | None:
        """A number that stands for a value in this unit, as a setting's would: 300 K may be a temperature."""
        if node.kind != NUMBER:
            return None
        own, wanted = self._literal(node), _in_unit(unit)
        if own.dimension == wanted[0] == TEMPERATURE:
            return _number(self._in_si(node, unit), *wanted)
        is_any = not node.unit and (math.isinf(own.value) or (own.value == 0 and unit != "degC"))
        return _number(own.value, *wanted) if is_any else None

    def _alike(self, nodes: Sequence[Node]) -> list[Term]:
        terms = [self.term(node) for node in nodes]
        # A number gives way to a signal, and one without a unit to one that has.
        leader = min(
            range(len(nodes)), key=lambda n: (nodes[n].kind == NUMBER, terms[n].dimension == PLAIN, -terms[n].level)
        )
        lead = terms[leader]
        for index, node in enumerate(nodes):
            terms[index] = term = (lead.level in (0, 1) and self._literal_in(node, lead.unit)) or terms[index]
            if (term.dimension, term.level) != (lead.dimension, lead.level):
                raise _mismatch(nodes[leader], lead, node, term)
        return terms

    def _choice(self, node: Node) -> Term:
        first, *rest = terms = self._alike(node.arguments[node.kind == "if" :])
        made = functools.partial(_made, dimension=first.dimension, level=first.level)
        if node.kind == "if":
            return made("if", self.condition(node.arguments[0]), *terms)
        if node.kind == "clamp":
            return made("min", made("max", first, rest[0]), rest[1])
        return functools.reduce(lambda so_far, term: made(node.kind, so_far, term), terms)

    def _sum(self, node: Node) -> Term:
        left, right = map(self.term, node.arguments)
        if left.dimension != right.dimension:
            raise _mismatch(node.arguments[0], left, node.arguments[1], right)
        level = left.level + (right.level if node.kind == "+" else -right.level)
        return _made(node.kind, left, right, dimension=left.dimension, level=level)

    def _product(self, node: Node) -> Term:
        if node.kind == "negative":
            term = self.term(node.arguments[0])
            return _made("*", _number(-1.0), term, dimension=term.dimension, level=-term.level)
        left, right = map(self.term, node.arguments)
        sign = 1 if node.kind == "*" else -1
        # Only a fixed weight leaves the zero of the scale where it is, as in a mean.
        if right.kind == NUMBER and right.dimension == PLAIN and right.value:
            level = left.level * right.value**sign if left.level else 0.0
        elif left.kind == NUMBER and left.dimension == PLAIN and sign > 0:
            level = left.value * right.level if right.level else 0.0
        else:
            left, right = map(self._measure, node.arguments, (left, right))
            level = 0.0
        dimension = tuple(a + sign * b for a, b in zip(left.dimension, right.dimension, strict=True))
        return _made(node.kind, left, right, dimension=dimension, level=level)

    def _measure(self, node: Node, term: Term) -> Term:
        """A term that is zero where there is nothing of it."""
        if term.level:
            raise InputError(
                f'"{node.text}" is a temperature, whose zero is arbitrary; '
                f"write kelvin({node.text}), or a difference such as ({node.text} - 20 degC)"
            )
        return term

    def _function(self, node: Node) -> Term:
        kind, operand = node.kind, node.arguments[0]
        term = self.term(operand)
        if kind == "kelvin":
            if term.level != 1:
                raise InputError(f'kelvin takes a temperature, and "{operand.text}" is {described(term)}')
            return _made("+", term, _number(_KELVIN), dimension=TEMPERATURE)
        term = self._measure(operand, term)
        if kind == "abs":
            return _made(kind, term, dimension=term.dimension)
        if kind == "mod":
            return _made(kind, *self._alike(node.arguments), dimension=term.dimension)
        if kind in ("^", "sqrt"):
            return self._power(node, term, _number(0.5) if kind == "sqrt" else self.term(node.arguments[1]))
        if kind == "after":
            if not self.is_timed:
                raise InputError('"after" is only for the transitions of a ModeController')
            if term.dimension != TIME or (term.kind == NUMBER and term.value < 0):
                raise InputError(f'"after" takes a duration such as 30 min, not "{operand.text}"')
            return _made(kind, term)
        if kind in ("sin", "cos") and term.dimension == ANGLE:
            term = _made("*", term, _number(math.pi / 180))
        if term.dimension != PLAIN:
            raise InputError(
                f'{kind} takes a plain number, and "{operand.text}" is {described(term)}; divide it by a unit'
            )
        return _made("sin", _made("+", term, _number(math.pi / 2))) if kind == "cos" else _made(kind, term)

    def _power(self, node: Node, base: Term, exponent: Term) -> Term:
        if exponent.dimension != PLAIN or (base.dimension != PLAIN and exponent.kind != NUMBER):
            raise InputError(
                f'in "{node.text}", the power must be a plain number, and a fixed one if the base has a unit'
            )
        dimension = tuple(round(power * exponent.value, 9) if power else 0 for power in base.dimension)
        if any(power % 1 for power in dimension):
            raise InputError(f'"{node.text}" would have a broken unit; first divide by a unit, such as 1 {base.unit}')
        return _made("^", base, exponent, dimension=dimension)


def _mismatch(first: Node, first_term: Term, second: Node, second_term: Term) -> InputError:
    lacks_unit = any(node.kind == NUMBER and not node.unit for node in (first, second))
    return InputError(
        f'"{first.text}" is {described(first_term)}, while "{second.text}" is {described(second_term)}'
        + "; give the number a unit" * lacks_unit
    )
