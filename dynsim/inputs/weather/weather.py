"""A site's weather, ready to be sampled at any step on any calendar."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dynsim.inputs.notes import about
from dynsim.inputs.profiles.profile import Profile
from dynsim.inputs.source import join_options, number
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY, HOUR
from dynsim.inputs.time.resampling import remembered
from dynsim.inputs.time.timeline import Timeline, make_timeline
from dynsim.inputs.weather.curves import Record
from dynsim.inputs.weather.humidity import MOIST_AIR_COLUMNS, AirSeries, MoistAir
from dynsim.inputs.weather.sun import sun_height
from dynsim.support import cache
from dynsim.support.errors import InputError

WEATHER_COLUMNS = (
    "local_time",
    "ambient_temperature",
    "wind_speed",
    "dni",
    "ghi",
    "dhi",
    "sun_east",
    "sun_north",
    "sun_up",
)
_CLEAR_SKY_INTERVAL = 600.0


@dataclass(frozen=True, eq=False, repr=False)
class Weather:
    """Made by `read_weather`, `Weather.constant` or `Weather.clear_sky`.

    `source` reads it again (it is empty for a DataFrame), `timezone` is the plant's clock unless a run names another,
    and `notes` say what was assumed, derived, corrected or doubtful.
    """

    latitude: float
    longitude: float
    elevation: float
    timezone: str
    name: str
    source: str
    notes: tuple[str, ...]
    # Either rows, or the values of every column but the time.
    _data: Record | tuple[float, ...]
    _is_typical: bool = True
    _details: Mapping[str, Any] = field(default_factory=dict)
    _moist_air: MoistAir = field(default_factory=MoistAir)

    @classmethod
    def constant(
        cls,
        dni: float | str = 0.0,
        ambient_temperature: float | str = 20.0,
        wind_speed: float | str = 0.0,
        dhi: float | str = 0.0,
        sun_elevation: float | str = 90.0,
        sun_azimuth: float | str = 180.0,
        latitude: float | str = 0.0,
        longitude: float | str = 0.0,
        relative_humidity: float | str | None = None,
    ) -> "Weather":
        """Weather that never changes, under a sun that stands still. Angles are in degrees, clockwise from north."""
        given = {
            "dni": number("dni", dni, 0, 1500, "W/m^2"),
            "ambient_temperature": number("ambient_temperature", ambient_temperature, -90, 70, "degC"),
            "wind_speed": number("wind_speed", wind_speed, 0, 75, "m/s"),
            "dhi": number("dhi", dhi, 0, 1500, "W/m^2"),
            "sun_elevation": number("sun_elevation", sun_elevation, -90, 90, "deg"),
            "sun_azimuth": number("sun_azimuth", sun_azimuth, -360, 360, "deg"),
            "latitude": number("latitude", latitude, -90, 90, "deg"),
            "longitude": number("longitude", longitude, -180, 180, "deg"),
        }
        direct, temperature, wind, diffuse, elevation, azimuth, *site = given.values()
        if direct > 0 and elevation <= 0:
            raise InputError(f"dni is {direct:g} W/m^2 with the sun at {elevation:g} degrees; raise sun_elevation")
        up, level = math.sin(math.radians(elevation)), math.sin(math.radians(90 - elevation))
        east, north = level * math.sin(math.radians(azimuth)), level * math.cos(math.radians(azimuth))
        values = (temperature, wind, direct, direct * up + diffuse, diffuse, east, north, up)
        source = join_options("constant:", given)
        weather = cls(site[0], site[1], 0.0, nearest_zone(site[1]), "constant weather", source, (), values)
        return weather._with_humidity(relative_humidity)

    @classmethod
    def clear_sky(
        cls,
        latitude: float | str,
        longitude: float | str,
        elevation: float | str = 0.0,
        ambient_temperature: float | str = 20.0,
        wind_speed: float | str = 0.0,
        linke_turbidity: float | str = 3.0,
        relative_humidity: float | str | None = None,
    ) -> "Weather":
        """A year without clouds at a site (Ineichen and Perez, 2002), with steady air."""
        given = {
            "latitude": number("latitude", latitude, -90, 90, "deg"),
            "longitude": number("longitude", longitude, -180, 180, "deg"),
            "elevation": number("elevation", elevation, -500, 9000, "m"),
            "ambient_temperature": number("ambient_temperature", ambient_temperature, -90, 70, "degC"),
            "wind_speed": number("wind_speed", wind_speed, 0, 75, "m/s"),
            "linke_turbidity": number("linke_turbidity", linke_turbidity, 1, 10, "1"),
        }
        record = _clear_sky_record(*given.values())
        site = (record.latitude, record.longitude, given["elevation"], nearest_zone(record.longitude))
        return cls(*site, "clear sky", join_options("clear-sky:", given), (), record)._with_humidity(relative_humidity)

    @functools.cached_property
    def digest(self) -> str:
        """A hash of everything that can change a result."""
        content = self._data.digest if isinstance(self._data, Record) else self._data
        site = (self.latitude, self.longitude, self.elevation, self.timezone)
        return cache.digest(content, *site, self._is_typical, *[self._moist_air.digest] * bool(self._moist_air.rows))

    def timeline(
        self,
        step: float,
        start: str | None = None,
        days: float | None = None,
        timezone: str | None = None,
        profiles: Sequence[Profile] = (),
    ) -> Timeline:
        """The steps of a run: by default one local year, in which any dated `profiles` have values."""
        timezone = self.timezone if timezone is None else clock.zone_name(timezone)
        spans = [span for profile in profiles if (span := profile.span(timezone))]
        record = self._data if isinstance(self._data, Record) else None
        if span := self.span():
            spans.append(span)
        weather_start = record.start if record and not self._is_typical else None
        written_start = None if start is None else str(start)
        timeline = make_timeline(float(step), written_start, days, timezone, weather_start, tuple(spans))
        self._check_covers(timeline)
        return timeline

    def span(self) -> tuple[float, float] | None:
        """The UTC period that the rows cover; None for whole years, which repeat, and for made-up weather."""
        return self._span(self._data) if isinstance(self._data, Record) and not self._data.years else None

    @property
    def columns(self) -> tuple[str, ...]:
        """What `sample` gives, in its order."""
        return WEATHER_COLUMNS

    def sample(self, timeline: Timeline, first: int, count: int) -> np.ndarray:
        """A read-only row of the `columns` for each of `count` steps from step `first`."""
        return remembered((self.digest, timeline, first, count), lambda: self._sample(timeline, first, count))

    def describe(self) -> dict[str, Any]:
        """What was understood, as plain data. The totals are those of all the rows."""
        if isinstance(self._data, Record):
            rows, interval, means = self._data.rows, self._data.interval, self._data.values.mean(axis=1).tolist()
        else:
            rows, interval, means = 8760, HOUR, list(self._data[:5])
        temperature, wind_speed, *irradiances = means
        dni, ghi, dhi = (each * rows * interval / 3.6e6 for each in irradiances)
        humidity = self._moist_air.rows.get("relative_humidity")
        return {
            "name": self.name,
            "source": self.source,
            "format": None,
            "latitude": self.latitude,
            "longitude": self.longitude,
            "elevation_m": self.elevation,
            "timezone": self.timezone,
            "typical_year": self._is_typical,
            "start": None,
            "end": None,
            "rows": rows,
            "step_seconds": interval,
            "ghi_kWh_per_m2": ghi,
            "dni_kWh_per_m2": dni,
            "dhi_kWh_per_m2": dhi,
            "mean_temperature_degC": temperature,
            "mean_wind_speed_m_per_s": wind_speed,
            "mean_relative_humidity": None if humidity is None else float(humidity.mean()),
            "irradiance_minutes_after_stamp": 0.0,
            **self._details,
            "notes": list(self.notes),
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Weather) and other.digest == self.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<Weather {self.name} at {self.latitude:g}, {self.longitude:g}>"

    def _with_humidity(self, written: float | str | None) -> "Weather":
        if written is None:
            return self
        share = number("relative_humidity", written, 0, 1)
        source = join_options(self.source, {"relative_humidity": share})
        return replace(self, source=source, _moist_air=MoistAir({"relative_humidity": np.array([share])}))

    def _air_series(self, name: str) -> Profile:
        """One of the `MOIST_AIR_COLUMNS`. Raises `InputError` if it takes humidity, and there is none."""
        air, record = self._moist_air, self._data if isinstance(self._data, Record) else None
        if name != "ambient_pressure" and "relative_humidity" not in air.rows:
            constant = "a constant such as #relative_humidity=60%"
            if air.problem:
                raise InputError(f"the humidity cannot be read: {self.name}{air.problem}; or else add {constant}")
            column = "#relative_humidity=COLUMN, #dew_point=COLUMN or " * ("format" in self._details)
            raise InputError(f"the weather ({self.name}) has no humidity; add {column}{constant} to its name")
        temperature = np.array(self._data[:1]) if isinstance(self._data, tuple) else self._data.values[0]
        values = air.values(name, temperature, self.elevation)
        timing = (record.start, record.interval) if record else (0.0, HOUR)
        # It counts as typical, since the weather's own check says whether it covers a run.
        return AirSeries(
            values,
            *timing,
            MOIST_AIR_COLUMNS[name],
            "UTC",
            True,
            self.name,
            name,
            about(self.name, air.notes),
            _record=record,
        )

    def _sample(self, timeline: Timeline, first: int, count: int) -> np.ndarray:
        self._check_covers(timeline)
        table = np.empty((count, len(WEATHER_COLUMNS)))
        table[:, 0] = timeline.local_times(first, count)
        if not isinstance(self._data, Record):
            table[:, 1:] = self._data
        elif count:
            for column, means in enumerate(self._data.means(timeline.starts(first, count), timeline.step), 1):
                table[:, column] = means
        return table

    @staticmethod
    def _span(record: Record) -> tuple[float, float]:
        """The record's period, moved by less than a row so that it starts on a round time."""
        start = math.ceil(record.start / min(record.interval, HOUR) - 1e-9) * min(record.interval, HOUR)
        return start, start + record.rows * record.interval

    def _check_covers(self, timeline: Timeline) -> None:
        if not isinstance(self._data, Record) or self._data.years:
            return
        start, end = self._span(self._data)
        if timeline.start < self._data.start or timeline.end > end:
            opening, closing = clock.show(start, timeline.timezone), clock.show(end, timeline.timezone)
            raise InputError(
                f"{self.name}: the weather lasts from {opening} to {closing}, which does not cover the run from "
                f'{timeline}; supply whole years, or run with --start "{opening}" --days {(end - start) / DAY:.12g}'
            )


