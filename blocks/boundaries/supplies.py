"""Where electricity, fuel and heat come from."""

import math
from collections.abc import Callable

from blocks.boundaries.metering import DAY, intervals_of, month_at, month_start
from dynsim import (
    KELVIN,
    Block,
    Choice,
    Clock,
    Cost,
    ElectricityIn,
    ElectricityOut,
    Emission,
    FuelOut,
    Gain,
    HeatOut,
    Input,
    Internal,
    Loss,
    Output,
    Param,
    Price,
    fail,
    unchecked,
)


class Grid(Block):
    """Sells any amount of electricity to any number of blocks, and buys all that is offered at `feed_in`.

    Purchases and sales are not netted. Blocks are offered price + fee + emission · the plant's CO2 price. A price that
    is wired to a signal reaches the ports one step later. `peak_price` is paid on the highest mean of what is bought
    over a `billing_interval`, in each year of the run or in each calendar month. Part of a period pays its share.
    """

    is_heat_source = False
    steered_by_prices = False
    _tariff_items = ("peak", "fixed")

    supply = ElectricityOut(many=True, optional=True)
    feed_in = ElectricityIn(many=True, optional=True)

    bought = Gain("electricity bought", counts_as="electricity")
    sold = Loss("electricity sold", counts_as="electricity_exported")
    # The meter's readings are kept as rates, so that a run's totals give them at any price.
    peak_rise = Output("W/s", "its total is the highest billed mean", counts_as="peak_electricity", record=False)
    yearly_peaks = Output("W", "its total is each year's peak times the time in that year", record=False)
    monthly_peaks = Output("W/s", "its total is each month's peak times the share of that month", record=False)

    price = Price("price of electricity bought", of=bought)
    feed_in_price = Price("price of electricity sold", of=sold, earns=True)
    emission = Emission("CO2 per electricity bought", of=bought)
    fee = Price("network fees, levies and taxes on top of the price", of=bought)
    fixed_charge = Cost("EUR/year", "standing charge")
    peak_price = Cost("EUR/W/year", "price of the peak, such as 120 EUR/kW/year or 10 EUR/kW/month")
    peak_period = Choice(["year", "month"], "period whose peak is billed; unset, as in peak_price's unit", default=None)
    peak_period.affects_simulation = False
    billing_interval = Param("s", "time over which the meter takes a mean", default=900, at_least=1, at_most=DAY)

    co2_price = Internal("the plant's")
    interval = Internal("number of the billing interval that the last step ended in")
    interval_energy = Internal("J bought in it so far")
    peak = Internal("W")
    year_peak = Internal("W")
    year_began = Internal("s from the start of the run")
    year_ends = Internal("in months since 1970")
    year_billed = Internal("J")
    month = Internal("since 1970")
    month_begins = Internal("s on the wall clock")
    month_ends = Internal("s on the wall clock")
    months_per_second = Internal()
    month_metered_from = Internal("s on the wall clock")
    month_peak = Internal("W")
    month_billed = Internal("W")

    def begin(self, clock: Clock) -> None:
        for port in self.supply:
            port.available = math.inf
            port.price = self.price + self.fee + self.emission * self.co2_price
        for feeder in self.feed_in:
            feeder.bid = self.feed_in_price

    def step(self, clock: Clock) -> None:
        bought, sold = 0.0, 0.0
        for port in self.supply:
            bought += port.power
        for feeder in self.feed_in:
            feeder.power = feeder.available
            sold += feeder.available
        if sold == math.inf:
            fail("feed_in takes all that is offered, so it cannot be connected to a supply without limit")
        self.bought = bought
        self.sold = sold

    @unchecked
    def commit(self, clock: Clock) -> None:
        if clock.local_time >= self.month_ends or self.month + 1.0 > self.year_ends:
            self._turn_calendar(clock)
        mean, per_second = self._highest_mean(clock), 1.0 / clock.dt
        self.peak_rise = 0.0
        if mean > min(self.month_peak, self.year_peak):
            self.peak_rise = max(mean - self.peak, 0.0) * per_second
            self.peak = max(self.peak, mean)
            self.year_peak, self.month_peak = max(self.year_peak, mean), max(self.month_peak, mean)
        metered = min(clock.local_time + clock.dt, self.month_ends) - self.month_metered_from
        month_billed = self.month_peak * metered * self.months_per_second
        year_billed = self.year_peak * (clock.time + clock.dt - self.year_began)
        self.monthly_peaks = (month_billed - self.month_billed) * per_second
        self.yearly_peaks = (year_billed - self.year_billed) * per_second
        self.month_billed, self.year_billed = month_billed, year_billed

    def _turn_calendar(self, clock: Clock) -> None:
        now, is_first = clock.local_time, self.month_ends == self.month_begins
        if is_first or now >= self.month_ends:
            self.month = month_at(now)
            self.month_begins, self.month_ends = month_start(self.month), month_start(self.month + 1.0)
            self.months_per_second = 1.0 / (self.month_ends - self.month_begins)
            self.month_metered_from = now if is_first else self.month_begins
            self.month_peak = self.month_billed = 0.0
        months = self.month + (now - self.month_begins) / (self.month_ends - self.month_begins)
        if is_first or months >= self.year_ends - 1e-9:
            self.year_ends, self.year_began = (months if is_first else self.year_ends) + 12.0, clock.time
            self.year_peak = self.year_billed = 0.0

    @unchecked
    def _highest_mean(self, clock: Clock) -> float:
        """Of the billing intervals that this step touches. One that is still open counts with what it has so far."""
        if self.bought == 0.0 and self.interval_energy == 0.0:
            return 0.0
        length, per_length = self.billing_interval, 1.0 / self.billing_interval
        first, last = intervals_of(clock.local_time, clock.dt, per_length)
        before = self.interval_energy if first == self.interval else 0.0
        self.interval = last
        if first == last:
            self.interval_energy = before + self.bought * clock.dt
            return self.interval_energy * per_length
        self.interval_energy = self.bought * (clock.local_time + clock.dt - last * length)
        closed = before + self.bought * ((first + 1.0) * length - clock.local_time)
        return max(closed * per_length, self.bought if last > first + 1.0 else self.interval_energy * per_length)

    def _tariff(self, total: Callable[[str], float], seconds: float, years: float) -> tuple[float, ...]:
        watt_years = 0.0
        if self.peak_price and seconds:
            period = self.peak_period or ("month" if "month" in str(self._given.get("peak_price")) else "year")
            watt_years = total("monthly_peaks") / 12 if period == "month" else total("yearly_peaks") / seconds * years
        return self.peak_price * watt_years, self.fixed_charge * years


