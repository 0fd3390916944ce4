"""Values in time: each the mean over its interval, or a reading at its start."""

import contextlib
import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from dynsim.inputs.notes import Doubt
from dynsim.inputs.profiles.profile import Profile
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY
from dynsim.inputs.time.resampling import Ramps, Staircase
from dynsim.inputs.time.timeline import ZONE_SLACK, Timeline
from dynsim.support import cache
from dynsim.support.errors import InputError
from dynsim.support.money import currency_of, in_currency
from dynsim.support.units import conversion, readable_unit

_ABSOLUTE_ZERO = -273.15
# A meter at rest reads up to this share of its highest value below zero.
_NOISE_AT_REST = 0.02
_ENERGY_IN_KWH = {"Wh": 1e-3, "kWh": 1.0, "MWh": 1e3, "GWh": 1e6, "kJ": 1 / 3600, "MJ": 1 / 3.6, "GJ": 1e3 / 3.6}


@dataclass(frozen=True, eq=False, repr=False)
class Series(Profile):
    """Made by `read_series`. Value `i` holds for `step` seconds from `start + i * step`.

    `start` is in seconds since 1970: UTC if the stamps' `timezone` is known, else the plant's standard time.
    A series that `is_typical` is a year without a date, and repeats in every year.
    If the file's rows are uneven, `step` is only their usual length; `sample` gives means at any regular step.
    """

    values: np.ndarray
    start: float
    step: float
    unit: str | None
    timezone: str | None
    is_typical: bool
    name: str
    column: str | None = None
    notes: tuple[str, ...] = ()
    # The file and the options that read it again; None for values from memory.
    _origin: dict[str, str] | None = None
    _scale: float = 1.0
    # Where the lowest and the highest value stand.
    _extremes: tuple[str, str] | None = None
    # For uneven rows, the seconds from `start` to each interval, and to the end.
    _edges: np.ndarray | None = None
    # Whether each value is a reading at its interval's start, with a straight line to the next.
    _is_instant: bool = False
    # Which values were made up to fill gaps.
    _is_filled: np.ndarray | None = None
    _is_bare: bool = False

    def __post_init__(self) -> None:
        self.values.flags.writeable = False

    def __reduce__(self) -> tuple[type, tuple]:
        return Series, tuple(getattr(self, field.name) for field in dataclasses.fields(self))

    @property
    def end(self) -> float:
        return self.start + (len(self.values) * self.step if self._edges is None else float(self._edges[-1]))

    @functools.cached_property
    def digest(self) -> str:
        timing = (self.start, self.step, self.timezone is None, self.is_typical)
        shape = ([] if self._edges is None else [self._edges.tobytes()]) + ["instant"] * self._is_instant
        return cache.digest("series", self.values.tobytes(), timing, self.unit, *shape)

    def in_unit(self, unit: str) -> "Series":
        currency = None if self._is_bare else currency_of(self.unit)
        if (unit := in_currency(unit, currency)) == self.unit:
            return self
        if self.unit is None and (self._origin is None or unit == "1"):
            return dataclasses.replace(self, unit=unit, _is_bare=True)
        if self.unit is None:
            raise InputError(
                f"{self.name}: the values have no unit; add #unit={readable_unit(unit)} or another to the file's name"
            )
        try:
            scale, offset = interval_conversion(self.unit, unit, self.step)
        except InputError as error:
            advice = f"; if the values are in {readable_unit(unit)}, add #unit={readable_unit(unit)} to the file's name"
            raise InputError(f"{self.name}: {error}{advice if self._origin else ''}") from None
        # A definition's scale applies after conversion, which is another thing once an offset is involved.
        origin = None if offset and self._scale != 1 else self._origin
        values = self.values * scale + offset
        if self._edges is not None and interval_conversion(self.unit, unit, 2 * self.step)[0] != scale:
            values *= self.step / np.diff(self._edges)
        converted = dataclasses.replace(self, values=values, unit=unit, _origin=origin, _is_bare=not currency)
        if unit == "degC" and (lowest := converted.bounds()[0]) < _ABSOLUTE_ZERO:
            raise InputError(f"{converted.place_of(lowest)}: {lowest:g} degC is below absolute zero")
        return converted

    def _named(self, unit: str) -> "Series":
        return dataclasses.replace(self, unit=unit, _is_bare=False)

    def scaled(self, factor: float) -> "Series":
        extremes = self._extremes and (self._extremes if factor >= 0 else self._extremes[::-1])
        return dataclasses.replace(self, values=self.values * factor, _scale=self._scale * factor, _extremes=extremes)

    def bounds(self) -> tuple[float, float]:
        return self._statistics[:2]

    def mean(self) -> float:
        return self._statistics[2]

    def place_of(self, value: float) -> str:
        return self._extremes[self.bounds().index(value)] if self._extremes and value in self.bounds() else self.name

    def definition(self) -> dict[str, Any]:
        if self._origin is not None:
            return self._origin | ({"scale": self._scale} if self._scale != 1 else {})
        timing: dict[str, Any] = {"start": _written(self.start), "step": f"{self.step:.15g} s"}
        timing |= {"timezone": "UTC"} if self.timezone else {}
        timing |= {"typical": "yes"} if self.is_typical else {}
        timing |= {"interpolate": "yes"} if self._is_instant else {}
        timing |= {} if self._edges is None else {"seconds": self._edges.tolist()}
        return {**({"unit": self.unit} if self.unit else {}), **timing, "values": self.values.tolist()}

    def describe(self) -> dict[str, Any]:
        """What was understood, as plain data. `end` is the end of the last interval."""
        in_kwh = _ENERGY_IN_KWH.get(self.unit or "")
        total = float(self.values.sum()) if is_amount(self.unit) else None
        return {
            "name": self.name,
            "column": self.column,
            "rows": len(self.values),
            "step_seconds": self.step,
            "regular": self._edges is None,
            "interpolated": self._is_instant,
            "start": self._iso(self.start),
            "end": self._iso(self.end),
            "timezone": self.timezone,
            "typical_year": self.is_typical,
            "unit": self.unit,
            "mean": self.mean(),
            "min": self.bounds()[0],
            "max": self.bounds()[1],
            "total": total,
            "mean_power_kW": total * in_kwh * 3600 / (self.end - self.start) if in_kwh and total is not None else None,
            "notes": list(self.notes),
        }

    def span(self, timezone: str) -> tuple[float, float] | None:
        if self.is_typical:
            return None
        shift = self._clock_shift(timezone, self.start)
        return self.start - shift, self.end - shift

    def check_covers(self, timeline: Timeline) -> None:
        if (span := self.span(timeline.timezone)) is None:
            return
        slack = ZONE_SLACK if self.timezone and clock.whole_years(self.start, self.end - self.start) else 0.0
        if timeline.start < span[0] - slack - 1e-3 or timeline.end > span[1] + slack + 1e-3:
            opening, closing = (clock.show(time, timeline.timezone) for time in span)
            raise InputError(
                f"{self.name}: the values last from {opening} to {closing}, which does not cover the run from "
                f"{timeline}; choose --start and --days within them, or add #typical=yes to the name of a file of "
                "one year to use it in any year"
            )

    def _doubts(self, timeline: Timeline) -> list[str]:
        if not self.is_typical or "typical" not in (self._origin or {}):
            return []
        # Its middle, as the ends may lie in the neighbouring years.
        own = clock.moment((self.start + self.end) / 2)
        in_run = clock.years_later(own, clock.moment(timeline.start + DAY).year - own.year)
        if in_run.weekday() == own.weekday():
            return []
        return [
            f"{self.name} is laid on the run by date, so its {own:%A}s fall on {in_run:%A}s, and may be out of step "
            f"with schedules and prices; to keep its weekdays, run with --start {own.year}-01-01"
        ]

    def _without_noise_at_rest(self) -> "Series":
        lowest, highest = self.bounds()
        if not 0 < -lowest <= _NOISE_AT_REST * highest:
            return self
        count, label = int(np.count_nonzero(self.values < 0)), f'"{self.column}"' if self.column else "the series"
        note = Doubt(f"{self.name}: set {count:,} slightly negative value{'s' * (count > 1)} of {label} to zero")
        return dataclasses.replace(self, values=np.maximum(self.values, 0.0), notes=(*self.notes, note))

    def _is_measured(self, timeline: Timeline) -> np.ndarray:
        """Which steps of a run lie within the series and touch no gap that was filled."""
        starts = self._own_times(timeline, 0, timeline.steps)
        is_within = (starts > self.start - 1e-3) & (starts + timeline.step < self.end + 1e-3) | self.is_typical
        if self._is_filled is None:
            return is_within
        return is_within & (Staircase(self._times, self._is_filled * 1.0).means(starts, timeline.step) < 1e-6)

    def __repr__(self) -> str:
        return f"<Series {self.name}: {len(self.values)} values in {self.unit} at {clock.show_duration(self.step)}>"

    @functools.cached_property
    def _statistics(self) -> tuple[float, float, float]:
        mean = self.values.mean()
        if self._is_instant or (self._edges is not None and not is_amount(self.unit)):
            mean = self._curve.means(np.array([self.start]), self.end - self.start)[0]
        return float(self.values.min()), float(self.values.max()), float(mean)

    @property
    def _times(self) -> np.ndarray:
        return self.start + (np.arange(len(self.values) + 1) * self.step if self._edges is None else self._edges)

    @functools.cached_property
    def _curve(self) -> Staircase | Ramps:
        if self._is_instant:
            return Ramps(self._times, np.append(self.values, self.values[0 if self.is_typical else -1]))
        return Staircase(self._times, self.values)

    def _clock_shift(self, timezone: str, time: float) -> float:
        return 0.0 if self.timezone else clock.standard_offset(timezone, time)

    def _iso(self, time: float) -> str:
        if self.timezone is None:
            return clock.moment(time).isoformat()
        return clock.moment(time).replace(tzinfo=clock.zone("UTC")).astimezone(clock.zone(self.timezone)).isoformat()

    def _means(self, timeline: Timeline, first: int, count: int) -> np.ndarray:
        return self._curve.means(self._own_times(timeline, first, count), timeline.step)

    def _own_times(self, timeline: Timeline, first: int, count: int) -> np.ndarray:
        """The starts of some steps on the series' clock and calendar."""
        dated_by = timeline.start if self.is_typical else self.start
        starts = timeline.starts(first, count) + self._clock_shift(timeline.timezone, dated_by)
        if self.is_typical:
            midnight = (self.start + DAY / 2) % DAY - DAY / 2
            starts += clock.onto_record(starts + timeline.step / 2, self.start, 1, midnight)
        return starts


def _written(time: float) -> str:
    return clock.moment(time).isoformat(" ") if time % 1 else clock.show(time)


@functools.lru_cache(maxsize=64)
def is_amount(unit: str | None) -> bool:
    """Whether values in this unit add up: an energy, a mass or a volume."""
    if unit is None or "/" in unit or unit in ("W", "kW", "MW", "degC", "K", "1", "%"):
        return False
    for amount in ("J", "kg", "m^3"):
        with contextlib.suppress(InputError):
            return unit in _ENERGY_IN_KWH or bool(conversion(unit, amount))
    return False


def interval_conversion(written_unit: str, unit: str, step: float) -> tuple[float, float]:
    """Like `conversion`, but an amount per interval also converts to its rate: kWh to W, or t to kg/s."""
    try:
        return conversion(written_unit, in_currency(unit, currency_of(written_unit)))
    except InputError as error:
        if not (unit.startswith("W") or unit.endswith("/s")):
            raise
        try:
            return conversion(written_unit, f"({unit})*s")[0] / step, 0.0
        except InputError:
            raise error from None
