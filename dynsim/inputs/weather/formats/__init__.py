"""Tells a weather file's format from its content.

A format is a function in `_RECOGNISERS` that returns what the file says of itself, as a `Format`. One that is no
plain table also has a function in `_REWRITERS`, or for JSON in `_JSON_READERS`, that makes it one.

Every format goes through the one table reader, because pvlib's readers accept only files as their providers wrote
them, and cannot name the line of a mistake.
"""

import json
from collections.abc import Mapping

from dynsim.inputs.tables.table import Table
from dynsim.inputs.weather.formats import cams, dwd, energyplus, meteonorm, nasa_power, nrel, open_meteo, pvgis
from dynsim.inputs.weather.formats.header import Format, plain_table
from dynsim.support.errors import InputError

_RECOGNISERS = (
    energyplus.modelica,
    energyplus.epw,
    nrel.tmy2,
    nrel.tmy3,
    dwd.recognise,
    nasa_power.recognise,
    open_meteo.recognise,
    cams.recognise,
    meteonorm.recognise,
    pvgis.recognise,
    nrel.sam,
)
# Each keeps every line at its number, and returns None for a file that is not its own.
_REWRITERS = (energyplus.without_comments, nrel.tmy2_with_tabs, open_meteo.first_section)
_JSON_READERS = (pvgis.json_lines, open_meteo.json_lines, nasa_power.json_lines)


def recognise(table: Table) -> Format:
    return next((form for each in _RECOGNISERS if (form := each(table))), None) or plain_table(table)


def as_table(text: str, name: str, options: Mapping[str, str]) -> Table:
    text = text.replace("\u00a0", " ")
    if not text[:1000].lstrip().startswith("{"):
        return Table(next((plain for rewrite in _REWRITERS if (plain := rewrite(text))), text), name, options)
    table = Table("\n".join(_json_lines(text, name)), name, options)
    table.counts_rows = True
    return table


def _json_lines(text: str, name: str) -> list[str]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}:{error.lineno}: the JSON is damaged or cut short ({error.msg})") from None
    except (RecursionError, ValueError):
        document = {}
    for read in _JSON_READERS:
        try:
            return read(document)
        except (KeyError, TypeError, AttributeError, IndexError, ValueError):
            continue
    raise InputError(f"{name}: this JSON is not hourly weather from PVGIS, Open-Meteo or NASA POWER")
