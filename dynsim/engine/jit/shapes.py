"""How `self` is laid out in memory. A shape follows from a block's class alone, so no value or size recompiles."""

import ctypes
import dataclasses
import enum
import functools
from typing import Any, NamedTuple

from dynsim.inputs import WEATHER_COLUMNS
from dynsim.inputs.weather.humidity import MOIST_AIR_COLUMNS
from dynsim.model.block import Parts
from dynsim.model.fields import Choice, Cost, Field, Flag, Input, Internal, Output, Param, State
from dynsim.model.ports import CARRIED, FLUID, PortField
from dynsim.support import cache
from dynsim.support.errors import suggest


class Kind(enum.Enum):
    # In the record itself, as a float:
    NUMBER = enum.auto()
    INTEGER = enum.auto()
    FLAG = enum.auto()
    CHOICE = enum.auto()
    # In the record itself, as an integer:
    INDEX = enum.auto()
    # An address:
    SHARED = enum.auto()  # of a number that other blocks see too
    TABLE = enum.auto()  # of a fluid's properties
    NUMBERS = enum.auto()  # of floats, with no length
    INTEGERS = enum.auto()
    ROWS = enum.auto()  # of records, with no length
    ROW = enum.auto()  # of one record
    # An address and a length:
    ARRAY = enum.auto()
    LIST = enum.auto()  # of records
    # Others:
    RECORD = enum.auto()  # within this one
    TEMPERATURE = enum.auto()  # of a fluid port, looked up from its enthalpy


class Slot(NamedTuple):
    kind: Kind
    why_fixed: str = ""  # empty if equations may write it
    detail: Any = None  # a choice's options, or the shape of a record or of a list's members


@dataclasses.dataclass(frozen=True, eq=False)
class Shape:
    """Named slots of 8 bytes, and the class whose methods may be called on them."""

    slots: dict[str, Slot]
    owner: type | None = None

    @functools.cached_property
    def offsets(self) -> dict[str, int]:
        offsets, offset = {}, 0
        for name, slot in self.slots.items():
            offsets[name] = offset
            offset += _size(slot)
        return offsets

    @functools.cached_property
    def size(self) -> int:
        return sum(map(_size, self.slots.values()))

    @functools.cached_property
    def key(self) -> str:
        slots = [
            (name, kind.name, fixed, getattr(each, "key", each)) for name, (kind, fixed, each) in self.slots.items()
        ]
        return cache.digest(slots)


def _size(slot: Slot) -> int:
    if slot.kind is Kind.RECORD:
        return int(slot.detail.size)
    return {Kind.ARRAY: 2, Kind.LIST: 2, Kind.TEMPERATURE: 0}.get(slot.kind, 1)


# These are loaded as profiles are, each with its factor in the next cell.
_MOIST_AIR = [slot for name in MOIST_AIR_COLUMNS for slot in (name, f"{name}.factor")]
CLOCK = Shape(
    dict.fromkeys(
        (*WEATHER_COLUMNS, "time", "dt", *_MOIST_AIR, "latitude"), Slot(Kind.NUMBER, "the clock is the engine's")
    )
)
_COLUMN_KINDS = {
    ctypes.c_double: Kind.NUMBER,
    ctypes.c_int64: Kind.INDEX,
    ctypes.POINTER(ctypes.c_double): Kind.NUMBERS,
    ctypes.POINTER(ctypes.c_int64): Kind.INTEGERS,
}
_SETTING = "it is a setting; keep what changes in an Internal or a State"


@functools.lru_cache(maxsize=1024)
def shape_of(owner: Any, states_fixed: bool = False) -> Shape:
    slots = {name: _slot(field, states_fixed) for name, field in owner._fields.items()}
    return Shape({name: slot for name, slot in slots.items() if slot}, owner)


def _slot(field: Field, states_fixed: bool) -> Slot | None:
    match field:
        case PortField():
            return Slot(Kind.LIST if field.many else Kind.RECORD, "it is a port", _port_shape(field))
        case Parts():
            part: type = field.part
            return Slot(Kind.LIST, _SETTING, shape_of(part, states_fixed))
        case Cost():
            return None
        case Input():
            return Slot(Kind.SHARED, "it is an input")
        case Param():
            return Slot(Kind.ARRAY if field.many else Kind.INTEGER if field.integer else Kind.NUMBER, _SETTING)
        case Choice():
            return Slot(Kind.CHOICE, _SETTING, field.options)
        case Flag():
            return Slot(Kind.FLAG, _SETTING)
        case Output():
            is_fixed = states_fixed and isinstance(field, State)
            why = "step is repeated while loops converge, so change states in commit or begin" if is_fixed else ""
            return Slot(Kind.ARRAY if field.array else Kind.SHARED, why)
        case Internal():
            return Slot(Kind.ARRAY if field.array else Kind.INTEGER if field.integer else Kind.NUMBER)
    return None


def _port_shape(field: PortField) -> Shape:
    def why_fixed(name: str) -> str:
        if name == "mass_flow":
            return "only a port declared with sets_flow=True sets its flow; the engine works out the others"
        return "the block at the other end of the connection writes it"

    slots = {name: Slot(Kind.SHARED, "" if field.writes(name) else why_fixed(name)) for name in CARRIED[field.kind]}
    if field.kind == FLUID:
        slots["table"] = Slot(Kind.TABLE, "it is the fluid's")
        slots["temperature"] = Slot(Kind.TEMPERATURE, "write `port.enthalpy = enthalpy(port, temperature)` instead")
    return Shape(slots | {"connected": Slot(Kind.FLAG, "it follows from the wiring")})


@functools.cache
def shape_of_table(row_type: Any) -> Shape:
    """The shape of one of the solver's ctypes structures."""
    slots = {}
    for name, column in row_type._fields_:
        why_fixed = "" if name in getattr(row_type, "changing", ()) else "it is fixed"
        if column in _COLUMN_KINDS:
            slots[name] = Slot(_COLUMN_KINDS[column], why_fixed)
        else:
            kind = Kind.ROW if getattr(column._type_, "is_single", False) else Kind.ROWS
            slots[name] = Slot(kind, why_fixed, shape_of_table(column._type_))
    return Shape(slots)


def missing_attribute(shape: Shape, name: str) -> str:
    """Why equations cannot use a name."""
    if name in getattr(shape.owner, "_fields", ()):
        return f'"{name}" is not available in equations; derive an Internal from it in setup'
    return f'"{name}" is not declared; {suggest(name, shape.slots)}'
