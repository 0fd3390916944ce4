"""Compares a run with its reference: totals by value, and series within a band that is wide in value and in time."""

import dataclasses
import math
from collections.abc import Iterator, Mapping

import numpy as np

from dynsim.checking.regression.references import Curve, Trace
from dynsim.checking.regression.tolerance import Tolerance
from dynsim.inputs.time import clock

# A series that hardly moves is judged against this share of its size instead of its range.
_LEAST_RANGE = 0.01
# The solver's noise, as a share of the largest figure in the same unit. It keeps a figure near zero from failing.
_NOISE = 1e-7
_SMALLEST = 1e-9
_RESOLUTIONS_IN_A_BAND = 10
_BALANCE = "balance_error"
_HARMLESS_BALANCE_ERROR = 1e-6


@dataclasses.dataclass(frozen=True)
class Curves:
    """A series that missed, for plotting. `seconds` count from the start of the run."""

    unit: str
    seconds: np.ndarray
    found: np.ndarray
    expected: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


@dataclasses.dataclass(frozen=True)
class Miss:
    """A variable outside its band. `size` is by how much, in `unit`; `time` is the worst one, and None for a total."""

    variable: str
    message: str
    unit: str = ""
    size: float | None = None
    time: str | None = None
    curves: Curves | None = dataclasses.field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        return f"{self.variable} {self.message}"


def resolutions(trace: Trace, tolerance: Tolerance) -> dict[str, float]:
    """How finely to store each series. A power of two keeps a small change in a range from changing every value."""
    return {
        name: 2.0 ** math.floor(math.log2(band / _RESOLUTIONS_IN_A_BAND))
        for name, band in _bands(trace, tolerance).items()
    }


def _bands(trace: Trace, tolerance: Tolerance) -> dict[str, float]:
    extremes = {name: _extremes(curve.values) for name, curve in trace.series.items()}
    sizes = {name: max(-low, high) for name, (low, high) in extremes.items()}
    noise = _noise(sizes, {name: curve.unit for name, curve in trace.series.items()})
    bands = {}
    for name, (low, high) in extremes.items():
        scale = max(high - low, _LEAST_RANGE * sizes[name])
        bands[name] = max(tolerance.allowed(name, trace.series[name].unit, scale, tolerance.series), noise[name])
    return {name: band for name, band in bands.items() if math.isfinite(band)}


def _extremes(values: np.ndarray) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)


def _noise(sizes: Mapping[str, float], units: Mapping[str, str]) -> dict[str, float]:
    # Plain numbers have nothing in common: one is a count of steps, the next a fraction.
    kinds = {name: name if unit in ("", "1") else unit for name, unit in units.items()}
    largest: dict[str, float] = {}
    for name, size in sizes.items():
        largest[kinds[name]] = max(largest.get(kinds[name], 0.0), size)
    return {name: max(_NOISE * largest[kinds[name]], _SMALLEST) for name in sizes}


def misses(found: Trace, expected: Trace, tolerance: Tolerance) -> list[Miss]:
    if (found.start, found.step, found.steps) != (expected.start, expected.step, expected.steps):
        return [Miss("time", f"covers {_period(found)}, but the reference covers {_period(expected)}")]
    return [*_total_misses(found, expected, tolerance), *_series_misses(found, expected, tolerance)]


def _period(trace: Trace) -> str:
    return f"{trace.steps:,} steps of {clock.show_duration(trace.step)} from {clock.show(trace.start, trace.timezone)}"


def _amount(value: float, unit: str, digits: int = 7) -> str:
    return "null" if math.isnan(value) else f"{value:.{digits}g} {'' if unit == '1' else unit}".rstrip()


def _total_misses(found: Trace, expected: Trace, tolerance: Tolerance) -> Iterator[Miss]:
    """A total that the reference lacks is left alone, since a later release may add to the summary."""
    from dynsim.results.accounts.summary import SUMMARY_KEYS

    units = {key: SUMMARY_KEYS.get(key.partition(".")[0], ("", ""))[1].replace("%", "") for key in expected.totals}
    noise = _noise({key: 0.0 if math.isnan(value) else abs(value) for key, value in expected.totals.items()}, units)
    for key, wanted in expected.totals.items():
        value, unit = found.totals.get(key, math.nan), units[key]
        if tolerance.ignores(key) or value == wanted or (math.isnan(value) and math.isnan(wanted)):
            continue
        against = f"is {_amount(value, unit)}, but the reference has {_amount(wanted, unit)}"
        if not math.isfinite(value - wanted):
            yield Miss(key, against, unit)
            continue
        allowed = max(tolerance.allowed(key, unit, abs(wanted), tolerance.totals), noise[key])
        if key == _BALANCE:
            allowed = max(allowed, wanted, _HARMLESS_BALANCE_ERROR)
        if abs(value - wanted) > allowed:
            off = _amount(value - wanted, unit, 3)
            share = f" ({100 * (value - wanted) / abs(wanted):+.3g} %)" if wanted else ""
            message = f"{against}: off by {off}{share}, where {_amount(allowed, unit, 3)} is allowed"
            yield Miss(key, message, unit, abs(value - wanted) - allowed)