def nearest_zone(longitude: float) -> str:
    return clock.fixed_zone(round(longitude / 15))


@functools.lru_cache(maxsize=4)
def _clear_sky_record(
    latitude: float, longitude: float, elevation: float, temperature: float, wind_speed: float, turbidity: float
) -> Record:
    from pvlib import atmosphere, clearsky, irradiance

    start = clock.new_year(clock.NOMINAL_YEAR) - round(longitude / 15) * HOUR
    elapsed = np.arange(_CLEAR_SKY_INTERVAL / 2, 365 * DAY, _CLEAR_SKY_INTERVAL)
    height = sun_height(start + elapsed, latitude, longitude)
    zenith = np.degrees(np.arccos(np.clip(height, 1e-6, 1)))
    airmass = atmosphere.get_absolute_airmass(atmosphere.get_relative_airmass(zenith), atmosphere.alt2pres(elevation))
    sky = clearsky.ineichen(zenith, airmass, turbidity, elevation, irradiance.get_extra_radiation(1 + elapsed // DAY))
    air = [np.full_like(height, value) for value in (temperature, wind_speed)]
    light = [np.where(height > 0, sky[name], 0.0) for name in ("dni", "ghi", "dhi")]
    return Record(latitude, longitude, start, _CLEAR_SKY_INTERVAL, 1, np.array(air + light))
