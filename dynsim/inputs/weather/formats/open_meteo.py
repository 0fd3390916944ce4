"""Open-Meteo's hourly and quarter-hourly data, as CSV, xlsx or JSON."""

import re
from typing import Any

from dynsim.inputs.tables.table import Table
from dynsim.inputs.time.clock import HOUR
from dynsim.inputs.weather.formats.header import Format, labelled_values, site_numbers, zone_of

_SITE_KEYS = ("latitude", "longitude", "elevation", "utc_offset_seconds")


def recognise(table: Table) -> Format | None:
    site = site_numbers(labelled_values(table))
    if "offset_seconds" not in site:
        return None
    # One offset serves for the whole file, whatever daylight saving does.
    zone = "UTC" if table.sample[0][0].isdecimal() else zone_of(site["offset_seconds"] / HOUR)
    light = [name for name in table.names if re.search("radiation|irradiance", name)]
    if all(name.endswith("instant") for name in light):
        return Format("Open-Meteo", site, stamp_zone=zone, offset=0.0)
    return Format("Open-Meteo", site, stamp_zone=zone, marks="end")


def first_section(text: str) -> str | None:
    """Without the daily values that may follow the hourly ones, and the current ones that may come first."""
    if "utc_offset_seconds" not in text[:500]:
        return None
    sections = re.split(r'(?mi)^(?="?time"?[,;\t].*[a-z])', text)
    if len(sections) < 3:
        return None
    kept = max(range(1, len(sections)), key=lambda index: sections[index].count("\n"))
    headings = sections[kept].partition("\n")[0]
    others_blank = [each if each.startswith(headings) else "\n" * each.count("\n") for each in sections[1:]]
    return "".join([sections[0], *others_blank])


def json_lines(document: Any) -> list[str]:
    section = "minutely_15" if "minutely_15" in document and "hourly" not in document else "hourly"
    columns, units = dict(document[section]), document.get(f"{section}_units", {})
    times = columns.pop("time")
    headings = ["time", *(f"{name} ({units[name]})" if name in units else name for name in columns)]
    site = [_SITE_KEYS, [document.get(key, "") for key in _SITE_KEYS]]
    return ["\t".join(map(str, row)) for row in [*site, headings, *zip(times, *columns.values(), strict=True)]]
