"""The CAMS radiation service and its clear-sky model McClear. Neither gives the air's temperature."""

import re

from dynsim.inputs.notes import Doubt
from dynsim.inputs.tables.table import Table
from dynsim.inputs.weather.formats.header import Format, header_text, site_numbers, zone_of

_COMPONENTS = {"ghi": "ghi", "dhi": "dhi", "bni": "dni", "bhi": "bhi"}


def recognise(table: Table) -> Format | None:
    names = table.names
    if "observation period" not in names or not {"ghi", "clear sky ghi"} & set(names):
        return None
    text = header_text(table)
    labels = {"latitude": "latitude", "longitude": "longitude", "elevation": "altitude"}
    lines = {key: re.search(rf"(?i){label}[^:\n]*:\s*(.*)", text) for key, label in labels.items()}
    site = site_numbers({key: re.sub(r"^(-?\d+) (\d+)$", r"\1.\2", line[1]) for key, line in lines.items() if line})
    sky = "" if "ghi" in names else "clear sky "
    if sky:
        table.notes.append(Doubt("the file has only the irradiance of a sky without clouds"))
    columns = {quantity: names.index(sky + name) for name, quantity in _COMPONENTS.items() if sky + name in names}
    zone: str | None = "UTC"
    if re.search(r"(?i)time reference:\s*true solar", text) and "longitude" in site:
        zone = zone_of(site["longitude"] / 15)
        table.notes.append(Doubt("true solar time is read as mean solar time, up to 16 min off; ask CAMS for UT"))
    units = dict.fromkeys(columns.values(), "Wh/m^2")
    return Format("CAMS", site, stamp_zone=zone, columns=None if not sky else columns, units=units)
