"""Sharing one demand for heat among several sources."""

import math

from dynsim import KELVIN, Block, Choice, Clock, HeatIn, HeatOut, Output, clamp

_ROUNDING = 1e-7  # K


class Dispatcher(Block):
    """Loads its sources one after another, each as far as it can go, until the demand is met.

    With `priority` they are loaded in the order in which they were connected. With `cheapest` the order is that of
    the prices they offer in this step, and priority settles a tie. A source's price is its marginal cost: fuel and
    electricity bought, less power sold. A source that is colder than the consumer needs is passed over. The dispatcher
    itself offers the price of the source that is first in line, so dispatchers can be nested.
    """

    rule = Choice(["priority", "cheapest"], "the order in which sources are loaded", default="priority")
    sources = HeatIn("the heat sources, in order of priority", many=True)
    heat = HeatOut()
    sources_in_use = Output("1", "number of sources that deliver heat")

    @property
    def steered_by_prices(self) -> bool:
        return self.rule == "cheapest"

    def step(self, clock: Clock) -> None:
        total, price, in_use = 0.0, 0.0, 0.0
        for index in range(len(self.sources)):
            source = self.sources[index]
            usable, ahead = self._usable(index), self._ahead_of(index)
            power = clamp(self.heat.power - ahead, 0.0, usable)
            source.power = power
            source.needed_temperature = self.heat.needed_temperature
            source.shortfall = self.heat.shortfall
            total += usable
            in_use += 1.0 if power > 0.0 else 0.0
            if usable > 0.0 and ahead == 0.0:
                price = source.price
        self.heat.available, self.heat.price, self.heat.temperature = total, price, self._hottest()
        self.heat.surplus = self._surplus()
        self.sources_in_use = in_use

    def _surplus(self) -> float:
        """The least of those of the sources that are hot enough."""
        least = math.inf
        for index in range(len(self.sources)):
            if self._usable(index) > 0.0:
                least = min(least, self.sources[index].surplus)
        return least if least < math.inf else 0.0

    def _hottest(self) -> float:
        """The temperature of the hottest source that has heat to give, or failing that of any."""
        of_any = with_heat = -KELVIN
        for source in self.sources:
            of_any = max(of_any, source.temperature)
            if source.available > 0.0:
                with_heat = max(with_heat, source.temperature)
        return with_heat if with_heat > -KELVIN else of_any

    def _usable(self, index: int) -> float:
        source = self.sources[index]
        return source.available if source.temperature >= self.heat.needed_temperature - _ROUNDING else 0.0

    def _ahead_of(self, index: int) -> float:
        """The heat on offer from the sources that are loaded before this one."""
        price, ahead = self.sources[index].price, 0.0
        for other in range(len(self.sources)):
            is_ahead = other < index
            if self.rule == "cheapest" and self.sources[other].price != price:
                is_ahead = self.sources[other].price < price
            if is_ahead:
                ahead += self._usable(other)
        return ahead
