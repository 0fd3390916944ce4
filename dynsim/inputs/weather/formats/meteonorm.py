"""Meteonorm's own table of a year, with its names for the columns: `m`, `dm`, `h`, `G_Gh`, `Ta` and so on."""

import re

from dynsim.inputs.tables.stamps import TimeColumns
from dynsim.inputs.tables.table import Table
from dynsim.inputs.weather.formats.header import Format, labelled_values, site_numbers, zone_of

_TIME = {"m": "month", "dm": "day", "h": "hour", "min": "minute"}
_DEGREES = r"-?\d{1,3}\.\d+"
_POSITION = re.compile(
    rf"({_DEGREES})[ ,;]+({_DEGREES})[ ,;]+(-?\d+)(?:\.\d+)?(?:[ ,;]+(-?\d\d?(?:\.\d+)?))?(?:[ ,;].*)?"
)


def recognise(table: Table) -> Format | None:
    names = table.names
    if not {"m", "dm", "h"} <= set(names):
        return None
    site = site_numbers(labelled_values(table))
    position = next((match for row in table.above if (match := _POSITION.fullmatch(" ".join(row).strip()))), None)
    if position and "latitude" not in site:
        keys = ("latitude", "longitude", "elevation", "zone")
        site = site_numbers({key: text for key, text in zip(keys, position.groups(), strict=True) if text})
        table.notes.append(
            f"the line above the table was read as latitude {site['latitude']:g} and longitude {site['longitude']:g}"
        )
    zone = zone_of(site.get("zone"))
    roles = {part: names.index(name) for name, part in _TIME.items() if name in names}
    marks = None if "minute" in roles else "end"
    return Format("Meteonorm", site, None, zone, zone, marks=marks, time_columns=TimeColumns(roles))
