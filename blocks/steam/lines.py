"""What the blocks of a steam network share."""

import math
from typing import Any, TypeVar

from blocks.steam.phases import require_fluid
from dynsim import FluidIn, FluidOut, Input, InputError, Output, Param, clamp, fail

_Port = TypeVar("_Port", FluidIn, FluidOut)

UNLIMITED = 1e6  # kg/s
_SLACK = 1e-6


def line_pressure(description: str, **default: Any) -> Param:
    return Param("Pa", description, at_least=1e3, at_most=180e5, **default)


def limit_input() -> Input:
    return Input("kg/s", "most steam that it may draw; unset, what its supplier has left", default=None, at_least=0)


def offer_output() -> Output:
    return Output("kg/s", "most steam that it could send", record=False)


def may_stay_open(port: _Port) -> _Port:
    """For a port with `many=True`."""
    port.optional = True
    return port


def most_flow(limit: float) -> float:
    return UNLIMITED if math.isnan(limit) else clamp(limit, 0.0, UNLIMITED)


def check_offer(drawn: float, offered: float) -> None:
    if drawn > offered * (1.0 + _SLACK) + 1e-9:
        fail(
            "{:.4g} kg/s of steam are drawn from it, but it can send only {:.4g} kg/s; make it larger, or draw with "
            "blocks that yield, such as a SteamUser or a SteamValve with supply_limit unset",
            drawn,
            offered,
        )


def require_supply(port: Any, pressure: float, *names: str) -> None:
    """The port must hold steam, or one of the named fluids, at that pressure or more."""
    require_fluid(port, "steam", *names)
    if port.fluid.pressure < pressure * (1 - 1e-9):
        raise InputError(
            f"its {port.name.partition('.')[2]} gets {port.fluid}, which cannot flow up to {pressure / 1e5:.4g} bar; "
            "lower that pressure, or put a SteamCompressor or a FeedPump between"
        )
