"""The kettle steam generator."""

import math

from blocks.boundaries.steam import steam_raising
from blocks.steam.phases import highest_liquid_enthalpy
from dynsim import (
    Block,
    Clock,
    Cost,
    FluidIn,
    FluidOut,
    FluidParam,
    HeatOut,
    Input,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    clamp,
    enthalpy,
    fail,
)

PASCAL_PER_PSI = 6894.757
ATMOSPHERE = 101325.0  # Pa
_SQUARE_FOOT = 0.3048**2  # m²
_SEIDER_COST_INDEX = 567.0
_SEIDER_AREAS = (150.0, 12_000.0)  # ft²
_SMALL_SHELL_EXPONENT = 0.6
_CUT_OUT = 1.0  # K above the coldest outlet at which the wanted flow is 0
#: Flows are this much larger than needed, so that rounding leaves no trickle of demand to a backup boiler.
FLOW_MARGIN = 1.000001


def kettle_area(heat: float, hot: float, cold: float, steam: float, coefficient: float = 1400.0) -> float:
    """The area in m² that passes `heat` from a liquid cooling from `hot` to `cold` to a pool boiling at `steam`."""
    return heat * math.log((hot - steam) / (cold - steam)) / (coefficient * (hot - cold))


def seider_base_cost(area: float) -> float:
    """A carbon-steel kettle of an area in m², in USD at a CEPCI of 567 (Seider et al.).

    The formula holds from 150 to 12,000 ft². Smaller kettles follow the six-tenths rule, and larger ones are several.
    """
    square_feet = area / _SQUARE_FOOT
    fitted = clamp(square_feet, *_SEIDER_AREAS)
    cost = math.exp(12.3310 - 0.8709 * math.log(fitted) + 0.09005 * math.log(fitted) ** 2)
    return cost * (square_feet / fitted) ** (_SMALL_SHELL_EXPONENT if square_feet < fitted else 1.0)


def transfer_units(share: float) -> float:
    """The NTU at which (1 − e^−NTU)/NTU, the heat over that at an endless flow, equals `share`."""
    units = (1.0 - share * share) / share
    for _ in range(2):  # Halley's method, which is exact to rounding from this start
        decay = math.exp(-units)
        miss, slope = 1.0 - decay - share * units, decay - share
        units -= miss * slope / (slope * slope + 0.5 * miss * decay)
    return units


