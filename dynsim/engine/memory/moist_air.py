"""Feeds the air's humidity and pressure to the clock, in those runs that use them."""

from collections.abc import Collection

from dynsim.engine.memory.allocation import FACTOR, Memory
from dynsim.inputs import Weather
from dynsim.inputs.notes import warn_of_doubts
from dynsim.inputs.weather.humidity import MOIST_AIR_COLUMNS
from dynsim.support.errors import InputError


def feed(memory: Memory, weather: Weather, recorded: Collection[str]) -> list[str]:
    """Each quantity in use becomes a profile, and the others lose their names. Returns the notes on them."""
    notes, assembly = list[str](), memory.assembly
    for quantity in MOIST_AIR_COLUMNS:
        name = f"weather.{quantity}"
        factor = memory.names.pop(name + FACTOR)
        readers = [node.block for node in memory.nodes if node.equations.may_read_clock(quantity)]
        # Equations that name a setting of their own may mean only that.
        users = [
            *(block for block in readers if f"{block}.{quantity}" not in assembly.members),
            *(target for target, signal in assembly.signals.items() if signal.name == name),
            *["the record"] * (name in recorded),
        ]
        try:
            series = weather._air_series(quantity) if users or readers else None
        except InputError as error:
            if users:
                raise InputError(f"{users[0]} needs {name}, but {error}") from None
            series = None
        if series is None:
            del memory.names[name]
            continue
        memory.buffer.start_with(factor, 1.0)
        memory.profiles.append((memory.names[name], series))
        notes += series.notes
    warn_of_doubts(dict.fromkeys(notes))
    return notes
