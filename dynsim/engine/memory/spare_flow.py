"""The helper block that works out a `SupplyLimit`."""

from dynsim.model.block import Block, Part, Parts
from dynsim.model.equations import Clock
from dynsim.model.fields import Input, Output, Param

_ROUNDING = 1e-13


class _Other(Part):
    sign = Param("1", "how often to count the flow; negative if it adds to the supply")
    flow = Input("kg/s", "flow of another branch")


class SpareFlow(Block):
    """What a supplier has left for one consumer."""

    offer = Input("kg/s", "the most that the supplier can send")
    ceiling = Input("kg/s", "what the consumer's other suppliers allow")
    share = Param("1", "how often the consumer's flow counts")
    others = Parts(_Other, "the flows that come first")
    spare = Output("kg/s", "the most that the consumer may draw")

    def step(self, clock: Clock) -> None:
        left = self.offer
        for other in self.others:
            left -= other.sign * other.flow
        self.spare = min(left / self.share, self.ceiling) if left > _ROUNDING * self.offer else 0.0
