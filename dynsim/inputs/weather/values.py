"""Takes weather columns to their units, and refuses what cannot be weather."""

from collections.abc import Mapping

import numpy as np

from dynsim.inputs.notes import Doubt
from dynsim.inputs.profiles.series import interval_conversion
from dynsim.inputs.tables import cells
from dynsim.inputs.tables.table import Table
from dynsim.support.errors import InputError

# For each kind of quantity: its unit, the option that names another, and its lowest and highest possible value.
_KINDS = {
    "temperature": ("degC", "temperature_unit", -90.0, 65.0),
    # PVGIS's interpolation leaves calms slightly negative.
    "wind_speed": ("m/s", "wind_speed_unit", -1.0, 75.0),
    "dni": ("W/m^2", "irradiance_unit", -50.0, 1420.0),
    # The edges of clouds can lift global irradiance far above the solar constant for a minute.
    "irradiance": ("W/m^2", "irradiance_unit", -50.0, 2000.0),
}
UNIT_OPTIONS = ("temperature_unit", "wind_speed_unit", "irradiance_unit")
_EPW_CODES = (99.9, 999.0, 9999.0)


def checked(
    quantity: str,
    values: np.ndarray,
    written_unit: str | None,
    step: float,
    table: Table,
    column: int,
    options: Mapping[str, str],
) -> np.ndarray:
    """A column in its declared unit, with NaN where a value is missing."""
    unit, option, lowest, highest = _KINDS.get(quantity, _KINDS["irradiance"])
    label = table.label(column)
    written_unit = options.get(option, written_unit) or unit
    try:
        scale, offset = interval_conversion(cells.spelled_unit(written_unit) or written_unit, unit, step)
    except InputError as error:
        raise InputError(f"{table.name}: {label}: {error}; add #{option}=UNIT to the file's name") from None
    converted = values * scale + offset
    known = converted[~np.isnan(converted)]

    if (wrong := np.flatnonzero((converted < lowest) | (converted > highest))).size:
        row = wrong[0]
        advice = f"it must be from {lowest if unit == 'degC' else 0:g} to {highest:g} {unit}"
        if values[row] in _EPW_CODES:
            advice = f"that is a code for a missing value; add #missing={values[row]:g} to treat it as a gap"
        elif quantity == "temperature" and 180 < np.median(known) < 340:
            advice = f"the column looks like kelvin; if so, add #{option}=K to the file's name"
        elif quantity == "temperature" and wrong.size > 0.02 * known.size and known.max() < 135:
            advice = f"the column looks like Fahrenheit; if so, add #{option}=degF to the file's name"
        elif wrong.size > 0.02 * known.size:
            advice += f"; if the column is in another unit, add #{option}=UNIT to the file's name"
        raise InputError(f"{table.place(row)}: {label} is {values[row]:g} {written_unit}; {advice}")

    if not known.any() and known.size:
        hint = "; heat losses will be wrong, so use another file" if quantity == "temperature" else ""
        table.notes.append(Doubt(f"every {quantity.replace('_', ' ')} value ({label}) is zero{hint}"))
    if quantity == "temperature":
        return converted
    if quantity in ("ghi", "plane_global") and known.size * step > 7 * 86400 and 0 < known.max() < 6:
        raise InputError(
            f"{table.place(int(np.nanargmax(converted)))}: {label} peaks at {known.max():g} W/m^2, which is no "
            f"daylight; if the column is in another unit, add #{option}=kW/m2 or the like to the file's name"
        )
    if unit == "W/m^2" and (negative := int((known < 0).sum())):
        table.notes.append(f"set {negative:,} slightly negative value{'s' * (negative > 1)} of {label} to zero")
    return np.maximum(converted, 0.0)
