"""Operations of the loop that Python and machine code do differently. These are Python's; `views` has the others."""

from typing import Any


def call_routine(machine: Any, function: int, record: int, argument: int) -> bool:
    machine.python_routines[function](argument)
    return True


def lowest_bit(bits: int) -> int:
    return (int(bits) & -int(bits)).bit_length() - 1
