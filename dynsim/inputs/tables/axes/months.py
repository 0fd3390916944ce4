"""A row for each month, as on bills: `2023-01`, `Jan 2023`, `January`, or columns of years and months."""

import re
from collections.abc import Mapping

import numpy as np

from dynsim.inputs.tables.stamps import Stamps, TimeColumns, bounded, month_named
from dynsim.inputs.tables.table import Table
from dynsim.inputs.time import clock
from dynsim.support.errors import InputError

_MONTH = re.compile(
    r"(?P<year>\d{4})[-/. ]?M?(?P<month>\d\d?)|(?P<first>\d\d?|[^\W\d_]{3,10})\.?(?:[-/. ']+(?P<last>\d{4}|\d\d))?"
)
_HEADING = re.compile(r"month|mo|monat|mes|mese|mois|maand")


def find(table: Table, options: Mapping[str, str]) -> TimeColumns | None:
    if table.date_columns or len(table.sample) < 2:
        return None
    years = [column for column in table.number_columns if re.fullmatch(r"year|yr|jahr|yyyy", table.names[column])]
    for column in [table.find(options["time_column"])] if "time_column" in options else range(len(table.kinds)):
        if column in table.number_columns and not _HEADING.fullmatch(table.names[column]):
            continue
        written = [(row[column], *(row[year] for year in years)) for row in table.sample[:12]]
        are_months = sum(_is_month(each[0]) for each in written) >= max(len(written) - 1, 2)
        if are_months and len(set(written)) == len(written):
            roles = {"month": column} | ({"year": years[0]} if years else {})
            return TimeColumns(roles, reader=_read, is_time=_is_month)
    return None


def _parse(text: str) -> tuple[int, int] | None:
    """The year, or 0 without one, and the month."""
    if (match := _MONTH.fullmatch(text)) is None:
        return None
    name, digits = match["month"] or match["first"], match["year"] or match["last"] or ""
    month = int(name) if name.isdecimal() else month_named(name)
    year = int(digits or 0) + 2000 * (len(digits) == 2)
    return (
        (year, month) if 1 <= month <= 12 and (not year or clock.EARLIEST_YEAR <= year <= clock.LATEST_YEAR) else None
    )


def _is_month(text: str) -> bool:
    return _parse(text) is not None


def _read(table: Table, roles: Mapping[str, int], options: Mapping[str, str]) -> Stamps:
    parsed = [_parse(text) for text in table.text(roles["month"])]
    if None in parsed:
        row = parsed.index(None)
        found = table.text(roles["month"])[row][:40]
        raise InputError(f'{table.place(row)}: "{found}" is not a month; write it like 2016-07')
    years, months = np.array(parsed).T
    if "year" in roles:
        years = bounded(table, roles["year"], clock.EARLIEST_YEAR, clock.LATEST_YEAR).astype(int)
    since_1970 = (np.where(years.all(), years, clock.NOMINAL_YEAR) - 1970) * 12 + months - 1
    days = since_1970.astype("datetime64[M]").astype("datetime64[s]").astype(float)
    return Stamps(days, np.zeros(len(days)), marks="start", is_year=not years.all())
