"""Open-Meteo's hourly and quarter-hourly data, as CSV, xlsx or JSON."""

import dataclasses
import re
from typing import Any

from dynsim.inputs.tables.table import Table
from dynsim.inputs.time.clock import HOUR
from dynsim.inputs.weather.formats.header import Format, labelled_values, plain_table, site_numbers, zone_of

_SITE_KEYS = ("latitude", "longitude", "elevation", "utc_offset_seconds")


def recognise(table: Table) -> Format | None:
    site = site_numbers(labelled_values(table))
    light = [name for name in table.names if re.fullmatch(r"\w+ (?:radiation|\w+ irradiance)(?: instant)?", name)]
    if "offset_seconds" in site:
        # One offset serves for the whole file, whatever daylight saving does.
        zone = "UTC" if table.sample[0][0].isdecimal() else zone_of(site["offset_seconds"] / HOUR)
        form = Format("Open-Meteo", site, stamp_zone=zone)
    elif light and "temperature 2m" in table.names:
        form = plain_table(table)  # as its clients save it
    else:
        return None
    is_instant = all(name.endswith("instant") for name in light)
    return dataclasses.replace(form, offset=0.0) if is_instant else dataclasses.replace(form, marks="end")


def first_section(text: str) -> str | None:
    """Without the daily values that may follow the hourly ones, and the current ones that may come first."""
    if "utc_offset_seconds" not in text[:500]:
        return None
    sections = re.split(r'(?mi)^(?=(?:.*[,;\t])?[ "]*time[ "]*(?:[,;\t]|$))', text)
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
