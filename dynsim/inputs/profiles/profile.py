"""The common face of values that vary in time."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from dynsim.inputs.time.resampling import remembered
from dynsim.inputs.time.timeline import Timeline


class Profile(ABC):
    """A value that varies in time: a `Series` or a `Schedule`. It never changes once made."""

    unit: str | None
    notes: tuple[str, ...]
    _is_bare = False  # its values named no currency, and so money is in that of the plant

    @property
    @abstractmethod
    def digest(self) -> str:
        """A hash of everything that can change a result."""

    @abstractmethod
    def in_unit(self, unit: str) -> "Profile":
        """The same profile in a declared unit, such as `W`, `degC` or `EUR/J`. Money stays in its own currency."""

    def _named(self, unit: str) -> "Profile":
        """The same values under a unit that names their currency."""
        raise NotImplementedError

    @abstractmethod
    def scaled(self, factor: float) -> "Profile":
        """The profile with every value multiplied by a factor."""

    @abstractmethod
    def bounds(self) -> tuple[float, float]:
        """The lowest and the highest value."""

    @abstractmethod
    def mean(self) -> float:
        """The mean over a series' whole length, or over a schedule's week without holidays."""

    @abstractmethod
    def definition(self) -> str | dict[str, Any]:
        """Plain data for a plant file, which `as_profile` reads back to the same profile."""

    @abstractmethod
    def _means(self, timeline: Timeline, first: int, count: int) -> np.ndarray: ...

    def place_of(self, value: float) -> str:
        """Where one of the `bounds` stands, for a message: a file and line, if there is one."""
        return "the schedule"

    def span(self, timezone: str) -> tuple[float, float] | None:
        """The UTC period that a dated profile covers for a plant in this zone; None if it fits any year."""
        return None

    def check_covers(self, timeline: Timeline) -> None:
        """Raises `InputError` unless there is a value for every step."""
        return None

    def _doubts(self, timeline: Timeline) -> list[str]:
        """What may surprise about the profile in this run."""
        return []

    def _without_noise_at_rest(self) -> "Profile":
        """For what cannot be negative: the profile with a meter's slightly negative readings set to zero."""
        return self

    def sample(self, timeline: Timeline, first: int, count: int) -> np.ndarray:
        """The read-only means over `count` steps from step `first`."""

        def make() -> np.ndarray:
            self.check_covers(timeline)
            return self._means(timeline, first, count) if count else np.empty(0)

        return remembered((self.digest, timeline, first, count), make)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and other.digest == self.digest

    def __hash__(self) -> int:
        return hash(self.digest)
