"""The temperatures between which defocusing and trace heating keep a collector's fluid."""

import math
import re
from typing import Any

from blocks.storage.tank import FREEZE_MARGIN
from dynsim import Fluid, InputError, fail

_BOILING_MARGIN = 5.0  # K below the highest temperature of a fluid's range
_USUAL_HIGHEST_GLYCOL = 95.0  # °C; a hotter loop must be built for it, and so must be asked for


def check_liquid(inlet: Any, outlet: Any, highest_enthalpy: float) -> None:
    if max(inlet.enthalpy, outlet.enthalpy) > highest_enthalpy and inlet.mass_flow > 0.0:
        fail(
            "it holds steam at {:.1f} degC, but does not model boiling; keep max_temperature below the boiling point, "
            "or raise the steam in a HeatExchanger or a Kettle",
            max(inlet.temperature, outlet.temperature),
        )


def protected_range(
    fluid: Fluid, lowest: float | None, highest: float | None, usual_highest: float = math.inf
) -> tuple[float, float]:
    """A block's `min_temperature` and `max_temperature` in °C, checked, and taken from the fluid where unset."""
    coldest, hottest = fluid.temperature_range
    if re.search(r"glycol|::M[EP]G-", fluid.name):
        usual_highest = min(usual_highest, _USUAL_HIGHEST_GLYCOL)
    lowest = coldest + FREEZE_MARGIN if lowest is None else lowest
    highest = min(usual_highest, hottest - _BOILING_MARGIN) if highest is None else highest
    if not coldest <= lowest < highest <= hottest:
        raise InputError(
            f"min_temperature and max_temperature are {lowest:g} and {highest:g} degC, but must be in that order "
            f"and within the range of {fluid}, {coldest:.4g} to {hottest:.4g} degC"
        )
    return lowest, highest
