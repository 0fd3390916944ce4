"""The electric bus."""

import math

from dynsim import Block, Clock, ElectricityIn, ElectricityOut, Output, clamp


class ElectricBus(Block):
    """Shares a site's own generation among its loads, buys what is missing and sells what is left.

    Sources are drawn on, and loads served, in the order in which they were connected. Only the sources' surplus is
    sold, and none while the buyer's bid is below their price. Each load is offered the price of the next unit after
    the loads before it: the grid's once the sources are used up, else the greater of the source's and the bid.
    """

    sources = ElectricityIn("own generation, such as a PV field", many=True)
    loads = ElectricityOut("consumers, in order of priority", many=True)
    grid = ElectricityIn("where to buy what the sources cannot give", optional=True)
    export = ElectricityOut("where to sell the surplus", optional=True)
    own_use = Output("W", "own generation that the loads use")

    steered_by_prices = True
    _is_blind_to_co2 = True  # it weighs only its own sources' prices, and passes the grid's on

    def step(self, clock: Clock) -> None:
        self.grid.power = self._serve_loads(0.0)
        self._draw_on_sources(0.0)

    def _bid(self) -> float:
        return self.export.bid if self.export.connected else 0.0

    def _purchasable(self) -> float:
        return self.grid.available if self.grid.connected else 0.0

    def _serve_loads(self, from_store: float) -> float:
        """Offers them all that can be had, and returns what they take beyond the sources' power."""
        own = 0.0
        for source in self.sources:
            own += source.available
        served = 0.0
        for load in self.loads:
            load.available = max(own + self._purchasable() + from_store - served, 0.0)
            load.price = self._price_after(served, self._bid())
            served += clamp(load.power, 0.0, load.available)
        self.own_use = min(served, own)
        return served - self.own_use

    def _draw_on_sources(self, to_store: float) -> float:
        """For the loads, then for a store, then for sale. Returns what the store gets."""
        needed, stored, surplus, bid = self.own_use, 0.0, 0.0, self._bid()
        to_sell = max(self.export.power, 0.0) if self.export.connected else 0.0
        for source in self.sources:
            used = min(needed, source.available)
            # A source without limit is a supply from outside, not a surplus.
            spare = source.available - used if math.isfinite(source.available) else 0.0
            kept = clamp(to_store - stored, 0.0, spare) if source.price <= max(bid, 0.0) else 0.0
            for_sale = spare - kept if source.price <= bid else 0.0
            sold = min(to_sell, for_sale)
            source.power, source.bid = used + kept + sold, bid
            needed, stored, to_sell, surplus = needed - used, stored + kept, to_sell - sold, surplus + for_sale
        self.export.available, self.export.price = surplus, 0.0
        return stored

    def _price_after(self, served: float, bid: float) -> float:
        for source in self.sources:
            if source.available > served:
                return max(source.price, bid)
            served -= source.available
        return self.grid.price if self.grid.connected else 0.0
