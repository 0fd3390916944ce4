"""The test reference years of the German weather service, DWD: those of 2010 by region, and of 2015 and 2045."""

import math
import re

from dynsim.inputs.tables.stamps import TimeColumns
from dynsim.inputs.tables.table import Table
from dynsim.inputs.weather.formats.header import Format, header_text

_TIME = {"mm": "month", "dd": "day", "hh": "hour"}
_VALUES = {"t": "temperature", "wg": "wind_speed", "b": "bhi", "d": "dhi", "rf": "relative_humidity", "p": "pressure"}
_NUMBER = r"\s*:?\s*(-?\d+)"
_POSITION = re.compile(r"Lage:?\s*(\d+)\D{1,3}(\d+)'\s*N.*?(\d+)\D{1,3}(\d+)'\s*[OE]\D*?(-?\d+) Meter", re.IGNORECASE)
_CET = "UTC+01:00"


def recognise(table: Table) -> Format | None:
    names = [heading.lower() for heading in table.headings]
    if not {*_TIME, "t", "b", "d"} <= set(names):
        return None
    text = header_text(table)
    station = re.search(r"Station:\s*(.*?)\s*(?:WMO|\n)", text)
    return Format(
        *("DWD test reference year", _site(table, names, text), station and station[1], _CET, _CET),
        marks="end",
        time_columns=TimeColumns({part: names.index(name) for name, part in _TIME.items()}),
        columns={quantity: names.index(name) for name, quantity in _VALUES.items() if name in names},
    )


def _site(table: Table, names: list[str], text: str) -> dict[str, float]:
    if position := _POSITION.search(text):
        north, north_minutes, east, east_minutes, height = map(float, position.groups())
        return {"latitude": north + north_minutes / 60, "longitude": east + east_minutes / 60, "elevation": height}
    site = {}
    if elevation := re.search(rf"(?i)henlage{_NUMBER}", text):
        site["elevation"] = float(elevation[1])
    stated = [match[1] for label in ("Rechtswert", "Hochwert") if (match := re.search(f"(?i){label}{_NUMBER}", text))]
    metres = stated if len(stated) == 2 else [table.sample[0][names.index(n)] for n in ("rw", "hw") if n in names]
    metres = [re.sub(r"[.,]0{1,2}$|\D", "", each) for each in metres]
    if [len(each) for each in metres] == [7, 7]:
        site["latitude"], site["longitude"] = _from_lambert(*map(float, metres))
    return site


def _from_lambert(easting: float, northing: float) -> tuple[float, float]:
    """Latitude and longitude from EPSG:3034, by Snyder's equations (Map Projections: A Working Manual, 1987)."""
    radius, e = 6378137.0, 0.0818191910428

    def squeeze(phi: float) -> float:
        return math.pow((1 - e * math.sin(phi)) / (1 + e * math.sin(phi)), e / 2)

    def m(phi: float) -> float:
        return math.cos(phi) / math.sqrt(1 - (e * math.sin(phi)) ** 2)

    def t(phi: float) -> float:
        return math.tan(math.pi / 4 - phi / 2) / squeeze(phi)

    south, north, origin = map(math.radians, (35, 65, 52))
    cone = math.log(m(south) / m(north)) / math.log(t(south) / t(north))
    scale = radius * m(south) / (cone * t(south) ** cone)
    x, y = easting - 4e6, scale * t(origin) ** cone - (northing - 2.8e6)
    latitude = origin
    for _ in range(5):
        latitude = math.pi / 2 - 2 * math.atan((math.hypot(x, y) / scale) ** (1 / cone) * squeeze(latitude))
    return round(math.degrees(latitude), 4), round(10 + math.degrees(math.atan2(x, y)) / cone, 4)
