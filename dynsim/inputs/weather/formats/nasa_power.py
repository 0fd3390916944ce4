"""NASA POWER's hourly data, as CSV or JSON."""

import re
from typing import Any

from dynsim.inputs.tables.table import Table
from dynsim.inputs.weather.formats.header import Format, header_text, labelled_values, site_numbers, zone_of


def recognise(table: Table) -> Format | None:
    text = header_text(table)
    if "-END HEADER-" not in text.upper():
        return None
    site = site_numbers(labelled_values(table))
    if elevation := re.search(r"(?i)elevation.*=\s*(-?\d+(?:[.,]\d+)?)", text):
        site["elevation"] = float(elevation[1].replace(",", "."))
    # Its "local solar time" is that of the nearest whole hour.
    local = zone_of(round(site["longitude"] / 15)) if "longitude" in site else None
    stated = {name.upper(): unit for name, unit in re.findall(r"(?m)^(\w+)\s.*\(([^()]*)\)\s*$", text)}
    units = {column: stated.get(heading.upper(), "") for column, heading in enumerate(table.headings)}
    # The agroclimatology community leaves the area out.
    units = {column: "MJ/m^2/h" if unit.lower() == "mj/hr" else unit for column, unit in units.items() if unit}
    zone = "UTC" if re.search(r"(?i)\bin\s+UTC\b", text) else local
    return Format("NASA POWER", site, stamp_zone=zone, marks="start", units=units, codes={"": (-999.0,)})


def json_lines(document: Any) -> list[str]:
    longitude, latitude, *elevation = document["geometry"]["coordinates"]
    columns = document["properties"]["parameter"]
    header = [
        f"Dates in {document['header'].get('time_standard', 'LST')}",
        f"Location: Latitude {latitude} Longitude {longitude}",
        *(f"Elevation = {each}" for each in elevation),
        *(f"{name} ({about['units']})" for name, about in document.get("parameters", {}).items()),
        "-END HEADER-",
    ]
    times = next(iter(columns.values()))
    rows = [[time, *(str(column.get(time)) for column in columns.values())] for time in times]
    return header + ["\t".join(row) for row in [["time", *columns], *rows]]
