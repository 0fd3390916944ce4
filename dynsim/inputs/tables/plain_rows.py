"""Rows as machines write them: of equal width, without spaces, quotes or comments. Their cells are read in place.

Making a string of each cell would take as long as all the rest of reading a year of weather.
"""

import functools
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

_MOST_CHARACTERS = 2**22  # each cell takes 8 bytes, whether it is wanted or not
_FEWEST_ROWS = 100
_POWERS_OF_TEN = np.array([float(10**power) for power in range(16)])


class PlainRows(NamedTuple):
    text: str
    codes: np.ndarray  # of its characters
    ends: np.ndarray  # of the cells, by row and column


def leading_rows(text: str, start: int, separator: str, width: int, odd_leads: Collection[str]) -> PlainRows | None:
    """The rows from the character `start` up to the first that is not plain, or whose first cell is an odd one."""
    text = text[start : start + _MOST_CHARACTERS]
    codes = np.frombuffer(text.encode(errors="replace"), np.uint8)
    is_break = codes == ord("\n")
    is_end = is_break | (codes == ord(separator))
    is_odd = (codes.view(np.int8) <= ord("#")) & ~is_end  # what is not ASCII is negative
    flat = np.flatnonzero(is_end[: is_odd.argmax()] if is_odd.any() else is_end)
    ends = flat[: len(flat) // width * width].reshape(-1, width)
    breaks = np.flatnonzero(is_break)[: len(ends)]
    is_whole = ends[: len(breaks), -1] == breaks
    count = len(breaks) if is_whole.all() else int(is_whole.argmin())
    starts, stops = _starts(ends, 0)[:count], ends[:count, 0]
    alike = np.flatnonzero(np.isin(stops - starts, [len(lead) for lead in odd_leads]))
    count = next((row for row in alike.tolist() if text[starts[row] : stops[row]] in odd_leads), count)
    return PlainRows(text[: ends[count - 1, -1] + 1], codes, ends[:count]) if count >= _FEWEST_ROWS else None


def _starts(ends: np.ndarray, column: int) -> np.ndarray:
    return ends[:, column - 1] + 1 if column else np.append(0, ends[:-1, -1] + 1)


class Column(Sequence[str]):
    """A column of plain rows, and then the cells of any other rows."""

    def __init__(self, rows: PlainRows, column: int, others: list[str]) -> None:
        self._rows, self._column, self._others = rows, column, others

    def __len__(self) -> int:
        return len(self._rows.ends) + len(self._others)

    def __getitem__(self, row: Any) -> Any:
        ends = self._rows.ends
        if isinstance(row, slice):
            first, last, stride = row.indices(len(self))
            if (first, stride) == (0, 1) and last >= len(ends):
                return Column(self._rows, self._column, self._others[: last - len(ends)])
            return self._listed[row]
        if (row := range(len(self))[row]) >= len(ends):
            return self._others[row - len(ends)]
        before = row * ends.shape[1] + self._column - 1
        return self._rows.text[ends.flat[before] + 1 if before >= 0 else 0 : ends[row, self._column]]

    def __iter__(self) -> Iterator[str]:
        # Most who look at the cells stop within the first few.
        yield from map(self.__getitem__, range(_FEWEST_ROWS))
        yield from self._listed[_FEWEST_ROWS:]

    @functools.cached_property
    def _listed(self) -> list[str]:
        text, _, ends = self._rows
        bounds = zip(_starts(ends, self._column).tolist(), ends[:, self._column].tolist(), strict=True)
        return [text[start:end] for start, end in bounds] + self._others

    def decimals(self) -> np.ndarray | None:
        _, codes, ends = self._rows
        return None if self._others else decimals(codes, _starts(ends, self._column), ends[:, self._column])


def decimals(codes: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray | None:
    """What `float` gives, many times faster, if each cell is a short number like `-12.5`; else None."""
    is_negative = codes[starts] == ord("-")
    lengths = ends - starts - is_negative
    # So few digits, and the power of ten, are exact, and so their quotient is correctly rounded.
    if lengths.min() < 1 or (longest := int(lengths.max())) > 15:
        return None
    from_end = np.arange(longest, 0, -1, dtype=np.uint8)[:, None]
    characters = np.where(from_end <= lengths.astype(np.uint8), codes.take(ends - from_end, mode="clip"), ord("0"))
    digits, is_point = characters - np.uint8(ord("0")), characters == ord(".")
    if not ((digits < 10) | is_point).all() or is_point[-1].any() or is_point.sum(0, np.uint8).max() > 1:
        return None
    whole = np.zeros(len(ends))
    for factor, digit in zip(10 - 9 * is_point.view(np.uint8), digits * ~is_point, strict=True):
        whole *= factor
        whole += digit
    whole /= _POWERS_OF_TEN[(is_point * (from_end - 1)).sum(0, np.uint8)]
    return np.where(is_negative, -whole, whole)
