"""The absorption heat transformer, which lifts about half of a waste heat with almost no electricity."""

from blocks.heat_sources.limits import LimitedSource
from dynsim import KELVIN, Choice, Clock, ElectricityIn, HeatIn, Input, InputError, Internal, Loss, Output, Param, clamp


def characteristic_difference(drive: float, supply: float, cooling: float, duhring_slope: float) -> float:
    """ΔΔt in K: the temperature thrust, weighted by the solution's Dühring slope, less the lift."""
    return duhring_slope * (drive - cooling) - (supply - drive)


def reversible_cop(drive: float, supply: float, cooling: float) -> float:
    """The largest share of the driving heat that any heat transformer can lift. Temperatures are in °C."""
    return (drive - cooling) / (supply - cooling) * (supply + KELVIN) / (drive + KELVIN)


class AbsorptionHeatTransformer(LimitedSource):
    """A single-effect water and lithium bromide heat transformer, by its characteristic equation.

    ΔΔt = B · (drive − cooling) − (supply − drive). The heat it can give is proportional to ΔΔt − ΔΔt_min, and reaches
    `capacity` at the design temperatures; so cooler waste heat or warmer cooling derates it and finally stops it.
    It takes heat / `thermal_cop` of waste heat and heat / `electrical_cop` for its pumps, and rejects the rest. The
    two COPs are those of Payá et al. (Sustainability 16, 2024, 1733). They do not print the equation: its form is the
    usual one, and B and ΔΔt_min are chosen so that the same cases are feasible as in their table 1.
    Where streams are heated or cooled, supply and drive are the temperatures at which those really leave.
    """

    supply_temperature = Input("degC", "temperature at which it delivers")
    design_supply_temperature = Param("degC", "supply at which it has its capacity; unset, as supplied", default=None)
    design_source_temperature = Param("degC", "waste heat with which it has its capacity")
    design_cooling_temperature = Param("degC", "cooling with which it has its capacity", default=25)
    cooled_by = Choice(["water", "air"], "cooled at cooling_temperature, or by the ambient air", default="water")
    cooling_temperature = Input("degC", "temperature of the cooling water", default=25)
    air_approach = Param("K", "from the air to the cooling circuit, when cooled by air", default=5, at_least=0)
    duhring_slope = Param("1", "B, the solution's Dühring slope", default=1.15, above=0)
    min_difference = Param("K", "ΔΔt_min, at which it gives no heat", default=10, at_least=0)
    thermal_cop = Param("1", "heat delivered per waste heat", default=0.48, above=0, below=1)
    electrical_cop = Param("1", "heat delivered per electricity for the pumps", default=25, above=0)

    waste_heat = HeatIn("the driving heat")
    electricity = ElectricityIn()
    difference = Output("K", "the characteristic temperature difference ΔΔt")
    rejected = Loss("heat given to the cooling water or the air")
    design_margin = Internal("ΔΔt − ΔΔt_min at the design point")

    is_heat_source = True
    steered_by_prices = False

    def setup(self, dt: float) -> None:
        supply = self.design_supply_temperature
        if supply is None:
            if not isinstance(self.supply_temperature, float):
                raise InputError("supply_temperature varies, so give a design_supply_temperature")
            supply = self.supply_temperature
        drive, cooling, slope = self.design_source_temperature, self.design_cooling_temperature, self.duhring_slope
        check_lift(drive, supply, cooling, slope, self.min_difference)
        self.design_margin = characteristic_difference(drive, supply, cooling, slope) - self.min_difference
        super().setup(dt)

    def begin(self, clock: Clock) -> None:
        # It needs what it is offered, and a stream offers no less than is needed: the last step's would never fall.
        self.waste_heat.needed_temperature = -KELVIN

    def step(self, clock: Clock) -> None:
        supply = self.supply_temperature - self.heat.shortfall
        drive = min(self.waste_heat.temperature + self.waste_heat.surplus, supply)
        cooling = clock.ambient_temperature + self.air_approach if self.cooled_by == "air" else self.cooling_temperature
        self.difference = characteristic_difference(drive, supply, cooling, self.duhring_slope)
        rating = max(self.difference - self.min_difference, 0.0) / self.design_margin
        cop = self.thermal_cop
        if rating > 0.0:
            cop = clamp(reversible_cop(drive, supply, cooling), 0.0, cop)

        self.heat.temperature = self.supply_temperature
        self.heat.price = self.waste_heat.price / cop + self.electricity.price / self.electrical_cop
        inputs_allow = min(self.waste_heat.available * cop, self.electricity.available * self.electrical_cop)
        made = self.serve(min(rating * self.capacity, inputs_allow), clock.dt)
        self.waste_heat.power = min(made / cop, self.waste_heat.available)
        self.waste_heat.needed_temperature = min(self.waste_heat.temperature, self.supply_temperature)
        self.electricity.power = min(made / self.electrical_cop, self.electricity.available)
        self.rejected = made * (1.0 / cop - 1.0 + 1.0 / self.electrical_cop)


def check_lift(drive: float, supply: float, cooling: float, slope: float = 1.15, least: float = 10.0) -> None:
    """Raise `InputError`, with the reason, unless a single-effect machine can work between these temperatures."""
    if supply <= drive:
        raise InputError(
            f"the waste heat at {drive:g} degC is already as hot as the {supply:g} degC wanted, "
            "so it needs a heat exchanger and no heat transformer"
        )
    difference = characteristic_difference(drive, supply, cooling, slope)
    if difference <= least:
        coolest_drive = (least + supply + slope * cooling) / (1 + slope)
        hottest_supply = supply + difference - least
        or_supply = f", a supply below {hottest_supply:.1f} degC" if hottest_supply > drive else ""
        raise InputError(
            f"a single-effect heat transformer cannot lift heat from {drive:g} to {supply:g} degC with cooling at "
            f"{cooling:g} degC: its characteristic temperature difference is {difference:.1f} K and must exceed "
            f"{least:g} K; use waste heat above {coolest_drive:.1f} degC{or_supply}, or a heat pump"
        )
