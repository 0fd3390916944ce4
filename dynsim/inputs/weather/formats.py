"""Tells a weather file's format from its content, and finds its site, its columns and how its rows are timed.

Every format goes through the one table reader, because pvlib's readers accept only files as their providers wrote
them, and cannot name the line of a mistake.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from dynsim.inputs.tables import cells
from dynsim.inputs.tables.table import Table
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import HOUR
from dynsim.support.errors import InputError

# Patterns for a heading in lower case, with its unit gone and a space between its words.
_HEADINGS = {
    "temperature": r"t ?2m|t ?(?:amb|air|dry|a|out)|te amb|temp|temperatur[ea]?|(?:luft|au(?:ss|ß)en)temperatur"
    r"|.*dry ?bulb.*|(?:air|amb|ambient|outdoor|outside) ?temp.*|temp\w* (?:air|amb|ambient|2m)",
    "wind_speed": r"ws(?: ?10m?)?|w10|wspd|wind|ve wind|v wind|wind ?(?:speed|velocity|geschwindigkeit)(?: .*)?",
    "dni": r"(?:.* )?dni(?: .*)?|gb n|bn|dn|beam|(?:direct|beam)(?: beam)? normal.*|direktnormalstrahlung",
    "ghi": r"(?:.* )?ghi(?: .*)?|g ?h|global|global horizontal.*|global(?: ir)?radia\w+|globalstrahlung"
    r"|shortwave radiation",
    "dhi": r"(?:.* )?dhi(?: .*)?|gd h|dh|df|diffuse|diffuse horizontal.*|diffuse (?:ir)?radia\w+|diffusstrahlung",
    "plane_beam": r"gb i|bi|poa direct",
    "plane_diffuse": r"gd i|di|poa sky diffuse",
    "plane_reflected": r"gr i|ri|poa ground diffuse",
    "plane_global": r"g ?i|gti|poa|poa global",
}
_NOT_A_MEASUREMENT = re.compile(r"clear|source|uncert|flag|unit|illum|\bq[cf]\b|\b(?:min|max|std)\b")
_SITE_LABELS = {
    "latitude": "lat|latitude",
    "longitude": "lon|long|longitude",
    "elevation": "elev|elevation|altitude",
    "tilt": "slope|tilt",
    "azimuth": "azimuth",
    "zone": "time ?zone|tz",
    "local_zone": "local time zone",
    "offset": "irradiance time offset",
    "name": "city",
}
_EPW_COLUMNS = {0: "year", 1: "month", 2: "day", 3: "hour", 4: "minute", 6: "dry bulb [degC]", 21: "wind speed [m/s]"}
_EPW_COLUMNS |= {13: "GHI [W/m2]", 14: "DNI [W/m2]", 15: "DHI [W/m2]"}


@dataclass
class Format:
    """What a file says of itself.

    `site` may hold latitude, longitude, elevation, tilt and azimuth (clockwise from north). `stamp_zone` is the zone
    of the stamps and `site_zone` the site's. `offset` is the seconds from a stamp to its irradiance, if that is known.
    """

    name: str
    site: dict[str, float] = field(default_factory=dict)
    place_name: str | None = None
    stamp_zone: str | None = None
    site_zone: str | None = None
    offset: float | None = None
    is_whole_years: bool = True


def recognise(table: Table) -> Format:
    """The format of a table. An EPW file, which has no headings, is given them."""
    firsts = {row[0].upper(): row for row in table.above}
    if "LOCATION" in firsts and len(table.headings) > max(_EPW_COLUMNS):
        return _epw(table, firsts["LOCATION"])
    lowered = [heading.lower() for heading in table.headings]
    if any("ghi source" in heading for heading in lowered) and len(table.above) > 1:
        station = next((row for row in table.above if sum(map(cells.is_number, row[3:7])) == 4), [])
        _, place_name, _, *numbers = [*station, *[""] * 7][:7]
        site = _numbers(dict(zip(("zone", "latitude", "longitude", "elevation"), numbers, strict=True)))
        site_zone = _zone(site.pop("zone", None))
        return Format("TMY3", site, place_name, site_zone, site_zone, -HOUR / 2)

    labelled = _labelled_values(table.above[:-1] if any(table.headings) else table.above)
    site = _numbers(labelled)
    zone, local_zone, stated = (site.pop(key, None) for key in ("zone", "local_zone", "offset"))
    is_pvgis = {"t2m", "ws10m"} <= set(lowered) or any(
        re.fullmatch(r"g[bd]?\([hin]\)|tamb|bi", each) for each in lowered
    )
    if is_pvgis and re.match(r"\d{8}:\d{4}|.*utc", f"{table.sample[0][0]} {lowered[0]}"):
        if "azimuth" in site:
            site["azimuth"] += 180  # PVGIS counts from south
        is_series = bool(re.search(r"\(i\)|\bbi\b|\bgi\b", " ".join(lowered)))
        offset = stated * HOUR if stated is not None else 0.0
        return Format("PVGIS hourly series" if is_series else "PVGIS TMY", site, None, "UTC", None, offset)
    if zone is not None and {"year", "month", "day", "hour"} <= set(lowered):
        # With minutes, a stamp is the instant of its values; without, a row is the mean of the hour that it opens.
        offset = 0.0 if "minute" in lowered else HOUR / 2
        site_zone = _zone(zone if local_zone is None else local_zone)
        return Format("NSRDB/SAM CSV", site, labelled.get("name", "").strip("-"), _zone(zone), site_zone, offset)
    return Format("table", site, None, _zone(zone), None, is_whole_years=False)


def find_columns(table: Table, options: Mapping[str, str]) -> dict[str, int]:
    """The column of each quantity that is there: the one that an option names, or else by its heading."""
    names = [re.sub(r"[\W_]+", " ", cells.split_heading(heading)[0].lower()).strip() for heading in table.headings]
    columns = {}
    for quantity, pattern in _HEADINGS.items():
        if quantity in options:
            if options[quantity].lower() != "none" and not is_constant(options[quantity]):
                columns[quantity] = table.find(options[quantity])
            continue
        found = [
            c for c, name in enumerate(names) if re.fullmatch(pattern, name) and not _NOT_A_MEASUREMENT.search(name)
        ]
        # Beside an air temperature, a plant's log means its outlet by T_out.
        found = [c for c in found if names[c] not in ("t out", "tout", "temp", "temperature")] or found
        if len(found) > 1:
            raise InputError(
                f"{table.name}: {' and '.join(map(table.label, found))} may each be the {quantity}; "
                f"add #{quantity}=COLUMN to the file's name"
            )
        if found:
            columns[quantity] = found[0]
    return columns


def is_constant(option: str) -> bool:
    """Whether an option that may name a column gives a quantity instead, such as `15degC`."""
    match = re.fullmatch(r"[-+]?[\d.]+\s*(\D.*)", option)
    return bool(match and cells.spelled_unit(match[1]))


def pvgis_json_as_text(text: str, name: str) -> str:
    """A PVGIS JSON document in the shape of its CSV."""
    try:
        document = json.loads(text)
        inputs, outputs = document["inputs"], document["outputs"]
        rows = outputs.get("tmy_hourly") or outputs["hourly"]
        plane = inputs.get("mounting_system", {}).get("fixed", {})
        site = {key: inputs["location"].get(key, "") for key in ("latitude", "longitude", "elevation")}
        site["irradiance time offset"] = inputs["location"].get("irradiance_time_offset", "")
        site |= {key: plane.get(key, {}).get("value", "") for key in ("slope", "azimuth")}
        columns = sorted(rows[0], key=lambda key: not key.startswith("time"))
        lines = [f"{key}: {value}" for key, value in site.items()] + ["\t".join(columns)]
        return "\n".join(lines + ["\t".join(str(row.get(key)) for key in columns) for row in rows])
    except json.JSONDecodeError as error:
        raise InputError(f"{name}:{error.lineno}: the JSON is damaged or cut short ({error.msg})") from None
    except (KeyError, TypeError, AttributeError, IndexError, RecursionError, ValueError):
        raise InputError(f"{name}: this JSON is neither a typical year nor an hourly series from PVGIS") from None


def _epw(table: Table, location: list[str]) -> Format:
    table.headings = [_EPW_COLUMNS.get(column, "") for column in range(len(table.headings))]
    # A comma in the place's name shifts the numbers, so they are counted from the end.
    numbers = ["", "", "", "", *filter(None, location)][-4:]
    site = _numbers(dict(zip(("latitude", "longitude", "zone", "elevation"), numbers, strict=True)))
    hours = site.pop("zone", None)
    zone, place_name = _zone(hours), location[1] if location[1:] and location[1].lower() != "unknown" else None
    if not any("ecmwf/era" in cell.lower() for cell in location) or place_name or hours is None:
        return Format("EPW", site, place_name, zone, zone)
    # PVGIS writes its UTC rows from hour 1 on, whatever zone the header names.
    stated = re.search(r"offset \(h\):\s*(-?[\d.]+\d)", " ".join(map(" ".join, table.above)).lower())
    offset = (hours + (float(stated[1]) if stated else -1)) * HOUR
    is_local = abs(hours - site.get("longitude", 0) / 15) < 2
    return Format("PVGIS EPW", site, None, zone, zone if is_local else None, offset)


def _labelled_values(rows: list[list[str]]) -> dict[str, str]:
    """The site's details from lines like `Latitude: 37.1`, or from a row of labels over a row of values."""
    pairs: list[tuple[str, str]] = []
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        if sum(cell.lower() in ("latitude", "longitude", "lat", "lon") for cell in row) == 2 and cells.is_number(
            "".join(below[[cell.lower()[:3] for cell in row].index("lat") :][:1])
        ):
            pairs += zip(row, below, strict=False)
        elif match := re.match(r"[#\s]*([^:=(\[\t]+)(?:[(\[].*?[)\]])?[\s:=]+(.*)", "\t".join(row)):
            # A decimal comma may have been taken for a separator.
            pairs.append((match[1], re.sub(r"^(-?\d+)\t(\d+)\s*$", r"\1.\2", match[2]).strip()))
    return {
        key: value
        for label, value in pairs
        for key, pattern in _SITE_LABELS.items()
        if re.fullmatch(pattern, label.strip().lower())
    }


def _numbers(texts: Mapping[str, str]) -> dict[str, float]:
    matches = {key: re.match(r"([-+−]?\d+(?:[.,]\d+)?)\s*°?\s*([SW]\b)?", text) for key, text in texts.items()}
    return {
        key: float(match[1].replace(",", ".").replace("−", "-")) * (-1 if match[2] else 1)
        for key, match in matches.items()
        if match and key != "name"
    }


def _zone(hours: float | None) -> str | None:
    return clock.fixed_zone(hours) if hours is not None and abs(hours) <= 14 else None
