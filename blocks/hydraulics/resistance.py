"""The settings by which a block states its pressure drop."""

from dynsim import Param


class FrictionParam(Param):
    """A setting that acts only through a pump whose `pressure_rise` is auto."""


def pressure_drop_setting(prefix: str = "") -> Param:
    description = f"pressure drop at {prefix}design_flow, for a pump whose pressure_rise is auto"
    return FrictionParam("Pa", description, default=None, at_least=0)


def design_flow_setting(prefix: str = "") -> Param:
    description = f"flow at which {prefix}pressure_drop holds; the drop goes with the square of the flow"
    return FrictionParam("kg/s", description, default=None, above=0)
