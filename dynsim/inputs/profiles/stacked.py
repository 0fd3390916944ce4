"""Tables that hold several series in one column, with a tag, an area or the like in each row to tell them apart."""

import re
from collections.abc import Sequence

import numpy as np

from dynsim.inputs.tables.layout import TEXT
from dynsim.inputs.tables.stamps import Stamps, TimeColumns
from dynsim.inputs.tables.table import Table
from dynsim.support.errors import InputError, suggest

_TAG_HEADING = re.compile(r"tag|entity|sensor|signal|point|channel|variable|meter|^(?:name|id|item)$")
_MOST_LISTED = 12


def label_columns(table: Table, time_columns: TimeColumns) -> list[int]:
    return [column for column, kind in enumerate(table.kinds) if kind == TEXT and column not in time_columns]


def chosen_rows(table: Table, labels: Sequence[int], written: str) -> np.ndarray:
    """The rows that have one of the texts that are listed, as a whole cell or else as a part of just one."""
    found = {column: set(table.text(column)) for column in labels}
    known = sorted(set().union(*found.values()) - {""})
    is_chosen = np.zeros(len(table.lines), dtype=bool)
    for wanted in [written] if written in known else map(str.strip, written.split(",")):
        fits = [text for text in known if text.lower() == wanted.lower()]
        fits = fits or [text for text in known if wanted.lower() in text.lower()]
        if not fits:
            raise InputError(f'{table.name}: no row has "{wanted}"; {suggest(wanted, known)}')
        if len(fits) > 1:
            raise InputError(f'{table.name}: "{wanted}" fits {_listed(fits)}; give the whole text')
        for column in labels:
            if fits[0] in found[column]:
                is_chosen |= np.fromiter(map(fits[0].__eq__, table.text(column)), bool)
    return np.flatnonzero(is_chosen)


def refuse_if_stacked(table: Table, labels: Sequence[int], stamps: Stamps, values: np.ndarray) -> None:
    if not labels:
        return
    times = stamps.days + stamps.times - (0.0 if stamps.offsets is None else stamps.offsets)
    order = np.argsort(times, kind="stable")
    steps = np.diff(times[order])
    twins = np.flatnonzero((steps == 0) & (np.abs(np.diff(values[order])) > 0))
    # More twins than the night when the clocks go back can make.
    has_twins = twins.size > 0 and len(np.unique(times[order][twins] % 86400 // 3600)) > 2
    is_uneven = np.mean(np.abs(steps - np.median(steps)) > 0.1 * np.median(steps)) > 0.2 if steps.size else False
    for column in labels if has_twins or is_uneven else ():
        texts = table.text(column)
        parts_twins = has_twins and all(texts[order[twin]] != texts[order[twin + 1]] for twin in twins[:100])
        kinds = list(dict.fromkeys(filter(None, texts)))
        if len(kinds) > 1 and (parts_twins or _TAG_HEADING.search(table.names[column])):
            raise InputError(
                f"{table.name}: the rows hold several series, which {table.label(column)} tells apart: "
                f"{_listed(kinds)}; choose one with #rows=TEXT after the file's name, or list several to join"
            )


def _listed(texts: Sequence[str]) -> str:
    return ", ".join(f'"{text[:60]}"' for text in texts[:_MOST_LISTED]) + ", ..." * (len(texts) > _MOST_LISTED)