def _series_misses(found: Trace, expected: Trace, tolerance: Tolerance) -> Iterator[Miss]:
    reach = 1.0 if tolerance.time is None else tolerance.time / expected.step
    for name, band in _bands(expected, tolerance).items():
        now, before = found.series.get(name), expected.series[name]
        if now is None:
            yield Miss(name, "is in the reference, but was not recorded")
        elif (now.values.shape, now.unit) != (before.values.shape, before.unit):
            yield Miss(name, f"has {_form(now)}, but the reference has {_form(before)}")
        elif before.resolution > band:
            yield Miss(name, "is stored too coarsely for this tolerance; accept the case again")
        elif miss := _curve_miss(name, now.values, before, band + before.resolution / 2, reach, expected):
            yield miss
    # With the same patterns, a new series is one that a block has gained, which changes no result.
    if found.record != expected.record:
        new = [name for name in found.series if name not in expected.series and not tolerance.ignores(name)]
        yield from (Miss(name, "is recorded, but is not in the reference") for name in new)


def _form(curve: Curve) -> str:
    return f"{' x '.join(map(str, curve.values.shape))} values in {curve.unit}"


def envelope(values: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that a curve, linear between its steps, is within `reach` steps of each of them."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    def within(steps: int) -> np.ndarray:
        size = 2 * min(steps, len(values)) + 1
        return np.array([each(values, size, axis=0, mode="nearest") for each in (minimum_filter1d, maximum_filter1d)])

    whole, part = divmod(round(reach, 9), 1)
    lower, upper = within(int(whole))
    if part:
        steps = np.arange(len(values))
        for direction in (-1, 1):
            near, far = (
                values[np.clip(steps + direction * (int(whole) + more), 0, len(values) - 1)] for more in (0, 1)
            )
            lower, upper = np.minimum(lower, edge := near + part * (far - near)), np.maximum(upper, edge)
    return lower, upper


def _excess(values: np.ndarray, bounds: tuple[np.ndarray, np.ndarray], band: float) -> np.ndarray:
    return np.maximum(bounds[0] - values, values - bounds[1]) - band


def _curve_miss(
    name: str, values: np.ndarray, reference: Curve, band: float, reach: float, trace: Trace
) -> Miss | None:
    huge = np.finfo(float).max / 4
    now, before = (
        np.nan_to_num(each, nan=-huge, posinf=huge, neginf=-huge).reshape(len(each), -1)
        for each in (values, reference.values)
    )
    if not now.size or np.abs(now - before).max() <= band:
        return None
    lower, upper = envelope(before, reach)
    # Each curve must lie in the other's band, or a short peak could vanish unnoticed.
    excess = np.maximum(_excess(now, (lower, upper), band), _excess(before, envelope(now, reach), band))
    step, column = np.unravel_index(excess.argmax(), excess.shape)
    if excess[step, column] <= 0:
        return None
    outside = np.flatnonzero((excess > 0).any(axis=1))
    first, worst = (clock.show(trace.start + int(each) * trace.step, trace.timezone) for each in (outside[0], step))
    unit, size = reference.unit, float(excess[step, column])
    difference = "K" if unit == "degC" else unit
    message = (
        f"at {worst} is {_amount(now[step, column], unit, 6)}, "
        f"but the reference has {_amount(before[step, column], unit, 6)}: "
        f"{_amount(size, difference, 3)} outside the band of {_amount(band, difference, 3)} and "
        f"{clock.show_duration(reach * trace.step)}. {len(outside):,} of {len(now):,} steps miss, the first at {first}"
    )
    lines = (now[:, column], before[:, column], lower[:, column] - band, upper[:, column] + band)
    curves = Curves(unit, np.arange(len(now)) * trace.step, *lines)
    return Miss(f"{name}[{column}]" if values.ndim > 1 else name, message, difference, size, worst, curves)
