"""What stands between a heat outlet and several consumers."""

import math

from dynsim.model.block import Block
from dynsim.model.equations import Clock, clamp
from dynsim.model.ports import HeatIn, HeatOut

# A consumer's temperature counts in full once it takes this share of the heat, and these watts. The ramp keeps the
# source's temperature continuous.
_COUNTS_FROM, _LEAST_POWER = 1e-4, 1e-3


class HeatSharing(Block):
    """Serves the consumers in order. The source is asked for the highest temperature among those that take heat."""

    source = HeatIn()
    consumers = HeatOut(many=True)

    def step(self, clock: Clock) -> None:
        source, taken, needed, reached = self.source, 0.0, math.inf, math.inf
        for consumer in self.consumers:
            consumer.available, consumer.price = max(source.available - taken, 0.0), source.price
            # A stream offers its heat at the lowest temperature asked of it, but could give some at a higher one.
            raised = (
                clamp(consumer.needed_temperature - source.temperature, 0.0, source.surplus) if source.surplus else 0.0
            )
            consumer.temperature, consumer.surplus = source.temperature + raised, source.surplus - raised
            taken += clamp(consumer.power, 0.0, consumer.available)
            needed = min(needed, consumer.needed_temperature)
            reached = min(reached, consumer.needed_temperature - consumer.shortfall)
        least_needed, least_reached = needed, reached
        for consumer in self.consumers:
            weight = clamp(min(consumer.power, consumer.available) / (_COUNTS_FROM * taken + _LEAST_POWER), 0.0, 1.0)
            if weight > 0.0:
                own = consumer.needed_temperature
                needed = max(needed, own - (1.0 - weight) * (own - least_needed))
                reached = max(reached, least_reached + weight * (own - consumer.shortfall - least_reached))
        source.power, source.needed_temperature, source.shortfall = taken, needed, max(needed - reached, 0.0)