class Kettle(Block):
    """A kettle steam generator: a hot liquid in tubes boils a pool of water at the steam's pressure.

    It offers Q = m·c_p·(T_in − T_steam)·(1 − exp(−U·A/(m·c_p))) as saturated steam. A bypass passes on what is not
    taken, and keeps the outlet from falling below `return_temperature`. The pool has no inertia and no loss; the steam
    network keeps it hot.

    It costs C_B·F_P·F_M by Seider et al., with F_P at `design_pressure` and F_M = a + (A/100 ft²)^b.
    """

    area = Param("m^2", "heat transfer area", above=0)
    heat_transfer_coefficient = Param("W/(m^2*K)", "overall coefficient U", default=1400, above=0)
    steam_pressure = Param("Pa", "absolute pressure of the steam", default="8 bar", at_least=1e3, at_most=180e5)
    condensate_temperature = Param("degC", "temperature of the feed water", default=150, above=0)
    return_temperature = Param("degC", "coldest outlet that the bypass allows; unset, the steam's", default=None)
    demand = Input("W", "heat to raise, which wanted_flow is for; unset, what is taken", default=None, at_least=0)
    supply_temperature = Input("degC", "inlet for which wanted_flow is worked out; unset, the actual", default=None)
    max_flow = Param("kg/s", "most that wanted_flow asks for; unset, the flow at an NTU of 0.7", default=None, above=0)
    throttle_band = Param(
        "K", "excess over that outlet below which wanted_flow tapers to 0", default=10, above=_CUT_OUT
    )
    fluid = FluidParam()
    design_pressure = Cost("Pa", "absolute pressure that it is built for; unset, the steam's", default=None)
    material_offset = Cost("1", "a of the material factor: 2.7 for stainless steel, 0 for carbon steel", default=2.7)
    material_exponent = Cost(
        "1", "b of the material factor: 0.07 for stainless steel, 0 for carbon steel", default=0.07
    )
    cost_index = Cost("1", "Chemical Engineering Plant Cost Index; 797.9 is that of 2023", default=797.9)
    euros_per_dollar = Cost("1", "exchange rate", default=0.92)
    vars(euros_per_dollar)["_currency"] = "EUR"

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)
    heat = HeatOut("the steam")
    wanted_flow = Output("kg/s", "flow of the liquid that meets the demand")
    delivered = Output("W", "heat delivered as steam")
    dumped = Loss("steam raised for `demand` that nobody took", record=False)
    steam_flow = Output("kg/s", "steam raised")
    steam_temperature = Internal()
    heat_per_mass = Internal()
    coldest_outlet = Internal("degC")
    coldest_enthalpy = Internal()
    highest_enthalpy = Internal()
    # Most repeats of a step only change the heat taken. So two dear results are kept, with what they hold for.
    rating = Internal("W")
    rated_flow = Internal()
    rated_enthalpy = Internal()
    sized_flow = Internal("kg/s")
    sized_supply = Internal()
    sized_demand = Internal()

    def setup(self, dt: float) -> None:
        self.steam_temperature, self.heat_per_mass, _ = steam_raising(self.steam_pressure, self.condensate_temperature)
        coldest, hottest = self.inlet.fluid.temperature_range
        self.coldest_outlet = self.steam_temperature if self.return_temperature is None else self.return_temperature
        if self.steam_temperature >= hottest or self.coldest_outlet <= coldest:
            remedy = f"give a return_temperature above {coldest:.1f} degC, or " * (self.steam_temperature < hottest)
            raise InputError(
                f"steam at {self.steam_pressure / 1e5:g} bar is at {self.steam_temperature:.1f} degC, but "
                f"{self.inlet.fluid} is liquid only from {coldest:.1f} to {hottest:.1f} degC; "
                f"{remedy}change the loop's pressure or its fluid"
            )
        if not self.steam_temperature <= self.coldest_outlet < hottest:
            raise InputError(
                f"return_temperature is {self.coldest_outlet:g} degC, but must lie between the steam's "
                f"{self.steam_temperature:.1f} degC and the {hottest:.1f} degC that {self.inlet.fluid} allows"
            )
        self.outlet.enthalpy = self.coldest_enthalpy = enthalpy(self.inlet, self.coldest_outlet)
        self.highest_enthalpy = highest_liquid_enthalpy(self.inlet.fluid)

    def step(self, clock: Clock) -> None:
        flow = self.inlet.mass_flow
        if flow != self.rated_flow or self.inlet.enthalpy != self.rated_enthalpy:
            self.rated_flow, self.rated_enthalpy, self.rating = flow, self.inlet.enthalpy, self._most_heat()
        available = self.rating
        if math.isnan(self.demand):
            raised = clamp(self.heat.power, 0.0, available)
        else:
            raised = available = clamp(self.demand, 0.0, available)
        self.heat.available, self.heat.temperature, self.heat.price = available, self.steam_temperature, 0.0
        self.delivered = clamp(self.heat.power, 0.0, available)
        self.dumped, self.steam_flow = raised - self.delivered, raised / self.heat_per_mass
        self.outlet.enthalpy = self.inlet.enthalpy - raised / flow if flow > 0.0 else self.coldest_enthalpy
        supply = self.inlet.temperature if math.isnan(self.supply_temperature) else self.supply_temperature
        if supply != self.sized_supply or self.demand != self.sized_demand:
            self.sized_supply, self.sized_demand, self.sized_flow = supply, self.demand, self._flow_for(supply)
        self.wanted_flow = self.sized_flow

    def commit(self, clock: Clock) -> None:
        self.rated_flow = self.sized_supply = math.nan  # a setting may change before the next step
        if self.inlet.enthalpy > self.highest_enthalpy and self.inlet.mass_flow > 0.0:
            fail(
                "it is fed with steam at {:.1f} degC, but its tubes hold only liquids; "
                "to boil water with steam, take a HeatExchanger",
                self.inlet.temperature,
            )

    def _most_heat(self) -> float:
        flow, entering = self.inlet.mass_flow, self.inlet.temperature
        drop, glide = self.inlet.enthalpy - self.coldest_enthalpy, entering - self.coldest_outlet
        if not (flow > 0.0 and drop > 0.0 and glide > 0.0):
            return 0.0
        units = self.heat_transfer_coefficient * self.area * glide / (flow * drop)
        return flow * drop * min((entering - self.steam_temperature) / glide * (1.0 - math.exp(-units)), 1.0)

    def _flow_for(self, supply: float) -> float:
        glide = supply - self.coldest_outlet
        if not self.demand > 0.0 or glide <= _CUT_OUT:
            return 0.0
        conductance = self.heat_transfer_coefficient * self.area
        drop = enthalpy(self.inlet, supply) - self.coldest_enthalpy
        most = conductance * (supply - self.steam_temperature)  # at an endless flow
        unit_flow = conductance * glide / drop  # at which NTU is 1
        limit = unit_flow / 0.7 if math.isnan(self.max_flow) else self.max_flow
        limit *= min((glide - _CUT_OUT) / (self.throttle_band - _CUT_OUT), 1.0)
        if self.demand >= min(limit * drop, most):
            return limit
        return min(FLOW_MARGIN * max(self.demand / drop, unit_flow / transfer_units(self.demand / most)), limit)

    def investment(self) -> float:
        gauge = max((self.design_pressure or self.steam_pressure) - ATMOSPHERE, 0.0) / PASCAL_PER_PSI / 100
        pressure_factor = 0.9803 + 0.018 * gauge + 0.0017 * gauge**2
        material_factor = self.material_offset + (self.area / _SQUARE_FOOT / 100) ** self.material_exponent
        to_euros = self.cost_index / _SEIDER_COST_INDEX * self.euros_per_dollar
        return seider_base_cost(self.area) * pressure_factor * material_factor * to_euros
