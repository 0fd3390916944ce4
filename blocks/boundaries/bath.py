"""A bath or vat in which goods are treated."""

import math

from blocks.hydraulics.immersed import Coil, Heater, chord_heat_capacity, coil_effectiveness, end_of_liquid
from dynsim import (
    KELVIN,
    Block,
    Clock,
    Cost,
    FluidParam,
    Gain,
    HeatIn,
    Input,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    Parts,
    State,
    Stored,
    clamp,
    density,
    enthalpy,
    fail,
    heat_capacity,
    temperature,
)

_USUAL_BAND = 5.0  # K below the set point at which goods are still treated well
_ROUNDING = 1e-7  # of a batch, and in K
_FASTEST_APPROACH = 1.0  # s, the time constant with which the heat port brings the bath to its own temperature


class BathCoil(Coil):
    """A coil behind a three-way valve, which bypasses it as far as the set point asks."""

    capacity_rate = Internal("W/K, of its stream")
    effectiveness = Internal()
    specific_heat = Internal()


class ProcessBath(Block):
    """A well-mixed bath that a thermostat holds at `set_point`, against its losses and the goods that it warms.

        C · dT/dt = heat in − heat_loss · (T − ambient) − goods · goods_heat_capacity · (T − goods_temperature)

    It draws first on its `coils`, then on the `heat` port, then on its `heaters`. A coil with a colder stream cools
    a bath that is too warm. While `in_use`, goods come as a steady `goods_flow`, and as one `batch_mass` at the start
    of each `batch_time`. A batch takes up its heat exponentially, with `soak_time`.

    What the goods and the losses take counts as delivered. While the bath is in use and colder than `min_temperature`,
    the further heat that they would take at that temperature is unmet. The liquid's heat capacity is constant, at its
    initial temperature.
    """

    volume = Param("m^3", "volume of the liquid", above=0)
    set_point = Input("degC", "temperature that the thermostat holds")
    min_temperature = Input("degC", "lowest that treats the goods well; unset, 5 K below the set point", default=None)
    initial_temperature = Param("degC", "temperature at the start", default=20)
    vessel_heat_capacity = Param("J/K", "heat capacity of the vessel and its fittings", default=0, at_least=0)
    heat_loss = Input("W/K", "loss through walls and surface, evaporation included", default=0, at_least=0)
    ambient_temperature = Input("degC", "temperature around the bath; by default the weather's", default=None)
    in_use = Input("1", "share of the time in which goods are treated", default=1, at_least=0, at_most=1)
    goods_flow = Input("kg/s", "goods that pass through steadily, while in use", default=0, at_least=0)
    batch_mass = Input("kg", "goods in one batch", default=0, at_least=0)
    batch_time = Param("s", "time in use from one batch to the next", default="1 h", above=0)
    soak_time = Param("s", "time constant with which a batch warms", default="5 min", above=0)
    goods_temperature = Input("degC", "temperature at which the goods arrive", default=20)
    goods_heat_capacity = Param("J/(kg*K)", "specific heat of the goods; by default steel's", default=470, above=0)
    cost = Cost("EUR", "investment")
    fluid = FluidParam("the liquid in the bath", default="water at 1 atm")
    coils = Parts(BathCoil, "immersed coils, by name")
    heaters = Parts(Heater, "electric immersion heaters, by name")

    heat = HeatIn("from a boiler, a heat pump or steam", optional=True)

    temperature = State("degC", "temperature of the bath")
    batches = State("1", "batches begun since the start", record=False)
    stored = Stored()
    required = Output("W", "heat needed", counts_as="demand")
    delivered = Loss("heat taken by the goods and the losses", counts_as="heat_delivered")
    unmet = Output("W", "heat needed but not delivered", counts_as="unmet")
    entropy_delivered = Output("W/K", "entropy that goes with the heat", counts_as="entropy_delivered", record=False)
    taken_up = Gain("heat that warmer goods or surroundings bring in", record=False)

    heat_capacity = Internal("J/K")
    coldest = Internal("degC at which the liquid's range starts")
    hottest = Internal("degC at which it ends")
    progress = Internal("time in use so far, in batches")
    soaking = Internal("kg of goods that have yet to warm")
    goods_rate = Internal("W/K")
    load_conductance = Internal("W/K, of goods and losses")
    load_drive = Internal("W that they bring in at the temperature at the start of the step")
    mean_rise = Internal("over the step")
    mean_share = Internal("that, over the rise by the end of the step")

    def setup(self, dt: float) -> None:
        self.coldest = self.fluid.temperature_range[0]
        self.hottest = temperature(self.fluid, end_of_liquid(self.fluid))
        for name in ("initial_temperature", "set_point"):
            if isinstance(value := getattr(self, name), float) and not self.coldest <= value <= self.hottest:
                raise InputError(
                    f"{name} is {value:g} degC, but {self.fluid} is liquid from {self.coldest:.4g} to "
                    f"{self.hottest:.4g} degC"
                )
        if not (self.coils or self.heaters or self.heat.connected):
            raise InputError("nothing heats or cools it; give it coils or heaters, or connect its heat port")
        first = enthalpy(self.fluid, self.initial_temperature)
        liquid = self.volume * density(self.fluid, first) * heat_capacity(self.fluid, first)
        self.heat_capacity = liquid + self.vessel_heat_capacity
        self.temperature = self.initial_temperature
        self.stored = self.heat_capacity * self.temperature
        for coil in self.coils:
            coil.prepare(self.temperature)

    def investment(self) -> float:
        return self.cost

    def begin(self, clock: Clock) -> None:
        in_use = clamp(self.in_use, 0.0, 1.0)
        self.progress += in_use * clock.dt / self.batch_time
        begun = float(math.ceil(self.progress - _ROUNDING))
        self.soaking += (begun - self.batches) * max(self.batch_mass, 0.0)
        self.batches = begun
        warmed = -self.soaking * math.expm1(-clock.dt / self.soak_time)
        self.soaking -= warmed
        self.goods_rate = (warmed / clock.dt + in_use * max(self.goods_flow, 0.0)) * self.goods_heat_capacity
        ambient = clock.ambient_temperature if math.isnan(self.ambient_temperature) else self.ambient_temperature
        loss = max(self.heat_loss, 0.0)
        self.load_conductance = self.goods_rate + loss
        self.load_drive = self.goods_rate * self.goods_temperature + loss * ambient
        self.load_drive -= self.load_conductance * self.temperature

    def step(self, clock: Clock) -> None:
        conductance = self.load_conductance
        for coil in self.coils:
            coil.specific_heat = chord_heat_capacity(coil.inlet, coil.inlet.enthalpy, self.temperature)
            coil.capacity_rate = max(coil.inlet.mass_flow, 0.0) * coil.specific_heat
            coil.effectiveness = coil_effectiveness(coil.conductance, coil.capacity_rate)
            conductance += coil.effectiveness * coil.capacity_rate
        # The mean rise over that at the end, on the exponential course of a bath with its valves open.
        decay = conductance * clock.dt / self.heat_capacity
        weight = 0.5 + decay / 12.0 if decay < 1e-3 else -1.0 / math.expm1(-decay) - 1.0 / decay
        stiffness = self.heat_capacity / (weight * clock.dt) + self.load_conductance
        self.mean_share = weight
        goal = weight * (self.set_point - self.temperature)
        sign = 1.0 if stiffness * goal >= self.load_drive else -1.0
        self.mean_rise = self._reach(goal, stiffness, sign)
        self._draw(sign * (stiffness * self.mean_rise - self.load_drive), sign)

    def _reach(self, goal: float, stiffness: float, sign: float) -> float:
        """The mean rise with every source in full use, or the goal if they suffice."""
        drift = self.load_drive / stiffness
        if self._on_offer(goal, sign) >= sign * (goal - drift) * stiffness:
            return goal
        # The sources give less as the bath nears the goal. Their sum is piecewise linear, so secants soon end.
        near, far = drift, goal
        near_spare, far_spare = self._on_offer(near, sign), self._on_offer(far, sign) - sign * (far - drift) * stiffness
        rise = near
        for _ in range(60):
            rise = near + (far - near) * near_spare / (near_spare - far_spare)
            spare = self._on_offer(rise, sign) - sign * (rise - drift) * stiffness
            if abs(spare) <= 1e-12 * stiffness:
                break
            if (spare > 0.0) == (near_spare > 0.0):
                far_spare *= 0.5
            else:
                far, far_spare = near, near_spare
            near, near_spare = rise, spare
        return rise

    def _on_offer(self, rise: float, sign: float) -> float:
        """The most heating, or with a negative sign cooling, in W."""
        mean, most = self.temperature + rise, 0.0
        for coil in self.coils:
            most += coil.effectiveness * coil.capacity_rate * max(sign * (coil.inlet.temperature - mean), 0.0)
        if sign > 0.0:
            most += self._from_port(rise)
            for heater in self.heaters:
                most += heater.most_power()
        return most

    def _from_port(self, rise: float) -> float:
        """The port can warm the bath no further than the temperature at which its heat is offered."""
        if not self.heat.connected:
            return 0.0
        room = max(self.heat.temperature - self.temperature - rise / self.mean_share, 0.0)
        return min(self.heat.available, room * self.heat_capacity / _FASTEST_APPROACH)

    def _draw(self, wanted: float, sign: float) -> None:
        mean, wanted = self.temperature + self.mean_rise, max(wanted, 0.0)
        for coil in self.coils:
            drop = coil.effectiveness * coil.specific_heat * max(sign * (coil.inlet.temperature - mean), 0.0)
            flow = max(coil.inlet.mass_flow, 0.0)
            if flow * drop > wanted:
                drop = wanted / flow
            coil.outlet.enthalpy = coil.inlet.enthalpy - sign * drop
            coil.heat = sign * flow * drop
            wanted = max(wanted - flow * drop, 0.0)
        wanted = wanted if sign > 0.0 else 0.0
        self.heat.needed_temperature = min(self.set_point, self.heat.temperature)
        self.heat.power = min(wanted, self._from_port(self.mean_rise))
        wanted -= self.heat.power
        for heater in self.heaters:
            heater.power = heater.electricity.power = min(wanted, heater.most_power())
            wanted -= heater.power

    def commit(self, clock: Clock) -> None:
        mean = self.temperature + self.mean_rise
        load = self.load_conductance * self.mean_rise - self.load_drive
        lowest = self.set_point - _USUAL_BAND if math.isnan(self.min_temperature) else self.min_temperature
        in_use = self.goods_rate + clamp(self.in_use, 0.0, 1.0) * (self.load_conductance - self.goods_rate)
        self.delivered, self.taken_up = max(load, 0.0), max(-load, 0.0)
        self.unmet = in_use * max(lowest - _ROUNDING - mean, 0.0)
        self.required = self.delivered + self.unmet
        self.entropy_delivered = self.delivered / (mean + KELVIN)
        heat = self.heat.power
        for coil in self.coils:
            coil.refuse_vapour()
            heat += coil.heat
        for heater in self.heaters:
            heat += heater.power
        self.temperature += (heat - load) * clock.dt / self.heat_capacity
        self.stored = self.heat_capacity * self.temperature
        if not self.coldest - 0.02 <= self.temperature <= self.hottest + 0.02:
            fail(
                "the bath reaches {:.1f} degC, but is liquid only from {:.1f} to {:.1f} degC; heat or cool it more, "
                "or give it another fluid or ambient_temperature",
                self.temperature,
                self.coldest,
                self.hottest,
            )
