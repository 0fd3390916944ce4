"""The settings by which a block states its pressure drop."""

from pathlib import Path
from typing import Any

from dynsim import InputError, Param


class FrictionParam(Param):
    """A setting that acts only through a pump whose `pressure_rise` is auto."""


class _VolumeFlow(float):
    is_by_volume = True


class _DesignFlow(FrictionParam):
    """Data sheets give it by volume. It stays so until the fluid is known."""

    def parse(self, value: Any, folder: Path | None = None) -> Any:
        try:
            return super().parse(value, folder)
        except InputError as error:
            if "cannot be converted" not in str(error):
                raise
            try:
                return _VolumeFlow(self.parse_in("m^3/s", value))
            except InputError:
                raise error from None


def pressure_drop_setting(prefix: str = "") -> Param:
    description = f"pressure drop at {prefix}design_flow, for a pump whose pressure_rise is auto"
    return FrictionParam("Pa", description, default=None, at_least=0)


def design_flow_setting(prefix: str = "") -> Param:
    description = f"flow at which {prefix}pressure_drop holds, by mass or by volume at 20 degC"
    return _DesignFlow("kg/s", description, default=None, above=0)
