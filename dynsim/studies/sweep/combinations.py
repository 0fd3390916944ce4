"""The cases of a sweep: every combination of its axes, numbered with the last axis changing fastest."""

import dataclasses
import itertools
import math
import numbers
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from dynsim.studies.variation import MOST_CASES, Distribution, Listed, Stepped, Variation
from dynsim.support.errors import InputError

_MOST_CASES_IN_A_BATCH = 256


@dataclasses.dataclass(frozen=True)
class Axis:
    """Parameters that change together. `at` gives their values at each of `count` places."""

    name: str
    count: int
    at: Callable[[int], Mapping[str, Any]]


def grid_axis(key: str, values: Listed | Stepped) -> Axis:
    return Axis(key, values.count, lambda place: {key: values[place]})


def listed_axis(cases: Any) -> Axis:
    """Whole cases, from a list of mappings or a DataFrame."""
    rows = cases.to_dict("records") if hasattr(cases, "columns") else cases
    if not isinstance(rows, Sequence) or not rows or not all(isinstance(row, Mapping) for row in rows):
        raise InputError('cases must be a list of settings, such as [{"modules": 200}, {"modules": 400}]')
    return Axis("cases", len(rows), rows.__getitem__)


def sampled_axis(distributions: Mapping[str, Distribution], samples: int, seed: int) -> Axis:
    # Each parameter has a stream of its own, so adding another leaves its draws as they were.
    draws = {
        key: distribution.draw(np.random.default_rng([seed, zlib.crc32(key.encode())]), samples)
        for key, distribution in distributions.items()
    }
    return Axis("samples", samples, lambda place: {key: distributions[key].value(draws[key][place]) for key in draws})


def whole_number(name: str, value: Any, lowest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < lowest:
        raise InputError(f"{name} is {value!r}; it must be a whole number of at least {lowest}")
    return int(value)


def check_samples(variations: Mapping[str, Variation], samples: int | None) -> None:
    drawn = [key for key, variation in variations.items() if isinstance(variation, Distribution)]
    if drawn and samples is None:
        raise InputError(f"{drawn[0]} has no step: write FROM:TO:STEP for a grid, or add --samples N for random draws")
    if samples is not None:
        whole_number("samples", samples, 1)
        if not drawn:
            raise InputError("there is nothing to sample; vary a parameter over FROM:TO or normal(MEAN, DEVIATION)")


def check_count(counts: Sequence[int]) -> None:
    def shown(count: int) -> str:
        return f"{count:,}" if count < 10**24 else f"{Decimal(count):.2e}"

    if (total := math.prod(counts)) > MOST_CASES:
        factors = [shown(count) for count in counts if count > 1]
        product = f" ({' x '.join(factors)})" if len(factors) > 1 else ""
        raise InputError(
            f"the sweep has {shown(total)} cases{product}, past the limit of {MOST_CASES:,}; "
            "take longer steps, draw --samples from the ranges, or use `dynsim optimize`"
        )


class Design:
    def __init__(self, axes: Sequence[Axis]) -> None:
        self.axes = list(axes)
        self.count = math.prod(axis.count for axis in axes)
        self._strides = [math.prod(later.count for later in axes[place + 1 :]) for place in range(len(axes))]

    def inputs(self, case: int) -> dict[str, Any]:
        inputs: dict[str, Any] = {}
        for axis, stride in zip(self.axes, self._strides, strict=True):
            inputs.update(axis.at(case // stride % axis.count))
        return inputs

    def moved(self, case: int, axis: Axis, place: int) -> int:
        """The case that differs from this one only by its place on one axis."""
        stride = self._strides[self.axes.index(axis)]
        return case + (place - case // stride % axis.count) * stride

    def batches(self, sharing: Sequence[Axis], done: np.ndarray) -> Iterator[list[int]]:
        """The cases still to run. Those of one batch differ only along the `sharing` axes, the last fastest."""
        along = {axis: range(0, axis.count * by, by) for axis, by in zip(self.axes, self._strides, strict=True)}
        inner = [along[axis] for axis in sharing]
        for first in _sums([along[axis] for axis in self.axes if axis not in sharing]):
            cases = (first + offset for offset in _sums(inner) if not done[first + offset])
            while batch := list(itertools.islice(cases, _MOST_CASES_IN_A_BATCH)):
                yield batch


def _sums(ranges: Sequence[range]) -> Iterator[int]:
    """Each sum of one number from every range. Unlike `itertools.product`, it holds none of them in memory."""
    if not ranges:
        yield 0
        return
    for first in _sums(ranges[:-1]):
        yield from (first + last for last in ranges[-1])
