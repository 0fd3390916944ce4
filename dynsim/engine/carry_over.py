"""Taking what the stores hold from the end of one run to the start of another, of the same plant at any step."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dynsim.engine.machine import Machine
from dynsim.engine.memory.allocation import Memory
from dynsim.model.fields import Internal, Output, Stored
from dynsim.support.errors import InputError

Contents = dict[str, np.ndarray]


def _cells_of_stores(memory: Memory) -> Iterator[tuple[str, slice]]:
    members = memory.assembly.members
    stores = {name.partition(".")[0] for name, member in members.items() if isinstance(member.field, Stored)}
    found: dict[str, Any] = {
        name: memory.bindings[name][member.field.name]
        for name, member in members.items()
        if isinstance(member.field, Output | Internal) and name.partition(".")[0] in stores
    }
    outlets = (port for port in memory.assembly.flows.branch_of if port.block in stores and not port.field.is_inlet)
    found |= {name: memory.names[name] for name in (f"{port.name}.enthalpy" for port in outlets)}
    for name, cells in found.items():
        yield name, slice(cells.start, cells.stop) if isinstance(cells, range) else slice(cells, cells + 1)


def changed_contents(machine: Machine, first_values: np.ndarray) -> Contents:
    """Only what the run has changed, since the constants that `setup` derives may depend on the step."""
    return {
        name: machine.values[cells].copy()
        for name, cells in _cells_of_stores(machine.memory)
        if not np.array_equal(machine.values[cells], first_values[cells], equal_nan=True)
    }


def fill_stores(machine: Machine, contents: Contents) -> None:
    for name, cells in _cells_of_stores(machine.memory) if contents else ():
        if name in contents:
            if len(contents[name]) != cells.stop - cells.start:
                raise InputError(f"the length of {name} depends on the step; run at the plant's own step to warm it up")
            machine.values[cells] = contents[name]
