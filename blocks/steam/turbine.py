"""The machines that change the pressure in a steam cycle."""

from blocks.steam.phases import half_boiled_enthalpy, require_fluid
from dynsim import (
    Block,
    Clock,
    Cost,
    ElectricityIn,
    ElectricityOut,
    Fluid,
    FluidIn,
    FluidOut,
    FluidParam,
    Gain,
    Input,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    density,
    enthalpy_at_entropy,
    entropy,
    fail,
)

_LIGHTEST_LIQUID = 500.0  # kg/m³; water that boils at 180 bar has 544


class SteamTurbine(Block):
    """A back-pressure steam turbine and its generator, which expands whatever steam arrives.

    h_out = h_in − `isentropic_efficiency` · (h_in − h(p_out, s_in)), at any load. Pressures are fixed, and wet steam
    costs no efficiency. `outlet_cost` is `inlet_cost` less what the power from a kg of steam sells for, so that a
    `SteamHeader` downstream can price its heat.
    """

    steered_by_prices = False
    is_heat_source = False

    back_pressure = Param("Pa", "at the outlet; unset, what its circuit has", default=None, at_least=1e3, at_most=180e5)
    isentropic_efficiency = Param("1", "work over that of a reversible expansion", default=0.8, above=0, at_most=1)
    generator_efficiency = Param("1", "electricity per work", default=0.97, above=0, at_most=1)
    inlet_cost = Input("EUR/kg", "cost of the steam that arrives", default=0)
    cost = Cost("EUR", "investment")

    inlet = FluidIn("live steam")
    outlet = FluidOut("exhaust steam", same_fluid_as=inlet, new_pressure=True)
    fluid = FluidParam('the live steam, such as "steam at 60 bar", unless another block names it', at=[inlet])
    electricity = ElectricityOut()
    generated = Output("W", "electricity made")
    outlet_cost = Output("EUR/kg", "cost of the steam that leaves, less the power sold", record=False)
    loss = Loss("work lost in the gearbox and generator")
    unused_electricity = Loss("electricity made but not taken")
    lowest_enthalpy = Internal()

    def fluids(self) -> dict[str, Fluid]:
        return {} if self.back_pressure is None else {"outlet": Fluid("steam", self.back_pressure)}

    def setup(self, dt: float) -> None:
        for port in (self.inlet, self.outlet):
            require_fluid(port, "steam")
        self.lowest_enthalpy = half_boiled_enthalpy(self.inlet.fluid)
        if self.outlet.fluid.pressure >= self.inlet.fluid.pressure:
            raise InputError(f"it gets {self.inlet.fluid} and lets out {self.outlet.fluid}; the pressure must fall")
        self.outlet.enthalpy = self.outlet.fluid.saturation()[2]

    def step(self, clock: Clock) -> None:
        reversible = enthalpy_at_entropy(self.outlet, entropy(self.inlet, self.inlet.enthalpy))
        work = self.isentropic_efficiency * max(self.inlet.enthalpy - reversible, 0.0)
        self.outlet.enthalpy = self.inlet.enthalpy - work
        self.generated = self.generator_efficiency * work * self.inlet.mass_flow
        self.electricity.available, self.electricity.price = self.generated, 0.0
        self.loss = (1.0 - self.generator_efficiency) * work * self.inlet.mass_flow
        self.unused_electricity = max(self.generated - self.electricity.power, 0.0)
        self.outlet_cost = self.inlet_cost - self.electricity.bid * self.generator_efficiency * work

    def commit(self, clock: Clock) -> None:
        if self.inlet.enthalpy < self.lowest_enthalpy and self.inlet.mass_flow > 0.0:
            fail("it is fed with water at {:.1f} degC, but expands only steam", self.inlet.temperature)

    def investment(self) -> float:
        return self.cost


class FeedPump(Block):
    """Raises water to a boiler's pressure, at the flow that the boiler sets.

    work = Δp / (ρ · `isentropic_efficiency`), all of which stays in the water. It cannot hold back the flow, so the
    run stops if it is fed with steam, and electricity that its supply lacks comes from a standby supply.
    """

    steered_by_prices = False
    is_heat_source = False

    pressure = Param("Pa", "at the outlet; unset, what its circuit has", default=None, at_least=1e3, at_most=180e5)
    isentropic_efficiency = Param("1", "reversible work over work", default=0.8, above=0, at_most=1)
    motor_efficiency = Param("1", "work per electricity", default=0.97, above=0, at_most=1)
    cost = Cost("EUR", "investment")

    inlet = FluidIn("condensate")
    outlet = FluidOut("feed water", same_fluid_as=inlet, new_pressure=True)
    fluid = FluidParam('what arrives, such as "water at 3 bar", unless another block names it', at=[inlet])
    electricity = ElectricityIn()
    outlet_cost = Output("EUR/kg", "cost of the electricity for a kg of water", record=False)
    loss = Loss("electricity lost in the motor")
    standby = Gain("electricity from the standby supply, which has no price", counts_as="electricity", record=False)

    pressure_rise = Internal()

    def fluids(self) -> dict[str, Fluid]:
        return {} if self.pressure is None else {"outlet": Fluid("steam", self.pressure)}

    def setup(self, dt: float) -> None:
        for port in (self.inlet, self.outlet):
            require_fluid(port, "water", "steam")
        self.pressure_rise = self.outlet.fluid.pressure - self.inlet.fluid.pressure
        if self.pressure_rise < 0:
            raise InputError(f"it gets {self.inlet.fluid} and lets out {self.outlet.fluid}; the pressure must rise")

    def step(self, clock: Clock) -> None:
        liquid = max(density(self.inlet, self.inlet.enthalpy), _LIGHTEST_LIQUID)
        work = self.pressure_rise / (liquid * self.isentropic_efficiency)
        self.outlet.enthalpy = self.inlet.enthalpy + work
        needed = self.inlet.mass_flow * work / self.motor_efficiency
        self.electricity.power = min(needed, self.electricity.available)
        self.standby = needed - self.electricity.power
        self.loss = (1.0 - self.motor_efficiency) * needed
        self.outlet_cost = self.electricity.price * work / self.motor_efficiency

    def commit(self, clock: Clock) -> None:
        if self.inlet.mass_flow > 0.0 and density(self.inlet, self.inlet.enthalpy) < _LIGHTEST_LIQUID:
            fail("it is fed with steam at {:.1f} degC; condense the steam first", self.inlet.temperature)

    def investment(self) -> float:
        return self.cost
