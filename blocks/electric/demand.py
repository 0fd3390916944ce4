"""A site's use of electricity for other things than heat."""

from dynsim import Block, Clock, ElectricityIn, Input, Loss, Output, Price


class ElectricDemand(Block):
    """Machines, lights and the like. Their electricity counts as neither heat delivered nor energy spent on heat.

    What is bought for them is in the plant's bill. To keep it out of the cost of heat, give as `credit` the price
    that they would pay without the plant. Give the reference plant the same block.
    """

    is_heat_source = False
    steered_by_prices = False

    demand = Input("W", "electricity needed", at_least=0)

    electricity = ElectricityIn()

    used = Loss("electricity used", counts_as="site_electricity")
    unmet = Output("W", "electricity needed but not delivered")

    credit = Price("what the site pays the plant for this electricity", of=used, earns=True)

    def step(self, clock: Clock) -> None:
        demand = max(self.demand, 0.0)
        self.used = self.electricity.power = min(demand, self.electricity.available)
        self.unmet = demand - self.used
