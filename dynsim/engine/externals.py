"""Blocks whose state lies outside the machine's array, in a library that they call: FMUs."""

import sys
from collections.abc import Callable, Mapping
from typing import Any, Protocol

from dynsim.engine.memory.allocation import Memory

#: A failed call of the loop is repeated from its start, so an external keeps the outputs of this many steps.
MOST_STEPS_A_CALL = 1024


class External(Protocol):
    notes: list[str]

    def take_messages(self) -> list[tuple[float, str, bool]]:
        """What it has logged since it was last asked: the time, the text, and whether that is a warning."""

    def state(self) -> Any:
        """Bytes, if the state can leave the process. Raises `InputError` if it cannot be saved."""

    def restore(self, saved: Any) -> None:
        """Go to a state, or with no bytes to the start."""

    def link(self) -> None:
        """Write its addresses into its block's record."""


class Externals:
    def __init__(self, memory: Memory, announce: Callable[[str], None] | None) -> None:
        blocks: Mapping[str, Any] = memory.assembly.blocks
        self.members: dict[str, External] = {
            name: block._start_external(name, memory, announce)
            for name, block in blocks.items()
            if hasattr(block, "_start_external")
        }
        self.notes = [note for each in self.members.values() for note in each.notes]
        self.longest_call = MOST_STEPS_A_CALL if self.members else sys.maxsize
        self.link()

    def take_messages(self) -> list[tuple[float, str, str, bool]]:
        """The time, the block, the text and whether that is a warning, in the order of time."""
        messages = [(time, name, *rest) for name, each in self.members.items() for time, *rest in each.take_messages()]
        return sorted(messages, key=lambda message: message[0])  # type: ignore[arg-type]

    def states(self) -> tuple[tuple[str, Any], ...]:
        return tuple((name, each.state()) for name, each in self.members.items())

    def restore(self, states: Mapping[str, Any]) -> None:
        for name, each in self.members.items():
            each.restore(states.get(name, b""))

    def link(self) -> None:
        for each in self.members.values():
            each.link()
