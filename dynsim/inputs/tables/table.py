"""Finds the table in a text file or a workbook: its separator, what stands above it, its headings and its rows."""

import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np

from dynsim.inputs.notes import Doubt
from dynsim.inputs.source import choice
from dynsim.inputs.tables import cells, layout, plain_rows
from dynsim.inputs.tables.layout import DATE, EMPTY, NUMBER
from dynsim.inputs.tables.text import decode_bytes, unpack
from dynsim.inputs.tables.workbook import is_workbook, sheet_as_text
from dynsim.support.errors import InputError, suggest

TABLE_OPTIONS = ("sheet", "encoding", "decimal", "missing", "dash", "headings")
MOST_ROWS = 6_000_000
MOST_COLUMNS = 2000

_SAMPLED_LINES = 400
_BLOCK = 30_000  # characters
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_MISSING_CODES = (-99999.0, -9999.9, -9999.0, -9900.0, -999.9, -999.0, -99.9, -99.0, 999.9, 9999.0, 99999.0, 999999.0)


def open_table(content: bytes, name: str, options: Mapping[str, str]) -> "Table":
    content = unpack(content, name)
    if is_workbook(content):
        text, notes = sheet_as_text(content, name, options.get("sheet"))
        table = Table(text, name, options, is_workbook=True)
        table.notes += notes
        return table
    return Table(decode_bytes(content, name, options.get("encoding")), name, options)


