"""Results as CSV or as an Excel workbook."""

import contextlib
import csv
import datetime as dt
import math
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dynsim.economics import Appraisal
from dynsim.economics.statement import statement
from dynsim.inputs.time import clock
from dynsim.report.diagram.picture import xml_letters
from dynsim.results import resampling
from dynsim.results.accounts.summary import SUMMARY_KEYS
from dynsim.results.results import Results
from dynsim.results.series import spans
from dynsim.results.text import label_of
from dynsim.support import safe_writing
from dynsim.support.errors import InputError

_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LETTERS = 1_048_576, 16_384, 32_767
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)  # on Windows, `fromtimestamp` refuses earlier times
_VALUES_AT_ONCE = 100_000
_SERIES_HEADING = re.compile(r"\S+\.\S+ \[.+]")
_FORMULA_START = re.compile(r"\s*[=+@]|\s*-(?![\d.]+(?: [\w/^°%]+)?$)|[\t\r]")


class Sheet(NamedTuple):
    header: list[str]
    length: int
    rows: Iterable[Sequence[Any]]


def _heading(name: str, unit: str) -> str:
    return f"{name} [{'-' if unit == '1' else unit}]" if unit else name


def _series(results: Results, every: str | float | None, patterns: Sequence[str]) -> Sheet:
    names, timeline = results._matching(patterns), results.timeline
    if not names:
        raise InputError(f"the run of {results.name} recorded no series; run it again with --record")
    header = ["time"]
    for name in names:
        variable = results._variables[name]
        parts = [f"{name}[{number}]" for number in range(variable.width)] if variable.is_array else [name]
        header += [_heading(part, variable.unit) for part in parts]
    edges = None if every is None else resampling.edges_of(timeline, every)
    durations = None if edges is None else np.diff(edges) * timeline.step
    # Without their lengths, the means over months or over a last, short interval would not give the energy back.
    is_uneven = durations is not None and len(durations) > 0 and np.ptp(durations) > 1e-3
    length, zone = timeline.steps if edges is None else len(edges) - 1, clock.zone(timeline.timezone)

    def rows() -> Iterator[Sequence[Any]]:
        means = None if every is None else results.resample(every, *names).to_numpy()
        for first, last in spans(length, max(_VALUES_AT_ONCE // len(header), 1)):
            if means is None or edges is None or durations is None:
                steps, columns = np.arange(first, last), [results._read(name, first, last) for name in names]
            else:
                steps, columns = edges[first:last], [means[first:last], *[durations[first:last]] * int(is_uneven)]
            seconds = (timeline.start + steps * timeline.step).tolist()
            times = ((_EPOCH + dt.timedelta(seconds=each)).astimezone(zone) for each in seconds)
            yield from ([time, *row] for time, row in zip(times, np.column_stack(columns).tolist(), strict=True))

    return Sheet([*header, *["duration [s]"] * int(is_uneven)], length, rows())


def _summary(results: Results) -> Sheet:
    rows = []
    for key, value in results.summary.items():
        entries = {f"{key}.{part}": each for part, each in value.items()} if isinstance(value, dict) else {key: value}
        unit = SUMMARY_KEYS.get(key, ("", ""))[1]
        rows += [(label_of(name), each, "-" if unit == "1" else unit, name) for name, each in entries.items()]
    return Sheet(["figure", "value", "unit", "key"], len(rows), rows)


def _cash_flow(appraisal: Appraisal) -> Sheet:
    columns = {name: amounts for table in statement(appraisal).values() for name, amounts in table.items()}
    rows = [(year, *row) for year, row in enumerate(zip(*columns.values(), strict=True))]
    return Sheet(["year", *(_heading(name, appraisal.accounts.currency) for name in columns)], len(rows), rows)


def _cases(table: pd.DataFrame) -> Sheet:
    units = {key: SUMMARY_KEYS.get(key.partition(".")[0], ("", ""))[1] for key in table} | table.attrs.get("units", {})
    return Sheet(["case", *(_heading(key, units[key]) for key in table)], len(table), table.itertuples(name=None))


def _notes(notes: Sequence[str]) -> Sheet:
    return Sheet(["note"], len(notes), [[note] for note in notes])


def write_table(
    subject: Results | pd.DataFrame,
    path: Path,
    every: str | float | None,
    patterns: Sequence[str],
    progress: Callable[[Iterable[Any], int], Iterable[Any]] | None = None,
) -> None:
    kind = path.suffix.lower()
    if isinstance(subject, Results):
        sheets = {
            "series": _series(subject, every, patterns),
            "summary": _summary(subject),
            "notes": _notes(subject.notes),
        }
        if subject.appraisal is not None:
            sheets["cash flow"] = _cash_flow(subject.appraisal)
    elif every is not None or patterns:
        raise InputError("a sweep has one row a case and no series, so there is nothing to resample or choose")
    else:
        sheets = {"cases": _cases(subject), "notes": _notes(subject.attrs.get("notes", []))}
    name, main = next(iter(sheets.items()))
    if kind == ".xlsx" and (main.length >= _SHEET_ROWS or len(main.header) > _SHEET_COLUMNS):
        raise InputError(
            f"the table has {main.length:,} rows and {len(main.header):,} columns, but a sheet holds "
            f"{_SHEET_ROWS - 1:,} and {_SHEET_COLUMNS:,}; use --every or --series, or write CSV"
        )
    if progress is not None:
        sheets[name] = main._replace(rows=progress(main.rows, main.length))
    with safe_writing.replacing(path) as draft:
        if kind == ".csv":
            _write_csv(sheets[name], draft)
        else:
            _write_workbook(sheets, draft)


def is_export(path: Path) -> bool:
    """Whether a file has the sheets or the headings that `write_table` gives one."""
    try:
        if path.suffix.lower() == ".xlsx":
            import openpyxl

            with contextlib.closing(openpyxl.load_workbook(path, read_only=True)) as book:
                sheets = [name for name in book.sheetnames if name != "cash flow"]
                return sheets in (["series", "summary", "notes"], ["cases", "notes"])
        with path.open(newline="", encoding="utf-8-sig") as file:
            first, second, *_ = header = next(csv.reader(file))
    except Exception:  # openpyxl raises many kinds of error
        return False
    return (first, header[-1]) == ("case", "error") or (first == "time" and bool(_SERIES_HEADING.fullmatch(second)))


def _write_csv(sheet: Sheet, path: Path) -> None:
    def cell(value: Any) -> Any:
        if isinstance(value, float):
            return "" if math.isnan(value) else f"{value:.12g}"
        if isinstance(value, str):
            # A spreadsheet would run text that starts like a formula.
            return f"'{value}" if _FORMULA_START.match(value) else value
        return value.isoformat() if isinstance(value, dt.datetime) else value

    # Excel needs the mark to read more than ASCII, while other programs trip over it.
    encoding = "utf-8" if all(map(str.isascii, sheet.header)) else "utf-8-sig"
    with path.open("w", newline="", encoding=encoding, errors="backslashreplace") as file:
        writer = csv.writer(file)
        writer.writerow(map(cell, sheet.header))
        writer.writerows(map(cell, row) for row in sheet.rows)


def _write_workbook(sheets: dict[str, Sheet], path: Path) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.writer.excel import ExcelWriter

    def cell(page: Any, value: Any) -> Any:
        if isinstance(value, float):
            return value if math.isfinite(value) else None
        if isinstance(value, dt.datetime):
            return value.replace(tzinfo=None)  # a workbook knows no zones
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(page, xml_letters(value)[:_CELL_LETTERS])
        text.data_type = "s"  # and never a formula
        return text

    book = openpyxl.Workbook(write_only=True)
    try:
        for name, sheet in sheets.items():
            page = book.create_sheet(name)
            page.freeze_panes = "B2"
            for number, heading in enumerate(sheet.header, 1):
                page.column_dimensions[openpyxl.utils.get_column_letter(number)].width = max(len(heading) + 2, 22)
            page.append([cell(page, heading) for heading in sheet.header])
            for row in sheet.rows:
                page.append([cell(page, value) for value in row])
        # `book.save` would leave its archive open on failure, to fail again when it is collected.
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            ExcelWriter(book, archive).write_data()
    except BaseException as error:
        for page in book.worksheets:
            for stream in (page._rows, page._writer):
                with contextlib.suppress(Exception):
                    stream.close()
        if type(error).__name__ == "SerialisationError":  # how lxml, if it is installed, says that a write failed
            raise OSError(f"no room for its sheets in {tempfile.gettempdir()} ({error})") from None
        raise
