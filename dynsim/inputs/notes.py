"""Notes say what a reader assumed or corrected. Those that cast doubt on the data are also warnings."""

import warnings
from collections.abc import Iterable

from dynsim.support.errors import DynsimWarning


class Doubt(str):
    """A note about values that were made up, left out or look wrong."""


def about(name: str, notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(type(note)(f"{name}: {note}") for note in notes)


def warn_of_doubts(notes: Iterable[str]) -> None:
    for note in notes:
        if isinstance(note, Doubt):
            warnings.warn(str(note), DynsimWarning, stacklevel=1)
