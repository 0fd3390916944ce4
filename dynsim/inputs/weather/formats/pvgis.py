"""PVGIS's typical years and hourly series, as CSV or JSON."""

import re
from typing import Any

import numpy as np

from dynsim.inputs.tables.grid import runs
from dynsim.inputs.tables.table import Table
from dynsim.inputs.time.clock import HOUR
from dynsim.inputs.weather.formats.header import Format, labelled_values, site_numbers

_MISSING = -9999.0
#: Its humidity is interpolated from every third hour, so one missing value spoils five rows.
LONGEST_HUMIDITY_GAP = 5 * HOUR


def without_smeared_codes(humidity: np.ndarray) -> np.ndarray:
    """With gaps where the code for a missing value stands, and where PVGIS has interpolated towards it."""
    mended = humidity.copy()
    for start, end in zip(*runs(humidity < 0), strict=True):
        if _MISSING in humidity[start:end]:
            mended[start:end] = np.nan
    return mended


def recognise(table: Table) -> Format | None:
    lowered = [heading.lower() for heading in table.headings]
    is_pvgis = {"t2m", "ws10m"} <= set(lowered) or any(
        re.fullmatch(r"g[bd]?\([hin]\)|tamb|bi", each) for each in lowered
    )
    if not is_pvgis or not re.match(r"\d{8}:\d{4}|.*utc", f"{table.sample[0][0]} {lowered[0]}"):
        return None
    site = site_numbers(labelled_values(table))
    if "azimuth" in site:
        site["azimuth"] += 180  # PVGIS counts from south
    name = "PVGIS hourly series" if re.search(r"\(i\)|\bbi\b|\bgi\b", " ".join(lowered)) else "PVGIS TMY"
    return Format(name, site, stamp_zone="UTC", offset=site.get("offset", 0.0) * HOUR, is_whole_years=True)


def json_lines(document: Any) -> list[str]:
    inputs, outputs = document["inputs"], document["outputs"]
    rows = outputs.get("tmy_hourly") or outputs["hourly"]
    plane = inputs.get("mounting_system", {}).get("fixed", {})
    site = {key: inputs["location"].get(key, "") for key in ("latitude", "longitude", "elevation")}
    site["irradiance time offset"] = inputs["location"].get("irradiance_time_offset", "")
    site |= {key: plane.get(key, {}).get("value", "") for key in ("slope", "azimuth")}
    columns = sorted(rows[0], key=lambda key: not key.startswith("time"))
    lines = [f"{key}: {value}" for key, value in site.items()] + ["\t".join(columns)]
    return lines + ["\t".join(str(row.get(key)) for key in columns) for row in rows]
