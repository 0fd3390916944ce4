"""Telling water from steam, for blocks that handle only one of them."""

import math
from typing import Any

from dynsim import Fluid, InputError, fail

#: J/kg above saturated liquid, about a thousandth of vapour, that still counts as water
_FIRST_BUBBLES = 2e3


def highest_liquid_enthalpy(fluid: Fluid) -> float:
    """Infinite unless the fluid is `steam`: the engine itself stops any other before it boils."""
    return fluid.saturation()[1] + _FIRST_BUBBLES if fluid.name == "steam" else math.inf


def half_boiled_enthalpy(fluid: Fluid) -> float:
    """Above it a stream is mostly vapour. Infinite unless the fluid is `steam`."""
    return sum(fluid.saturation()[1:]) / 2 if fluid.name == "steam" else math.inf


def stop_on_vapour(inlet: Any, outlet: Any, highest_enthalpy: float) -> None:
    if max(inlet.enthalpy, outlet.enthalpy) > highest_enthalpy and inlet.mass_flow > 0.0:
        fail(
            "it holds steam at {:.1f} degC, but models only liquids; "
            "give it a liquid circuit, with a HeatExchanger between that and the steam",
            max(inlet.temperature, outlet.temperature),
        )


def require_fluid(port: Any, *names: str) -> None:
    if port.fluid.name not in names:
        raise InputError(f"its {port.name.partition('.')[2]} holds {port.fluid}, but must hold {' or '.join(names)}")
