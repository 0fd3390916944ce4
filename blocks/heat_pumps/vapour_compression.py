"""A heat pump whose COP comes from the thermodynamics of its refrigerant."""

import math
from pathlib import Path
from typing import Any

from blocks.heat_pumps.heat_pump import HeatPump
from blocks.heat_pumps.vapour_compression_cycle import COLDEST, HOTTEST, Cycle, cycle_map, mapped_cop
from dynsim import Choice, InputError, Internal, Param, Setting

_LONGEST_NAME = 60


class _Refrigerant(Setting):
    """A name that CoolProp is asked about only when a map has to be made, as its import takes seconds."""

    description = "any of CoolProp's fluids, such as R1233zd(E), R600, ammonia or water"
    default = "R1233zd(E)"

    def parse(self, value: Any, folder: Path | None = None) -> str:
        if not isinstance(value, str) or not 0 < len(value.strip()) <= _LONGEST_NAME:
            raise InputError(f"must be the name of {self.description}")
        return value.strip()


class VapourCompressionHeatPump(HeatPump):
    """A subcritical vapour-compression cycle with any CoolProp refrigerant, in one or several intercooled stages.

    The refrigerant evaporates `source_approach` below the source and condenses `sink_approach` above the sink, or by
    the superheat and the subcooling where these are larger. The stages share one pressure ratio and one isentropic
    efficiency. Between them the vapour is brought back to saturation, either by a spray of condensate (`injection`,
    usual for water) or in a `flash` vessel, which also splits the throttling. There are no pressure drops, and the
    heating capacity does not depend on the suction density. The cycle is mapped once and cached on disk. For lifts of
    10 to 100 K the map is within 0.1 % of the cycle, or about 0.5 % for blends and heavy molecules. It covers
    evaporation from -60 °C or the triple point, and condensation up to 2 K below the critical point or 250 °C.
    Outside that range the machine stands still.
    """

    refrigerant = _Refrigerant()
    stages = Param("1", "compressor stages", default=1, at_least=1, at_most=8, integer=True)
    intercooling = Choice(["flash", "injection"], "how the vapour is cooled between stages", default="flash")
    isentropic_efficiency = Param("1", "of each compressor stage", default=0.75, at_least=0.2, at_most=1)
    superheat = Param("K", "of the vapour that leaves the evaporator", default=5, at_least=0, at_most=50)
    subcooling = Param("K", "of the liquid that leaves the condenser", default=0, at_least=0, at_most=50)
    source_approach = Param("K", "from the source to the evaporating refrigerant", default=5, at_least=0)
    sink_approach = Param("K", "from the condensing refrigerant to the supply", default=5, at_least=0)
    max_temperature = Param("degC", "highest temperature at which it delivers; unset, the refrigerant's", default=None)
    performance_map = Internal(array=True)

    def setup(self, dt: float) -> None:
        design = self.isentropic_efficiency, self.superheat, self.subcooling, self.stages, self.intercooling
        self.performance_map = cycle_map(Cycle(self.refrigerant, *design)).copy()
        self.source_approach = max(self.source_approach, self.superheat)
        self.sink_approach = max(self.sink_approach, self.subcooling)
        coldest_source = self.performance_map[COLDEST] + self.source_approach
        self.min_source_temperature = max(self.min_source_temperature, float(coldest_source))
        hottest_supply = math.floor(10 * (self.performance_map[HOTTEST] - self.sink_approach)) / 10
        for name in ("supply_temperature", "max_temperature"):
            wanted = getattr(self, name)
            if isinstance(wanted, float) and wanted > hottest_supply:
                raise InputError(
                    f"{name} is {wanted:g} degC, but a subcritical cycle with {self.refrigerant} delivers at most "
                    f"{hottest_supply:g} degC; choose a refrigerant with a higher critical point"
                )
        if self.max_temperature is None:
            self.max_temperature = hottest_supply
        super().setup(dt)

    def performance(self, source: float, sink: float) -> float:
        shaft_cop = mapped_cop(self.performance_map, source - self.source_approach, sink + self.sink_approach)
        # At a COP of 1 the condensate flashes completely, and the evaporator takes in nothing.
        return shaft_cop * (1.0 - self.compressor_loss) if shaft_cop > 1.0 else 0.0
