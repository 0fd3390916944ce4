"""Waiting for a condition with a compiled loop that can only tell when one value passes one threshold."""

import math
from collections.abc import Iterator

from dynsim.model.functions.syntax import NAME, NUMBER
from dynsim.model.functions.terms import Term
from dynsim.scenarios.access import Access

#: A name, whether it must be above the threshold or else below, and the threshold.
Watch = tuple[str, bool, float]

_LOGIC = ("and", "or", "not")
_ORDERINGS = ("<", "<=", ">", ">=")
_SAFE_SHARE = 0.99


def holds(term: Term, plant: Access) -> bool:
    if term.kind in _LOGIC:
        parts = [holds(each, plant) for each in term.arguments]
        return all(parts) if term.kind == "and" else any(parts) != (term.kind == "not")
    return plant.is_met(*watch) if (watch := _as_watch(term)) else bool(term.on_series(plant.read) > 0)


def watches(term: Term, plant: Access) -> Iterator[Watch]:
    """The condition cannot change before one of these is met."""
    if term.kind in _LOGIC:
        for each in term.arguments:
            yield from watches(each, plant)
    elif watch := _as_watch(term):
        name, above, threshold = watch
        yield (name, not above, _past(threshold, above)) if plant.is_met(*watch) else watch
    else:
        for name, room in _room(term, plant).items():
            yield from ((name, True, plant.read(name) + room), (name, False, plant.read(name) - room))


def _past(threshold: float, upwards: bool) -> float:
    return math.nextafter(threshold, math.inf if upwards else -math.inf)


def _as_watch(term: Term) -> Watch | None:
    """For a comparison of one name with one number."""
    if term.kind not in _ORDERINGS or {each.kind for each in term.arguments} != {NAME, NUMBER}:
        return None
    name, limit = sorted(term.arguments, key=lambda each: each.kind != NAME)
    above = term.kind.startswith(">") == (term.arguments[0] is name)
    return name.value, above, _past(limit.value, not above) if "=" in term.kind else limit.value


def _room(term: Term, plant: Access) -> dict[str, float]:
    """How far each name may move before the term can change: its share of the gap between the sides, or else 0."""
    slopes = _slopes(difference := Term("-", term.arguments)) if term.kind in _ORDERINGS else None
    gap = 0.0 if slopes is None else abs(float(difference.on_series(plant.read)))
    if slopes is None or not math.isfinite(gap):
        return dict.fromkeys((each.value for each in term.walk() if each.kind == NAME), 0.0)
    return {name: _SAFE_SHARE * gap / len(slopes) / abs(slope) for name, slope in slopes.items() if slope}


def _slopes(term: Term) -> dict[str, float] | None:
    """The factor of each name, if the term is linear in them."""
    if term.kind in (NAME, NUMBER):
        return {term.value: 1.0} if term.kind == NAME else {}
    if term.kind not in ("+", "-", "*", "/"):
        return None
    first, second = term.arguments
    left, right = _slopes(first), _slopes(second)
    if left is None or right is None:
        return None
    if term.kind in ("+", "-"):
        sign = 1 if term.kind == "+" else -1
        return {name: left.get(name, 0.0) + sign * right.get(name, 0.0) for name in left | right}
    if second.kind == NUMBER and second.value:
        return {name: slope * second.value ** (1 if term.kind == "*" else -1) for name, slope in left.items()}
    if first.kind == NUMBER and term.kind == "*":
        return {name: slope * first.value for name, slope in right.items()}
    return None
