"""NREL's formats: TMY2, TMY3, and the CSV of NSRDB and SAM."""

import re

from dynsim.inputs.tables import cells
from dynsim.inputs.tables.table import Table
from dynsim.inputs.time.clock import HOUR
from dynsim.inputs.weather.formats.header import (
    Format,
    header_text,
    labelled_values,
    name_columns,
    site_numbers,
    zone_of,
)

_TMY2_STATION = re.compile(
    r"^ *\d{1,6} +(?P<name>.*?) +(?:\S\S +)?(?P<zone>[-+]?\d\d?) +(?P<north>[NS]) *(\d\d?) +(\d\d?) +"
    r"(?P<east>[EW]) *(\d{1,3}) +(\d\d?) +(-?\d+) *$",
    re.MULTILINE,
)
# Each field's first and last character, from 1, as in the User's Manual for TMY2s (Marion and Urban, 1995),
# and whether it is in tenths.
_TMY2_FIELDS = {
    "month": (4, 5, False),
    "day": (6, 7, False),
    "hour ending": (8, 9, False),
    "GHI [W/m2]": (18, 21, False),
    "DNI [W/m2]": (24, 27, False),
    "DHI [W/m2]": (30, 33, False),
    "dry bulb [degC]": (68, 71, True),
    "relative humidity [%]": (80, 82, False),
    "pressure [hPa]": (85, 88, False),
    "wind speed [m/s]": (96, 98, True),
}
_TMY2_CODES = {"temperature": (999.9,), "relative_humidity": (999.0,), "wind_speed": (99.9,), "": (9999.0,)}


def tmy2_with_tabs(text: str) -> str | None:
    station = _TMY2_STATION.search(text[:2000])
    if station is None:
        return None
    rows = [row.rstrip() for row in text[station.end() :].split("\n")]
    # An editor may have taken the space from the start of each line.
    rows = [f" {row}" if row[:8].isdigit() else row for row in rows]
    width = max(map(len, rows))
    fields = [field for field in _TMY2_FIELDS.values() if field[1] <= width]
    lines = ["\t".join(_tmy2_cell(row, *field) for field in fields) if len(row) > 70 else row for row in rows]
    return text[: station.end()] + "\n".join(lines)


def _tmy2_cell(row: str, first: int, last: int, is_in_tenths: bool) -> str:
    cell = row[first - 1 : last].strip()
    return str(int(cell) / 10) if is_in_tenths and cell.removeprefix("-").isdecimal() else cell


def tmy2(table: Table) -> Format | None:
    station = _TMY2_STATION.search(header_text(table))
    if station is None:
        return None
    name_columns(table, dict(enumerate(_TMY2_FIELDS)))
    site = {
        "latitude": (int(station[4]) + int(station[5]) / 60) * (1 if station["north"] == "N" else -1),
        "longitude": (int(station[7]) + int(station[8]) / 60) * (1 if station["east"] == "E" else -1),
        "elevation": float(station[9]),
    }
    zone = zone_of(int(station["zone"]))
    return Format("TMY2", site, station["name"], zone, zone, marks="end", codes=_TMY2_CODES)


def tmy3(table: Table) -> Format | None:
    if not any("ghi source" in heading.lower() for heading in table.headings) or len(table.above) < 2:
        return None
    station = next((row for row in table.above if sum(map(cells.is_number, row[3:7])) == 4), [])
    _, place_name, _, *numbers = [*station, *[""] * 7][:7]
    site = site_numbers(dict(zip(("zone", "latitude", "longitude", "elevation"), numbers, strict=True)))
    zone = zone_of(site.pop("zone", None))
    return Format("TMY3", site, place_name, zone, zone, -HOUR / 2, "end", is_whole_years=True, codes={"": (-9900.0,)})


def sam(table: Table) -> Format | None:
    labelled, lowered = labelled_values(table), [heading.lower() for heading in table.headings]
    site = site_numbers(labelled)
    if "zone" not in site or not {"year", "month", "day", "hour"} <= set(lowered):
        return None
    # With minutes, a stamp is the instant of its values; without, a row is the mean of the hour that it opens.
    offset = 0.0 if "minute" in lowered else HOUR / 2
    zones = zone_of(site["zone"]), zone_of(site.get("local_zone", site["zone"]))
    return Format("NSRDB/SAM CSV", site, labelled.get("name", "").strip("-"), *zones, offset, is_whole_years=True)
