"""The errors and the warning that users meet."""

import difflib
from collections.abc import Iterable

_MOST_NAMES_LISTED = 12


class InputError(ValueError):
    """Bad input. Each of `problems` says where, what was found and what to do."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class SimulationError(RuntimeError):
    """A run that could not go on. The message gives the time, the block and the cause."""


class DynsimWarning(UserWarning):
    """Something worth knowing that does not stop the work."""


def nearest(name: object, known: Iterable[str]) -> str | None:
    by_lower_case = {option.lower(): option for option in known}
    matches = difflib.get_close_matches(str(name).lower()[:200], by_lower_case, n=1)
    return by_lower_case[matches[0]] if matches else None


def suggest(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else the choices."""
    options = list(dict.fromkeys(known))
    if meant := nearest(name, options):
        return f'did you mean "{meant}"?'
    if not options:
        return "there are none"
    more = ", ..." if len(options) > _MOST_NAMES_LISTED else ""
    return f"choose from {', '.join(options[:_MOST_NAMES_LISTED])}{more}"


def error_text(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError | SimulationError) else f"{type(error).__name__}: {error}"


class Inside(str):
    """A problem that lies within a setting, such as in one row of a table. `key` leads there, to give its line."""

    key: tuple[str | int, ...] = ()


def inside(problem: str, *key: str | int) -> Inside:
    placed = Inside(problem)
    placed.key = key
    return placed
