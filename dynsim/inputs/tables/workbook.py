"""A sheet of an xlsx workbook as tab-separated text, line for row, so that it is read like any other table."""

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from typing import Any

from dynsim.inputs.tables.cells import split_heading
from dynsim.inputs.tables.text import LARGEST_FILE
from dynsim.support.errors import InputError, suggest

_MOST_CELLS = 20_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", _OLD_EXCEL))


def sheet_as_text(content: bytes, name: str, sheet: str | None) -> tuple[str, list[str]]:
    """The text of the named sheet, or else of the only one that holds a table, and notes on that choice."""
    import openpyxl

    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{name}: this is an old or password-protected Excel file; save it as plain xlsx or CSV")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE:
                raise InputError(f"{name}: unpacked, the workbook is larger than the limit of {LARGEST_FILE >> 20} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other features that hold no values
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            chosen = _choose({each.title: each for each in book.worksheets}, name, sheet)
            notes = [f'read the sheet "{chosen.title}"'] if sheet is None and len(book.worksheets) > 1 else []
            return _as_text(chosen, name), notes
    except InputError:
        raise
    except Exception:  # openpyxl and its XML parsers raise many kinds of error
        raise InputError(
            f"{name}: this is a zip archive or a damaged workbook; unpack it, or save it as xlsx"
        ) from None


def _choose(sheets: dict[str, Any], name: str, wanted: str | None) -> Any:
    for sheet in sheets.values():
        sheet.reset_dimensions()  # other programs often state them wrongly
    if wanted is not None:
        numbered = {str(number): sheet for number, sheet in enumerate(sheets.values(), 1)}
        found = (numbered | {title.lower(): sheet for title, sheet in sheets.items()}).get(wanted.lower())
        if found is None:
            raise InputError(f'{name}: there is no sheet "{wanted}"; {suggest(wanted, sheets)}')
        return found
    tables = [title for title, sheet in sheets.items() if _holds_table(sheet)]
    if len(tables) > 1:
        raise InputError(f"{name}: the sheets {', '.join(tables)} all hold tables; add #sheet=NAME to the file's name")
    return sheets[(tables or list(sheets))[0]]


def _holds_table(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=400, values_only=True)
    return sum(any(cell is not None and str(cell)[:1].isdigit() for cell in row) for row in rows) >= 20


def _as_text(sheet: Any, name: str) -> str:
    text, count = io.StringIO(), 0
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    in_percent = set[int]()
    for row in sheet.iter_rows():
        count += len(row) + 1
        if count > _MOST_CELLS or text.tell() > LARGEST_FILE:
            raise InputError(f"{name}: the sheet is past the limit of {_MOST_CELLS:,} cells or {LARGEST_FILE >> 20} MB")
        values = [cell.value for cell in row]
        for column, value in enumerate(values):
            if isinstance(value, str) and "%" in value and split_heading(value)[1] == "%":
                in_percent.add(column)
            elif column in in_percent and isinstance(value, int | float) and _shows_percent(row[column]):
                values[column] = f"{100 * value:.15g}"
        writer.writerow(map(_cell_text, values))
    return text.getvalue()


def _shows_percent(cell: Any) -> bool:
    """Such a cell holds 0.25 where it shows 25 %. A sign that is quoted or escaped in the format is only a label."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)


def _cell_text(value: object) -> str:
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else " ".join(str(value).split())