class FuelSupply(Block):
    """Sells any amount of one fuel, by its lower heating value, to any number of blocks.

    Blocks are offered price + fee + emission · the plant's CO2 price. A price that is wired to a signal reaches the
    ports one step later.
    """

    is_heat_source = False
    steered_by_prices = False
    _tariff_items = ("fixed",)

    supply = FuelOut(many=True)
    bought = Gain("fuel bought", counts_as="fuel")

    price = Price("price of the fuel", of=bought)
    emission = Emission("CO2 per fuel burnt", of=bought)
    fee = Price("network fees, levies and taxes on top of the price", of=bought)
    fixed_charge = Cost("EUR/year", "standing charge")
    co2_price = Internal("the plant's")

    def begin(self, clock: Clock) -> None:
        for port in self.supply:
            port.available = math.inf
            port.price = self.price + self.fee + self.emission * self.co2_price

    def step(self, clock: Clock) -> None:
        bought = 0.0
        for port in self.supply:
            bought += port.power
        self.bought = bought

    def _tariff(self, total: Callable[[str], float], seconds: float, years: float) -> tuple[float, ...]:
        return (self.fixed_charge * years,)


class HeatSource(Block):
    """Waste heat at one temperature, on a heat port. Only what is taken is counted and paid for."""

    steered_by_prices = False

    available = Input("W", "heat on offer", default=math.inf, at_least=0)
    temperature = Input("degC", "temperature of the heat")

    heat = HeatOut()
    taken = Gain("waste heat taken", counts_as="waste_heat")
    entropy_taken = Output("W/K", "entropy that comes with the heat", counts_as="waste_heat_entropy", record=False)

    price = Price("price of the heat taken", of=taken)

    def step(self, clock: Clock) -> None:
        self.heat.available = max(self.available, 0.0)
        self.heat.temperature = self.temperature
        self.heat.price = self.price
        self.taken = self.heat.power
        self.entropy_taken = self.heat.power / (self.temperature + KELVIN)
