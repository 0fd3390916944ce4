"""What a weather file says of itself, and the usual ways in which the lines above its table say it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from dynsim.inputs.tables import cells
from dynsim.inputs.tables.stamps import TimeColumns
from dynsim.inputs.tables.table import Table
from dynsim.inputs.time import clock

_SITE_LABELS = {
    "latitude": "lat|latitude|breite|breitengrad",
    "longitude": "lon|long|longitude|l(?:ä|ae)nge|l(?:ä|ae)ngengrad",
    "elevation": "elev|elevation|altitude",
    "tilt": "slope|tilt",
    "azimuth": "azimuth",
    "zone": "time ?zone|tz",
    "local_zone": "local time zone",
    "offset": "irradiance time offset",
    "offset_seconds": "utc_offset_seconds",
    "name": "city",
}
# Several to a line, as in `Location: Latitude 48.0 Longitude 15.0`.
_IN_A_LINE = re.compile(
    r"\b(lat(?:itude)?|lon(?:g|gitude)?|altitude|elevation)\b *(?:[(\[][^)\]]*[)\]])?[\s:=]*"
    r"([-+−]?\d+(?:[.,]\d+)?(?: ?°? ?[NSEW]\b)?)",
    re.IGNORECASE,
)


@dataclass
class Format:
    """Whatever is left out is worked out as for a plain table."""

    name: str
    # Latitude, longitude, elevation, tilt and azimuth (clockwise from north).
    site: dict[str, float] = field(default_factory=dict)
    place_name: str | None = None
    stamp_zone: str | None = None
    site_zone: str | None = None
    # The seconds from a stamp to its irradiance; or else whether a stamp `marks` its interval's start or end.
    offset: float | None = None
    marks: str | None = None
    # Whether anything less is a file that was cut short.
    is_whole_years: bool = False
    time_columns: TimeColumns | None = None
    # The column of each quantity, in place of those that the headings suggest.
    columns: dict[str, int] | None = None
    # By column, where the heading has none.
    units: dict[int, str] = field(default_factory=dict)
    # What stands for a missing value, by quantity, or under "" for all others.
    codes: Mapping[str, tuple[float, ...]] = field(default_factory=dict)


def plain_table(table: Table) -> Format:
    site = site_numbers(labelled_values(table))
    return Format("table", site, stamp_zone=zone_of(site.get("zone")))


def header_text(table: Table) -> str:
    """The lines above the data, with a space between their cells."""
    return "\n".join(" ".join(filter(None, row)) for row in table.above)


def name_columns(table: Table, headings: Mapping[int, str]) -> None:
    """For a format that has no headings, but keeps its columns in one order."""
    table.headings = [headings.get(column, "") for column in range(len(table.headings))]


def labelled_values(table: Table) -> dict[str, str]:
    """The site's details from lines like `Latitude: 37.1`, or from a row of labels over a row of values."""
    rows = table.above[:-1] if any(table.headings) else table.above
    pairs: list[tuple[str, str]] = []
    for row, below in zip(rows, [*rows[1:], []], strict=False):
        if sum(cell.lower() in ("latitude", "longitude", "lat", "lon") for cell in row) == 2 and cells.is_number(
            "".join(below[[cell.lower()[:3] for cell in row].index("lat") :][:1])
        ):
            pairs += zip(row, below, strict=False)
        elif len(in_line := _IN_A_LINE.findall(re.sub(r"(?<=\d)\t(?=\d)", ".", "\t".join(row)))) > 1:
            pairs += in_line
        elif match := re.match(r"[#\s]*([^:=(\[\t]+)(?:[(\[].*?[)\]])?[\s:=]+(.*)", "\t".join(row)):
            # A decimal comma may have been taken for a separator.
            pairs.append((match[1], re.sub(r"^(-?\d+)\t(\d+)\s*$", r"\1.\2", match[2]).strip()))
    return {
        key: value
        for label, value in pairs
        for key, pattern in _SITE_LABELS.items()
        if re.fullmatch(pattern, label.strip().lower())
    }


def site_numbers(texts: Mapping[str, str]) -> dict[str, float]:
    matches = {key: re.match(r"([-+−]?\d+(?:[.,]\d+)?)\s*°?\s*([SW]\b)?", text) for key, text in texts.items()}
    return {
        key: float(match[1].replace(",", ".").replace("−", "-")) * (-1 if match[2] else 1)
        for key, match in matches.items()
        if match and key != "name"
    }


def zone_of(hours: float | None) -> str | None:
    return clock.fixed_zone(hours) if hours is not None and abs(hours) <= 14 else None
