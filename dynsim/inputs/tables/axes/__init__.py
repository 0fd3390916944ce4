"""The ways in which tables give their time. Each is a module with a `find`, and an entry in `_AXES`."""

from collections.abc import Mapping

from dynsim.inputs.tables.axes import elapsed, months, periods
from dynsim.inputs.tables.stamps import TimeColumns, find_dates
from dynsim.inputs.tables.table import Table

# The first that fits is taken, so the plainest comes last.
_AXES = (elapsed.find, months.find, periods.find, find_dates)


def find_time_columns(table: Table, options: Mapping[str, str]) -> TimeColumns | None:
    return next((columns for find in _AXES if (columns := find(table, options))), None)
