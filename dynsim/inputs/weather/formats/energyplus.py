"""EnergyPlus's EPW files, and the `.mos` tables that the Modelica libraries make of them."""

import dataclasses
import re

from dynsim.inputs.tables.axes import elapsed
from dynsim.inputs.tables.layout import MATRIX
from dynsim.inputs.tables.table import Table
from dynsim.inputs.time.clock import HOUR
from dynsim.inputs.weather.formats.header import Format, header_text, name_columns, site_numbers, zone_of

_TIME = {0: "year", 1: "month", 2: "day", 3: "hour", 4: "minute"}
_VALUES = {
    6: "dry bulb [degC]",
    7: "dew point [degC]",
    8: "relative humidity [%]",
    9: "pressure [Pa]",
    13: "GHI [W/m2]",
    14: "DNI [W/m2]",
    15: "DHI [W/m2]",
    21: "wind speed [m/s]",
}
_CODES = {
    "temperature": (99.9,),
    "dew_point": (99.9,),
    "relative_humidity": (999.0,),
    "pressure": (999999.0,),
    "wind_speed": (999.0, 99.9),
    "": (9999.0,),
}
# In place of five columns of time and one of flags, a `.mos` table has the seconds of the year.
_DROPPED = 5
_LOCATION = re.compile(r'^"?# ?LOCATION\b', re.IGNORECASE | re.MULTILINE)


def epw(table: Table) -> Format | None:
    location = next((row for row in table.above if row[0].upper() == "LOCATION"), None)
    if location is None or len(table.headings) <= max(_VALUES):
        return None
    name_columns(table, _TIME | _VALUES)
    return dataclasses.replace(_from_location(table, location, "EPW"), is_whole_years=True)


def without_comments(text: str) -> str | None:
    """A `.mos` file's comments are full of commas, which its table may not have."""
    head = text[:50_000]
    if not _LOCATION.search(head) or not MATRIX.search(head):
        return None
    return re.sub(r"(?m)^#(?! ?LOCATION|1\s*$|COMMENTS).*", "", text)


def modelica(table: Table) -> Format | None:
    is_matrix = MATRIX.search(header_text(table))
    location = next((row for row in table.above if _LOCATION.match(row[0])), None)
    if not (is_matrix or location) or not (len(table.headings) == 30 or (location and len(table.headings) > 10)):
        return None
    name_columns(table, {0: "time [s]"} | {column - _DROPPED: heading for column, heading in _VALUES.items()})
    parts = (
        location if location and len(location) > 4 and "," not in location[0] else " ".join(location or ()).split(",")
    )
    form = _from_location(table, [part.strip() for part in parts], "Modelica")
    # Each row has the irradiation of the hour before it.
    return dataclasses.replace(form, offset=-HOUR / 2, time_columns=elapsed.of_rows(0))


def _from_location(table: Table, location: list[str], name: str) -> Format:
    # A comma in the place's name shifts the numbers, so they are counted from the end.
    numbers = ["", "", "", "", *filter(None, location)][-4:]
    site = site_numbers(dict(zip(("latitude", "longitude", "zone", "elevation"), numbers, strict=True)))
    hours = site.pop("zone", None)
    zone, place_name = zone_of(hours), location[1] if location[1:] and location[1].lower() != "unknown" else None
    if not any("ecmwf/era" in cell.lower() for cell in location) or place_name or hours is None:
        return Format(name, site, place_name, zone, zone, codes=_CODES)
    # PVGIS writes its UTC rows from hour 1 on, whatever zone the header names.
    stated = re.search(r"offset \(h\):\s*(-?[\d.]+\d)", header_text(table).lower())
    offset = (hours + (float(stated[1]) if stated else -1)) * HOUR
    is_local = abs(hours - site.get("longitude", 0) / 15) < 2
    return Format(f"PVGIS {name}", site, None, zone, zone if is_local else None, offset, codes=_CODES)
