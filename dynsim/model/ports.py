"""Ports: how they are declared, and what stands in for them while a block is set up."""

import dataclasses
import functools
from typing import Any

import numpy as np

from dynsim.fluids.fluid import Fluid
from dynsim.model.fields import Field

FLUID, HEAT, ELECTRICITY, FUEL, SIGNAL = "fluid", "heat", "electricity", "fuel", "signal"

# What a connection carries: name, then unit, description and whether the supplying end writes it.
_POWER = {
    "available": ("W", "most that the supplier can give", True),
    "price": ("EUR/J", "supplier's marginal cost", True),
    "power": ("W", "what the consumer takes", False),
}
CARRIED: dict[str, dict[str, tuple[str, str, bool]]] = {
    FLUID: {"mass_flow": ("kg/s", "mass flow", True), "enthalpy": ("J/kg", "specific enthalpy", True)},
    HEAT: {
        **_POWER,
        "temperature": ("degC", "temperature at which the heat is offered", True),
        "needed_temperature": ("degC", "temperature at which the consumer needs it", False),
        "surplus": ("K", "how far above that offered the supplier's stream leaves; 0 if it has none", True),
        "shortfall": ("K", "how far below that needed the consumer's stream leaves; 0 if it has none", False),
    },
    ELECTRICITY: {**_POWER, "bid": ("EUR/J", "what the consumer pays", False)},
    FUEL: _POWER,
}


class PortField(Field):
    """A port. With `many=True` it is a list, with one member for each connection, in the order they were made."""

    kind: str
    is_inlet: bool
    sets_flow = False
    same_fluid_as: "PortField | None" = None
    new_pressure = False

    def __init__(self, description: str = "", *, many: bool = False, optional: bool = False) -> None:
        self.description, self.many, self.optional = description, many, optional

    def writes(self, variable: str) -> bool:
        if variable == "mass_flow":
            return self.sets_flow
        return CARRIED[self.kind][variable][2] != self.is_inlet


class _FluidPort(PortField):
    kind = FLUID

    def __init__(
        self,
        description: str = "",
        *,
        same_fluid_as: PortField | None = None,
        sets_flow: bool = False,
        new_pressure: bool = False,
        many: bool = False,
        optional: bool = False,
    ) -> None:
        super().__init__(description, many=many, optional=optional)
        self.same_fluid_as, self.sets_flow, self.new_pressure = same_fluid_as, sets_flow, new_pressure


class FluidIn(_FluidPort):
    """Where a fluid enters: `mass_flow`, `enthalpy` and `temperature`.

    Ports tied by `same_fluid_as` form one passage, whose mass balance the engine keeps. Only a port with
    `sets_flow=True` writes its `mass_flow`. With `new_pressure=True` a port's fluid is stated separately.
    A passage of `optional` ports may stay open as a whole. It then has no fluid, and no properties to look up.
    """

    is_inlet = True


class FluidOut(_FluidPort):
    """Where a fluid leaves. The block writes its `enthalpy`; see `FluidIn` for the options."""

    is_inlet = False


class HeatIn(PortField):
    """Takes heat: writes `power` and `needed_temperature`; reads `available`, `temperature` and `price`."""

    kind, is_inlet = HEAT, True


class HeatOut(PortField):
    """Offers heat: writes `available`, `temperature` and `price`; reads `power` and `needed_temperature`."""

    kind, is_inlet = HEAT, False


class ElectricityIn(PortField):
    """Takes electricity: writes `power` and, if it pays for it, `bid`; reads `available` and `price`."""

    kind, is_inlet = ELECTRICITY, True


class ElectricityOut(PortField):
    """Offers electricity: writes `available` and `price`; reads `power` and `bid`."""

    kind, is_inlet = ELECTRICITY, False


class FuelIn(PortField):
    """Takes fuel, by its lower heating value: writes `power`; reads `available` and `price`."""

    kind, is_inlet = FUEL, True


class FuelOut(PortField):
    """Offers fuel: writes `available` and `price`; reads `power`."""

    kind, is_inlet = FUEL, False


@dataclasses.dataclass(eq=False)
class Port:
    """One port of one block in a plant. `setup` reads its `fluid`, and may give an outlet a first `enthalpy`."""

    block: str
    name: str  # in full: tank.charge.inlet
    field: PortField
    path: tuple[str, ...]  # the attributes by which equations reach it: circuits, inlet
    passage: str  # the full name of the port that its `same_fluid_as` leads back to
    peer: "Port | None" = None
    fluid: Any = None
    enthalpy: float | None = None
    # Of a heat outlet with several consumers: its end of each connection, named as the members of a list are.
    branches: list["Port"] = dataclasses.field(default_factory=list)

    @property
    def connected(self) -> bool:
        return self.peer is not None

    @functools.cached_property
    def table(self) -> np.ndarray:
        fluid: Fluid = self.fluid
        return fluid.table
