"""Electric heat pumps that are described by their coefficient of performance (COP)."""

import math
from typing import Any

from blocks.heat_sources.limits import LimitedSource
from dynsim import (
    KELVIN,
    Choice,
    Clock,
    ElectricityIn,
    Gain,
    HeatIn,
    Input,
    InputError,
    Loss,
    Output,
    Param,
    clamp,
)

_CUT_OUT_BAND = 1.0  # K
# K from the source to the evaporating refrigerant: round, typical figures, the ground's with its borehole.
SOURCE_APPROACHES = {"air": 8.0, "ground": 10.0, "water": 5.0, "waste-heat": 5.0}


def carnot_cop(source: Any, sink: float) -> Any:
    """The heating COP of a reversible machine between two temperatures in °C."""
    return (sink + KELVIN) / (sink - source)


def market_cop(lift: float) -> float:
    """The mean COP of commercial high-temperature heat pumps at a lift in K (Payá et al. 2024, eq. 3)."""
    return 68.455 * lift**-0.76


class HeatPump(LimitedSource):
    """What electric heat pumps share. A subclass writes `performance(source, sink)`, which returns the COP.

    electricity = heat / COP, and source heat = heat − (1 − `compressor_loss`) · electricity. The lift counts as at
    least `min_lift`, and the COP never exceeds Carnot's. Heat is offered at what its electricity and source heat cost.
    Where streams are heated or cooled, source and sink are the temperatures at which those really leave.
    """

    abstract = True
    is_heat_pump = True
    steered_by_prices = False

    source = Choice(
        ["auto", *SOURCE_APPROACHES],
        "where the heat comes from; auto is waste-heat if that port is connected, and else air",
        default="auto",
    )
    source_temperature = Input("degC", "temperature of the undisturbed ground or of the water", default=10)
    supply_temperature = Input("degC", "temperature it delivers at; unset, what the consumer needs", default=None)
    max_temperature = Param("degC", "highest temperature at which it delivers", default=200)
    min_source_temperature = Param("degC", "source temperature at which it cuts out", default=-40)
    min_lift = Param("K", "smallest lift that the compressor works against", default=10, above=0)
    max_electricity = Param("W", "largest draw, which derates it at a poor COP", default=math.inf, above=0)
    compressor_loss = Param("1", "share of the electricity that is lost to the air", default=0, at_least=0, below=1)

    electricity = ElectricityIn()
    waste_heat = HeatIn("the source, unless that is air, ground or water", optional=True)
    cop = Output("1", "heat per electricity; 0 while it is off")
    ambient_heat = Gain("heat taken from the air, ground or water", counts_as="ambient_heat")
    loss = Loss("heat that the compressor loses to the air")

    def setup(self, dt: float) -> None:
        connected = self.waste_heat.connected
        if self.source == "auto":
            self.source = "waste-heat" if connected else "air"
        if connected and self.source != "waste-heat":
            raise InputError(f'source is "{self.source}", but waste_heat is connected; set source to "waste-heat"')
        if self.source == "waste-heat" and not connected:
            raise InputError('source is "waste-heat", but the port waste_heat is not connected; connect a heat source')
        if isinstance(self.supply_temperature, float) and self.supply_temperature > self.max_temperature:
            raise InputError(
                f"supply_temperature is {self.supply_temperature:g} degC, "
                f"above its max_temperature of {self.max_temperature:g} degC"
            )
        super().setup(dt)

    def performance(self, source: float, sink: float) -> float:
        """The COP between two temperatures in °C, at least `min_lift` apart. 0 or less where it cannot run."""
        raise NotImplementedError

    def begin(self, clock: Clock) -> None:
        # It needs what it is offered, and a stream offers no less than is needed: the last step's would never fall.
        if self.source == "waste-heat":
            self.waste_heat.needed_temperature = -KELVIN

    def step(self, clock: Clock) -> None:
        if math.isnan(self.supply_temperature):
            self.heat.temperature = self.max_temperature
            sink = clamp(self.heat.needed_temperature, self.min_source_temperature, self.max_temperature)
        else:
            self.heat.temperature = sink = min(self.supply_temperature, self.max_temperature)
        offered = self._source_temperature(clock)
        self.waste_heat.needed_temperature = min(offered, sink)
        source, sink = offered + self.waste_heat.surplus, sink - self.heat.shortfall
        lifted_from = min(source, sink - self.min_lift)
        cop = self.performance(lifted_from, sink)
        runs = clamp((source - self.min_source_temperature) / _CUT_OUT_BAND, 0.0, 1.0) if cop > 0.0 else 0.0
        useful_work = 1.0 - self.compressor_loss
        cop = max(min(cop, carnot_cop(lifted_from, sink) - self.compressor_loss), useful_work)
        source_share = 1.0 - useful_work / cop

        supply = min(self.electricity.available, self.max_electricity) * cop
        if runs < 1.0:
            supply = min(supply, runs * self.capacity)
        price = self.electricity.price / cop
        if self.source == "waste-heat" and source_share > 0.0:
            supply = min(supply, self.waste_heat.available / source_share)
            price += self.waste_heat.price * source_share
        self.heat.price = price
        made = self.serve(supply, clock.dt)

        self.cop = cop if made > 0.0 else 0.0
        self.electricity.power = min(made / cop, self.electricity.available)
        self.loss = self.compressor_loss * made / cop
        if self.source == "waste-heat":
            self.waste_heat.power, self.ambient_heat = min(made * source_share, self.waste_heat.available), 0.0
        else:
            self.waste_heat.power, self.ambient_heat = 0.0, made * source_share

    def _source_temperature(self, clock: Clock) -> float:
        if self.source == "waste-heat":
            return self.waste_heat.temperature
        return clock.ambient_temperature if self.source == "air" else self.source_temperature


class CarnotHeatPump(HeatPump):
    """A heat pump on air, ground, water or waste heat, whose COP is a fixed fraction of Carnot's.

    COP = `carnot_fraction` · T_c / (T_c − T_e), with T_c the sink plus `sink_approach` and T_e the source less
    `source_approach`, in kelvin. Frost, and the slow cooling of the ground, are not modelled.
    """

    carnot_fraction = Param("1", "COP over Carnot's at the refrigerant's temperatures", default=0.5, above=0, at_most=1)
    sink_approach = Param("K", "from the condensing refrigerant to the supply", default=5, at_least=0)
    source_approach = Param(
        "K", "from the source to the refrigerant; unset, 8 for air, 10 for ground, else 5", default=None, at_least=0
    )
    max_cop = Param("1", "COP that it never exceeds", default=math.inf, at_least=1)

    def setup(self, dt: float) -> None:
        super().setup(dt)
        if self.source_approach is None:
            self.source_approach = SOURCE_APPROACHES[self.source]

    def performance(self, source: float, sink: float) -> float:
        return min(
            self.carnot_fraction * carnot_cop(source - self.source_approach, sink + self.sink_approach), self.max_cop
        )


class HighTemperatureHeatPump(HeatPump):
    """An industrial heat pump as good as the market's mean: COP = 68.455 · lift^−0.76.

    The lift runs from the source's inlet to the sink's outlet. Payá et al. (Sustainability 16, 2024, 1733, eqs. 3
    and 6) use this fit of Arpagaus et al. (2018) for lifts of 20 to 90 K, and let 35 % of the electricity be lost.
    """

    compressor_loss = Param("1", "share of the electricity that is lost to the air", default=0.35, at_least=0, below=1)

    def performance(self, source: float, sink: float) -> float:
        return market_cop(sink - source)
