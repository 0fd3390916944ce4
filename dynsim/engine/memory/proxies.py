"""`self` for equations that run in plain Python: under a debugger, or again to find where they failed."""

import types
from typing import Any

import numpy as np

from dynsim.engine.jit.shapes import Kind, Shape, missing_attribute
from dynsim.engine.memory.buffer import Binding
from dynsim.fluids.lookups import temperature
from dynsim.support.bytecode import method


class Proxy:
    """Reads and writes the same cells as compiled code does, under the same rules."""

    _shape: Shape
    _binding: Binding
    _values: np.ndarray

    def __init__(self, shape: Shape, binding: Binding, values: np.ndarray) -> None:
        known = vars(self)
        known.update(_shape=shape, _binding=binding, _values=values)
        for name, slot in shape.slots.items():
            if slot.kind is Kind.RECORD:
                known[name] = Proxy(slot.detail, binding[name], values)
            elif slot.kind is Kind.LIST:
                known[name] = tuple(Proxy(slot.detail, member, values) for member in binding[name])
            elif slot.kind is Kind.ARRAY:
                known[name] = values[binding[name].start : binding[name].stop]
                known[name].flags.writeable = not slot.why_fixed
            elif slot.kind is Kind.TABLE:
                known[name] = binding[name]

    def __getattr__(self, name: str) -> Any:
        slot = self._shape.slots.get(name)
        if slot is None:
            if function := method(self._shape.owner, name):
                return types.MethodType(function, self)
            raise AttributeError(missing_attribute(self._shape, name))
        if slot.kind is Kind.TEMPERATURE:
            return float(temperature(self, self.enthalpy))
        value = self._values.item(self._binding[name])
        if slot.kind is Kind.CHOICE:
            return slot.detail[int(value)] if value >= 0 else None
        if slot.kind is Kind.INTEGER:
            return int(value) if value == value else value
        return bool(value) if slot.kind is Kind.FLAG else value

    def __setattr__(self, name: str, value: Any) -> None:
        slot = self._shape.slots.get(name)
        if slot is None:
            raise AttributeError(missing_attribute(self._shape, name))
        if slot.why_fixed or slot.kind is Kind.ARRAY:
            raise AttributeError(f'cannot assign to "{name}": {slot.why_fixed or "fill it with [:] = ..."}')
        self._values[self._binding[name]] = value

    def __dir__(self) -> list[str]:
        return list(self._shape.slots)
