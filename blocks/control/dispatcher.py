"""Sharing demands for heat among several sources."""

import math
from typing import Any

import numpy as np

from dynsim import KELVIN, Block, Choice, Clock, HeatIn, HeatOut, Internal, Output, clamp

_ROUNDING = 1e-7  # K
# K over which a source that is too cold fades out. A heater asks for just what is offered, so loops end on that edge.
_FADE = 5e-6
# A consumer's temperature counts in full at a source once it takes this share of all heat there, and these watts.
_COUNTS_FROM, _LEAST_POWER = 1e-4, 1e-3


class Dispatcher(Block):
    """Loads its sources one after another, each as far as it can go, until the demand is met.

    With `priority` they are loaded in the order in which they were connected. With `cheapest` the order is that of
    the prices they offer in this step, and priority settles a tie. A source's price is its marginal cost: fuel and
    electricity bought, less power sold. A source that is colder than the consumer needs is passed over. The dispatcher
    itself offers the price of the source that is first in line, so dispatchers can be nested.

    Several consumers are served in the order in which they were connected, each from what those before it have left of
    the sources that are hot enough for it. A source is asked for the highest temperature among those that it serves.
    """

    _plain_if_single = ("heat",)

    rule = Choice(["priority", "cheapest"], "the order in which sources are loaded", default="priority")
    sources = HeatIn("the heat sources, in order of priority", many=True)
    heat = HeatOut("the consumers, in order of priority", many=True)
    sources_in_use = Output("1", "number of sources that deliver heat")
    usable = Internal("W that each source has left for the consumer at hand", array=True)
    reached = Internal("degC that the streams of each source's consumers reach", array=True)

    @property
    def steered_by_prices(self) -> bool:
        return self.rule == "cheapest"

    def setup(self, dt: float) -> None:
        self.usable, self.reached = np.zeros((2, len(self.sources)))

    def step(self, clock: Clock) -> None:
        needed, reached, taken = math.inf, math.inf, 0.0
        for consumer in self.heat:
            needed = min(needed, consumer.needed_temperature)
            reached = min(reached, consumer.needed_temperature - consumer.shortfall)
            taken += consumer.power
        for index in range(len(self.sources)):
            self.sources[index].power, self.sources[index].needed_temperature = 0.0, needed
            self.reached[index] = reached
        for consumer in self.heat:
            self._offer(consumer)
            self._serve(consumer, needed, reached, _COUNTS_FROM * max(taken, 0.0) + _LEAST_POWER)
        in_use = 0.0
        for index in range(len(self.sources)):
            source = self.sources[index]
            source.shortfall = max(source.needed_temperature - self.reached[index], 0.0)
            in_use += 1.0 if source.power > 0.0 else 0.0
        self.sources_in_use = in_use

    def _offer(self, consumer: Any) -> None:
        """At the temperature of the hottest source that has heat to give, or failing that of any."""
        total, surplus, of_any, with_heat = 0.0, math.inf, -KELVIN, -KELVIN
        for index in range(len(self.sources)):
            source = self.sources[index]
            # A stream offers its heat at the lowest temperature asked of it, but could give some at a higher one.
            raised = 0.0
            if source.surplus > 0.0:
                raised = clamp(consumer.needed_temperature - source.temperature, 0.0, source.surplus)
            offered, left = source.temperature + raised, max(source.available - source.power, 0.0)
            lack = consumer.needed_temperature - _ROUNDING - offered
            self.usable[index] = usable = left if lack <= 0.0 else left * (1.0 - lack / _FADE) if lack < _FADE else 0.0
            total += usable
            of_any = max(of_any, offered)
            if source.available > 0.0:  # not what is left, or the temperature would jump as others use it up
                with_heat = max(with_heat, offered)
            if usable > 0.0:
                surplus = min(surplus, source.surplus - raised)
        consumer.available, consumer.surplus = total, surplus if surplus < math.inf else 0.0
        consumer.temperature = with_heat if with_heat > -KELVIN else of_any

    def _serve(self, consumer: Any, least_needed: float, least_reached: float, counts_from: float) -> None:
        price, needed = 0.0, consumer.needed_temperature
        for index in range(len(self.sources)):
            source, usable, ahead = self.sources[index], self.usable[index], self._ahead_of(index)
            power = clamp(consumer.power - ahead, 0.0, usable)
            source.power += power
            if usable > 0.0 and ahead == 0.0:
                price = source.price
            if power > 0.0 and len(self.heat) > 1:
                idle = max(1.0 - power / counts_from, 0.0)
                reached = needed - consumer.shortfall
                source.needed_temperature = max(source.needed_temperature, needed - idle * (needed - least_needed))
                self.reached[index] = max(self.reached[index], reached - idle * (reached - least_reached))
        consumer.price = price

    def _ahead_of(self, index: int) -> float:
        """The heat on offer from the sources that are loaded before this one."""
        price, ahead = self.sources[index].price, 0.0
        for other in range(len(self.sources)):
            is_ahead = other < index
            if self.rule == "cheapest" and self.sources[other].price != price:
                is_ahead = self.sources[other].price < price
            if is_ahead:
                ahead += self.usable[other]
        return ahead
