"""Takes weather columns to their units, and refuses what cannot be weather."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dynsim.inputs.notes import Doubt
from dynsim.inputs.profiles.series import interval_conversion
from dynsim.inputs.source import number
from dynsim.inputs.tables import cells
from dynsim.inputs.tables.grid import Grid
from dynsim.inputs.tables.table import Table
from dynsim.inputs.weather import humidity
from dynsim.inputs.weather.columns import MOIST_AIR, is_constant, written_unit
from dynsim.inputs.weather.formats.header import Format
from dynsim.support.errors import InputError

# For each kind of quantity: its unit, the option that names another, and its lowest and highest possible value.
_KINDS = {
    "temperature": ("degC", "temperature_unit", -90.0, 65.0),
    "dew_point": ("degC", "temperature_unit", -100.0, 65.0),
    "wet_bulb": ("degC", "temperature_unit", -90.0, 65.0),
    # PVGIS's interpolation leaves calms slightly negative.
    "wind_speed": ("m/s", "wind_speed_unit", -1.0, 75.0),
    "dni": ("W/m^2", "irradiance_unit", -50.0, 1420.0),
    # The edges of clouds can lift global irradiance far above the solar constant for a minute.
    "irradiance": ("W/m^2", "irradiance_unit", -50.0, 2000.0),
}
# Quantities whose size shows their unit: the usual factors to SI, and the lowest and highest possible value.
_TOLD_BY_SIZE = {
    "relative_humidity": ((1.0, 0.01), -0.02, 1.1),
    "specific_humidity": ((1.0, 0.001), 0.0, 0.05),
    "pressure": ((1e5, 1e3, 100.0, 1.0), 4.5e4, 1.1e5),
}
UNIT_OPTIONS = ("temperature_unit", "wind_speed_unit", "irradiance_unit")
_CODES = (99.9, 999.0, 999.9, 9999.0, -99.0, -99.9, -999.0, -999.9, -9900.0, -9999.0, 99999.0, 999999.0)
_WIND_UNITS = {"kn": "knot", "kt": "knot", "kts": "knot", "mp/h": "mph"}


@dataclass(frozen=True)
class Reader:
    """Reads the loaded columns of a table of weather."""

    table: Table
    form: Format
    columns: Mapping[str, int]
    options: Mapping[str, str]

    def label(self, quantity: str) -> str:
        return self.table.label(self.columns[quantity])

    def as_written(self, quantity: str) -> tuple[np.ndarray, str | None]:
        """The values with NaN for the missing ones, and their unit."""
        column, codes = self.columns[quantity], self.form.codes
        values, unit = self.table.numbers(column, quantity, codes.get(quantity, codes.get("", ())))
        return values, unit or written_unit(self.table.headings[column]) or self.form.units.get(column)

    def checked(self, quantity: str, values: np.ndarray, written: str | None, step: float) -> np.ndarray:
        """A column in its declared unit."""
        if quantity in _TOLD_BY_SIZE:
            return self._by_size(quantity, values, written)
        unit, option, lowest, highest = _KINDS.get(quantity, _KINDS["irradiance"])
        table, label = self.table, self.label(quantity)
        written = self.options.get(option, written) or unit
        try:
            spelled = _WIND_UNITS.get(written.lower()) or cells.spelled_unit(written) or written
            scale, offset = interval_conversion(spelled, unit, step)
        except InputError as error:
            advice = f"add the unit that is meant to the file's name, as in #{option}={unit}"
            raise InputError(f"{table.name}: {label}: {error}; {advice}") from None
        converted = values * scale + offset
        known = converted[~np.isnan(converted)]

        if (wrong := np.flatnonzero((converted < lowest) | (converted > highest))).size:
            row = wrong[0]
            advice = f"it must be from {lowest if unit == 'degC' else 0:g} to {highest:g} {unit}"
            if values[row] in _CODES:
                advice = self._code_advice(quantity, values[row])
            elif unit == "degC" and 180 < np.median(known) < 340:
                advice = f"the column looks like kelvin; if so, add #{option}=K to the file's name"
            elif unit == "degC" and wrong.size > 0.02 * known.size and known.max() < 135:
                advice = f"the column looks like Fahrenheit; if so, add #{option}=degF to the file's name"
            elif wrong.size > 0.02 * known.size:
                advice += f"; if the column is in another unit, add #{option}=UNIT to the file's name"
            else:
                advice += f"; correct it, or add #missing={values[row]:.15g}:{quantity} to treat it as a gap"
            raise InputError(f"{table.place(row)}: {label} is {values[row]:g} {written}; {advice}")

        if not known.any() and known.size and quantity not in MOIST_AIR:
            hint = "; heat losses will be wrong, so use another file" if quantity == "temperature" else ""
            table.notes.append(Doubt(f"every {quantity.replace('_', ' ')} value ({label}) is zero{hint}"))
        if unit == "degC":
            return converted
        if quantity in ("ghi", "plane_global") and known.size * step > 7 * 86400 and 0 < known.max() < 6:
            raise InputError(
                f"{table.place(int(np.nanargmax(converted)))}: {label} peaks at {known.max():g} W/m^2, which is no "
                f"daylight; if the column is in another unit, add #{option}=kW/m2 or the like to the file's name"
            )
        if unit == "W/m^2" and (negative := int((known < 0).sum())):
            table.notes.append(f"set {negative:,} slightly negative value{'s' * (negative > 1)} of {label} to zero")
        return np.maximum(converted, 0.0)

    def constant(self, quantity: str) -> float | None:
        """The value that an option gives in place of a column."""
        limits = {
            "temperature": (-90, 65, "degC"),
            "dew_point": (-90, 65, "degC"),
            "wind_speed": (0, 75, "m/s"),
            "relative_humidity": (0, 1, "1"),
            "pressure": (3e4, 1.1e5, "Pa"),
        }
        written = self.options.get(quantity, "")
        return number(quantity, written, *limits[quantity]) if is_constant(written) else None

    def _by_size(self, quantity: str, values: np.ndarray, written: str | None) -> np.ndarray:
        factors, lowest, highest = _TOLD_BY_SIZE[quantity]
        if quantity == "pressure" and written:
            with contextlib.suppress(InputError):
                factors = (interval_conversion(cells.spelled_unit(written) or written, "Pa", 1.0)[0],)
        known = values[~np.isnan(values)]
        if not known.any():
            raise InputError(f"{self.table.name}: {self.label(quantity)} has no values but zero")
        median = np.median(known)
        factor = next((each for each in factors if median * each <= highest), factors[-1])
        if (wrong := np.flatnonzero((values * factor < lowest) | (values * factor > highest))).size:
            found, spoken = values[wrong[0]], quantity.replace("_", " ")
            advice = f"; if it stands for a missing value, add #missing={found:.15g}:{quantity} to the file's name"
            raise InputError(
                f"{self.table.place(wrong[0])}: {self.label(quantity)} is {found:g}, which the air's {spoken} cannot be"
                + advice * (wrong.size < known.size / 2)
            )
        return values * factor

    @staticmethod
    def _code_advice(quantity: str, code: float) -> str:
        return f"that is a code for a missing value; add #missing={code:g}:{quantity} to treat it as a gap there"


def moist_air(
    reader: Reader,
    values: Mapping[str, np.ndarray],
    problems: Mapping[str, str],
    temperature: np.ndarray,
    grid: Grid,
    elevation: float | None,
) -> humidity.MoistAir:
    """From the first measure of humidity that is whole. `problems` says why some columns are not among the `values`."""
    problems, rows = dict(problems), dict[str, np.ndarray]()

    def whole(quantity: str) -> np.ndarray | None:
        if (constant := reader.constant(quantity)) is not None:
            return np.array([constant])
        try:
            return grid.fill(values[quantity], reader.label(quantity)) if quantity in values else None
        except InputError as error:
            problems[quantity] = str(error)
            return None

    standard, pressure = humidity.standard_pressure(elevation or 0.0), whole("pressure")
    # What lies far from the site's usual pressure has been reduced to sea level, or is not the air's.
    is_usual = pressure is not None and (elevation is None or abs(np.median(pressure) / standard - 1) < 0.05)
    if pressure is not None and (is_usual or "pressure" in reader.options):
        rows["pressure"] = pressure
    else:
        grid.notes.append(f"the air's pressure is taken as the standard {standard / 100:.0f} hPa (option: pressure)")
    measures = sorted(MOIST_AIR[:-1], key=lambda measure: measure not in reader.options)
    for measure in measures:
        if (found := whole(measure)) is None:
            continue
        if measure != "relative_humidity":
            found = humidity.relative_humidity(measure, found, temperature, rows.get("pressure", np.array([standard])))
        rows["relative_humidity"] = np.clip(found, 0.0, 1.0)
        break
    problem = next((problems[measure] for measure in measures if measure in problems), "")
    return humidity.MoistAir(rows, problem.removeprefix(reader.table.name), tuple(grid.notes))