class Table:
    """Rows are kept as text until their columns are asked for, so a wide file costs no more memory than a narrow one.

    `above` holds the rows before the data, `lines` each data row's line in the file, and `notes` what was assumed.
    """

    def __init__(self, text: str, name: str, options: Mapping[str, str], is_workbook: bool = False) -> None:
        self.name, self.notes = name, list[str]()
        # For text that was made from something else, whose lines mean nothing to the user.
        self.counts_rows = False
        self._text, self._options, self._is_workbook = text, options, is_workbook
        self._dash_is_zero = choice("dash", options.get("dash", "gap"), ("gap", "zero")) == "zero"
        if len(text) > MOST_ROWS and text.count("\n") > MOST_ROWS:
            raise InputError(f"{name}: the file has more than the limit of {MOST_ROWS:,} rows")
        head = list(itertools.islice((m[0] for m in _LINE.finditer(text) if m[0].strip(' \t\n,;"')), _SAMPLED_LINES))
        if not head:
            raise InputError(f"{name}: the file is empty")
        if max(map(len, head)) > 50 * MOST_COLUMNS:
            raise InputError(f"{name}: a line is longer than the limit of {50 * MOST_COLUMNS:,} characters")
        self._separator = "\t" if is_workbook else layout.find_separator(head, options.get("decimal") == "comma")
        sample = list(itertools.islice(((line, row) for line, row in self._rows(text) if any(row)), _SAMPLED_LINES))
        if sample and all(_is_bare_stamp(row) for _, row in sample[len(sample) // 2 :]):
            # A logger may write nothing but its stamps for days before its first reading.
            filled = ((line, row) for line, row in self._rows(text) if any(row) and not _is_bare_stamp(row))
            sample = list(itertools.islice(filled, _SAMPLED_LINES)) or sample
        if max((len(row) for _, row in sample), default=0) > MOST_COLUMNS:
            raise InputError(f"{name}: the file has more than the limit of {MOST_COLUMNS:,} columns")
        self.kinds = layout.usual_kinds([row for _, row in sample[len(sample) // 2 :]])
        first = self._first_data_row([row for _, row in sample])
        self._first_line = sample[first][0]
        self.above = [row for _, row in sample[:first]]
        self.sample = [row + [""] * (len(self.kinds) - len(row)) for _, row in sample[first:]]
        self.headings = layout.find_headings(self.above, self.kinds)
        if "headings" in options:
            given = [heading.strip() for heading in options["headings"].split(",")]
            if len(given) > len(self.kinds):
                raise InputError(f"{name}: #headings lists {len(given)} columns, but the table has {len(self.kinds)}")
            self.headings[: len(given)] = given
        self._read: dict[int, Sequence[str]] = {}
        self.lines = np.empty(0, dtype=int)

    @property
    def date_columns(self) -> list[int]:
        return [column for column, kind in enumerate(self.kinds) if kind == DATE]

    @property
    def number_columns(self) -> list[int]:
        return [column for column, kind in enumerate(self.kinds) if kind == NUMBER]

    @property
    def names(self) -> list[str]:
        """The headings in lower case, without what they have in brackets."""
        return [re.sub(r"\s*[\[(].*", "", heading).lower().replace("_", " ") for heading in self.headings]

    def label(self, column: int) -> str:
        return f'"{self.headings[column][:80]}"' if self.headings[column] else f"column {column + 1}"

    def place(self, row: int) -> str:
        return f"{self.name}, row {row + 1}" if self.counts_rows else f"{self.name}:{self.lines[row]}"

    def find(self, wanted: str) -> int:
        """The column with this heading, with or without its unit; or with this number; or this part of a heading."""
        text, lowered = " ".join(wanted.lower().split()), [heading.lower() for heading in self.headings]
        for matches in (
            [heading == wanted for heading in self.headings],
            [heading == text for heading in lowered],
            [cells.split_heading(heading)[0] == text for heading in lowered],
            [str(column + 1) == text for column in range(len(lowered))],
            [bool(text) and text in heading for heading in lowered],
        ):
            found = np.flatnonzero(matches).tolist()
            if len(found) == 1:
                return found[0]
            if found:
                fits = ", ".join(f"{self.label(column)} (column {column + 1})" for column in found[:12])
                raise InputError(f'{self.name}: "{wanted}" fits {fits}; give the whole heading or the number')
        raise InputError(f'{self.name}: there is no column "{wanted}"; {suggest(wanted, filter(None, self.headings))}')

    def load(self, columns: Iterable[int], is_data: Callable[[str], bool] | None = None) -> None:
        """Reads these columns in one pass. Empty rows, comments, repeated headings and a footer are left out.

        `is_data` tells a footer by the first of the columns, where that holds neither dates nor numbers.
        """
        read: dict[int, list[str]] = {column: [] for column in columns}
        lines, width = list[int](), len(self.kinds)
        heading_rows = {row[0]: row for row in self.above[-2:]}
        long_rows = dict[int, list[str]]()
        start, plain = next(itertools.islice(_LINE.finditer(self._text), self._first_line - 1, None)).start(), None
        if self._separator != " " and not self._dash_is_zero:
            plain = plain_rows.leading_rows(self._text, start, self._separator, width, {"", *heading_rows})
        if plain:
            start += len(plain.text)
            lines += range(self._first_line, self._first_line + len(plain.ends))

        def take_plain(block: str, line: int) -> bool:
            """Rows of equal width with nothing to leave out are split all at once."""
            separator, body = self._separator, block.removesuffix("\n")
            # Each line's end stays on the next row's first cell, which shows that all rows have the same width.
            flat, count = body.replace("\n", f"{separator}\n").split(separator), body.count("\n") + 1
            leads = "".join(flat[::width]).split("\n")
            if "#" in body or len(flat) != count * width or len(leads) != count:
                return False
            is_padded = not body.isascii() or " " in body or (separator != "\t" and "\t" in body)
            leads = list(map(str.strip, leads)) if is_padded else leads
            if not {"", *heading_rows}.isdisjoint(leads):
                return False
            lines.extend(range(line, line + count))
            for column, column_cells in read.items():
                taken = flat[column::width] if column else leads
                column_cells += map(str.strip, taken) if is_padded else taken
            return True

        for line, row in self._data_rows(start, self._first_line + len(lines), take_plain):
            if not row:
                continue
            lead = row[0].strip()
            if (not lead and not "".join(row).strip()) or (lead[:1] == "#" and lead.lower() not in cells.MISSING):
                continue
            if lead in heading_rows and _trimmed(row) == _trimmed(heading_rows[lead]):
                continue
            if len(row) < width:
                row += [""] * (width - len(row))
            elif len(row) > width and "".join(row[width:]).strip():
                long_rows[len(lines)] = row
            lines.append(line)
            for column, column_cells in read.items():
                column_cells.append(row[column].strip())
        whole = {column: plain_rows.Column(plain, column, rest) if plain else rest for column, rest in read.items()}
        count = self._count_without_footer(whole, lines, is_data)
        for row_number, row in long_rows.items():
            if row_number < count and self._separator == "," and any(map(cells.is_number, _trimmed(row)[width:])):
                raise InputError(
                    f"{self.name}:{lines[row_number]}: the row has {len(_trimmed(row))} cells where the others have "
                    f"{width}; put quotes around any number that has a comma"
                )
        self.lines = np.fromiter(lines, int, count)
        self._read = {column: column_cells[:count] for column, column_cells in whole.items()}

    def drop_last_row(self) -> None:
        self.lines = self.lines[:-1]
        self._read = {column: column_cells[:-1] for column, column_cells in self._read.items()}

    def text(self, column: int) -> list[str]:
        column_cells = self._read[column]
        if not isinstance(column_cells, list):
            column_cells = self._read[column] = list(column_cells)
        return column_cells

    def numbers(self, column: int, role: str = "", codes: Sequence[float] = ()) -> tuple[np.ndarray, str | None]:
        """A loaded column's values, NaN where missing, and the unit that its heading or its cells give.

        `codes` are those of the file's format for a missing value. The user's may be for one `role`: `999:wind_speed`.
        """

        def place(row: int) -> str:
            return f"{self.place(row)}: {self.label(column)}"

        column_cells = self._read[column]
        decimal = self._options.get("decimal")
        if decimal:
            decimal = "," if choice("decimal", decimal, ("point", "comma")) == "comma" else "."
        else:
            others = (cell for row in self.sample for cell in row)
            decimal = cells.decimal_evidence(column_cells) or cells.decimal_evidence(others)
            if decimal is None and (self._is_workbook or (self._separator == "," and "," not in "".join(column_cells))):
                decimal = "."
        entries = [each.strip().lower() for each in self._options.get("missing", "").split(",")]
        if words := {each for each in entries if each and not re.search(r"\d", each)}:
            column_cells = ["" if cell.lower() in words else cell for cell in column_cells]
        values, unit = cells.parse_numbers(column_cells, place, decimal, is_dot_doubtful=self._separator == ";")
        scoped = [each.partition(":") for entry in entries if entry not in words for each in entry.split()]
        listed = [code for code, _, scope in scoped if scope in ("", role)]
        asked = cells.parse_numbers(listed, lambda _: "the option missing", ".", False)[0]
        values[np.isin(values, [*asked, *codes])] = np.nan
        if "none" not in words:
            _refuse_codes(values, place, role)
        return values, cells.split_heading(self.headings[column])[1] or unit

    def dash_advice(self, column: int) -> str:
        """What to say beside a loaded column's gaps, if dashes made some of them."""
        count = 0 if "dash" in self._options else sum(map(self.text(column).count, cells.DASHES))
        return (
            f"{count:,} cell{' holds' if count == 1 else 's hold'} a dash, as a spreadsheet's accounting format shows "
            "zero: to read dashes as zero, add #dash=zero to the file's name"
        ) * bool(count)

    def _data_rows(
        self, start: int, line: int, take_plain: Callable[[str, int], bool]
    ) -> Iterator[tuple[int, list[str]]]:
        """The rows from the character `start` on, but for those blocks of lines that `take_plain` takes."""
        text = self._text
        if self._separator == " " or self._dash_is_zero or text.find('"', start) >= 0:
            yield from self._rows(text, start, line, strip=False)
            return
        while start < len(text):
            end = text.find("\n", start + _BLOCK) + 1 or len(text)
            block = text[start:end]
            if not take_plain(block, line):
                yield from self._rows(block, 0, line, strip=False)
            start, line = end, line + block.count("\n")

    def _rows(self, text: str, start: int = 0, first: int = 1, strip: bool = True) -> Iterator[tuple[int, list[str]]]:
        """From the character `start` on, which begins the line numbered `first`."""
        lines: Iterable[str] = (match[0] for match in _LINE.finditer(text, start))
        separator = self._separator
        if separator == " ":
            lines, separator = map(layout.spaces_to_tabs, lines), "\t"
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        line = first
        try:
            for row in reader:
                if self._dash_is_zero:
                    row = ["0" if cell.strip() in cells.DASHES else cell for cell in row]
                yield line, [cell.strip() for cell in row] if strip else row
                line = reader.line_num + first
        except csv.Error:
            raise InputError(f"{self.name}:{line}: a quotation mark opens here and is never closed") from None

    def _first_data_row(self, rows: list[list[str]]) -> int:
        dates, numbers = self.date_columns, self.number_columns

        def is_data(row: list[str]) -> bool:
            kinds = "".join(map(layout.kind_of, row)).ljust(len(self.kinds), EMPTY)
            found = [kinds[column] for column in numbers]
            if dates:
                return kinds[dates[0]] == DATE and NUMBER in found
            return found[0] == NUMBER and 2 * found.count(NUMBER) > len(found) - found.count(EMPTY) // 2

        first = next((index for index, row in enumerate(rows) if numbers and is_data(row)), None)
        if first is None:
            raise InputError(f"{self.name}: no table of numbers was found in the first {_SAMPLED_LINES} lines")
        # Rows whose values are missing or wrong still belong to the data.
        while first and (row := rows[first - 1]):
            is_dated = dates and len(row) > max(dates[0], 1) and cells.is_date(row[dates[0]])
            is_gap = not dates and row[0] and all(cell.lower() in cells.MISSING for cell in row)
            if not (is_dated or is_gap or (not dates and layout.count_on(rows[first - 1 : first + 2]))):
                break
            first -= 1
        # Modelica's tables have no headings, so whatever follows their size is data.
        is_after_size = first > 1 and layout.MATRIX.match(" ".join(rows[first - 2]))
        return first - 1 if is_after_size and cells.is_number(rows[first - 1][-1]) else first

    def _count_without_footer(
        self, read: Mapping[int, Sequence[str]], lines: Sequence[int], is_data: Callable[[str], bool] | None
    ) -> int:
        dated = [column for column in read if self.kinds[column] == DATE]
        key = read[next(iter(read)) if is_data else dated[0] if dated else min(read)]
        is_data = is_data or (cells.is_date if dated else cells.is_number)
        count = len(lines)
        while count > 1 and not is_data(key[count - 1]):
            count -= 1
        has_digits = [row for row in range(count, len(lines)) if key[row][:1].isdigit()]
        if has_digits:
            self.notes.append(Doubt(f"line {lines[has_digits[0]]} is not understood and was left out as a footer"))
        return count


def _is_bare_stamp(row: list[str]) -> bool:
    return len(row) > 1 and all(cell.lower() in cells.MISSING for cell in row[1:]) and cells.is_date(row[0])


def _trimmed(row: list[str]) -> list[str]:
    trimmed = [cell.strip() for cell in row]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return trimmed


def _refuse_codes(values: np.ndarray, place: Callable[[int], str], role: str) -> None:
    """Refuses the numbers that loggers write for a missing value, where the real values come nowhere near them."""
    is_code = np.isin(values, _MISSING_CODES)
    if not is_code.any():
        return
    others = values[~is_code & ~np.isnan(values)]
    lowest, highest = others.min(initial=0.0), others.max(initial=0.0)
    is_far = (values < 4 * lowest) | (values > 2 * highest)
    # Prices do fall to -99 now and then.
    is_far &= (np.abs(values) > 100) | (lowest > -10)
    if (rows := np.flatnonzero(is_code & is_far)).size:
        code = f"{values[rows[0]]:g}"
        # In another column of weather, such a code may be a real value.
        scope = f":{role}" * bool(role and values[rows[0]] > -100)
        raise InputError(
            f"{place(rows[0])} is {code}, a code for a missing value ({rows.size:,} in all); add #missing={code}"
            f"{scope} to the file's name to treat it as a gap, or #missing=none if it is a real value"
        )
