"""A district heating network."""

import math
from typing import ClassVar

import numpy as np

from blocks.boundaries.demands import shortfall
from blocks.district.branches import Branch, buried_loss_coefficient, downstream_sums, keep_warm_flows, outwards_order
from blocks.hydraulics.resistance import design_flow_setting, pressure_drop_setting
from blocks.storage.exchange import check_in_range, mean_of_decay, refuse_steam
from dynsim import (
    KELVIN,
    Block,
    Clock,
    Cost,
    FluidIn,
    FluidOut,
    FluidParam,
    Input,
    InputError,
    Internal,
    Loss,
    Output,
    Param,
    Parts,
    Stored,
    clamp,
    density,
    enthalpy,
    heat_capacity,
    temperature,
    unchecked,
)

_SMALLEST_PIPE = 0.02  # m
_RESERVE = 5.0  # K by which a substation may undercool its return until its valve has followed
_LEAST_FLOW, _MOST_BYPASS = 1e-4, 0.3  # of a substation's design flow


class DistrictNetwork(Block):
    """A tree of buried supply and return pipes with substations. Connect `wanted_flow` to the pump that feeds it.

    A substation needs its `design_load` times the network's `load`, unless it has a `demand` of its own. Its return
    temperature is linear in its load, from `low_load_return_temperature` to `design_return_temperature`, and its valve
    passes the flow that gives this return at the supply that it last saw. A bypass keeps the supply at
    `min_supply_temperature` when the load is low, which warms the return. Heat counts in full down to half the
    `tolerance` below that supply, and not at all from the whole. Another flow than the wanted is shared in proportion.

    Each pipe is a row of mixed cells, which delay the flow and lose heat to undisturbed ground through insulation and
    soil. Walls and soil store no heat. There are no rings and no pressures. The defaults are typical figures.
    """

    is_heat_source = False
    _notes: ClassVar = {
        "too_cold": "reached a substation too cold {when}; see its coldest_supply, and give it more heat or flow"
    }

    branches = Parts(Branch, "trenches and their substations, by name")
    load = Input("1", "demand over design load; unset, by the air's temperature", default=None, at_least=0)
    design_air_temperature = Param("degC", "air temperature at full load", default=-10.0)
    balance_temperature = Param("degC", "air temperature above which only the base load is left", default=16.0)
    base_load = Param("1", "share of the design load for hot water", default=0.1, at_least=0, at_most=1)
    min_supply_temperature = Param("degC", "supply that the substations need", default=60.0)
    tolerance = Param("K", "shortfall of the supply temperature at which heat is of no use", default=4.0, above=0)
    design_return_temperature = Param("degC", "return of a substation at full load", default=42.0)
    low_load_return_temperature = Param("degC", "return of a substation as its load vanishes", default=30.0)
    ground_temperature = Input("degC", "undisturbed temperature at the pipes' depth", default=10.0)
    soil_conductivity = Param("W/(m*K)", "conductivity of the soil", default=1.5, above=0)
    cover = Param("m", "soil above the pipes", default=0.8, above=0)
    insulation_thickness = Param("m", "around each pipe", default=0.045, above=0)
    insulation_conductivity = Param("W/(m*K)", "conductivity of the insulation", default=0.027, above=0)
    design_velocity = Param(
        "m/s", "at full load and the least supply, for pipes with no diameter", default=2.0, above=0
    )
    cells = Param("1", "number of cells in each pipe", default=4, at_least=1, at_most=200, integer=True)
    initial_temperature = Param("degC", "of the supply pipes; unset, 10 K above the least", default=None)
    specific_cost = Cost("EUR/m", "investment per length of trench")
    substation_cost = Cost("EUR/W", "further investment per design load")
    pressure_drop = pressure_drop_setting()
    design_flow = design_flow_setting()
    fluid = FluidParam()

    inlet = FluidIn("the supply")
    outlet = FluidOut("the return", same_fluid_as=inlet)

    wanted_flow = Output("kg/s", "flow that the substations' valves and bypasses ask for")
    required = Output("W", "heat needed", counts_as="demand")
    delivered = Loss("heat put to use", counts_as="heat_delivered")
    unmet = Output("W", "heat needed but not delivered", counts_as="unmet")
    entropy_delivered = Output("W/K", "entropy that goes with the heat", counts_as="entropy_delivered", record=False)
    coldest_supply = Output("degC", "lowest supply temperature at any substation")
    too_cold = Output("1", "1 while that costs more than 1 % of the demand", record=False)
    loss = Loss("heat lost to the ground")
    stored = Stored()

    order = Internal("places of the branches, each after its parent", array=True)
    contents = Internal("J/kg in each cell, by branch: the supply outwards, then the return inwards", array=True)
    end = Internal("those at the end of this step", array=True)
    least_supply = Internal("J/kg")
    low_load_return = Internal("J/kg")
    per_kelvin = Internal("J/(kg K), taken as constant for the losses")
    last_inlet = Internal("J/kg")

    def investment(self) -> float:
        return sum(self.specific_cost * each.length + self.substation_cost * each.design_load for each in self.branches)

    def setup(self, dt: float) -> None:
        self._check()
        port, branches = self.inlet, self.branches
        order = outwards_order(branches)
        self.least_supply = enthalpy(port, self.min_supply_temperature)
        self.low_load_return = enthalpy(port, self.low_load_return_temperature)
        self.per_kelvin = heat_capacity(port, 0.5 * (self.least_supply + self.low_load_return))
        for branch in branches:
            back = (
                self.design_return_temperature
                if branch.design_return_temperature is None
                else branch.design_return_temperature
            )
            branch.design_return = enthalpy(port, back)
            branch.design_flow = branch.design_load / (self.least_supply - branch.design_return)
        parents, flows = [each.parent for each in branches], np.array([each.design_flow for each in branches])
        carried = downstream_sums(flows, parents, order).tolist()
        losses = np.array([self._lay(branch, flow, dt) for branch, flow in zip(branches, carried, strict=True)])
        for branch, flow in zip(branches, keep_warm_flows(losses, flows, parents, order).tolist(), strict=True):
            branch.keep_warm = flow
        usual = min(self.min_supply_temperature + 10, port.fluid.temperature_range[1])
        self.last_inlet = enthalpy(port, usual if self.initial_temperature is None else self.initial_temperature)
        self.outlet.enthalpy = min(self.low_load_return, self.last_inlet)
        self.order = np.array(order, dtype=float)
        self.contents = np.tile(np.repeat([self.last_inlet, self.outlet.enthalpy], self.cells), len(branches))
        self.end = self.contents.copy()
        self.stored = self.cells * (self.last_inlet + self.outlet.enthalpy) * sum(each.cell_mass for each in branches)

    def _check(self) -> None:
        if not self.branches:
            raise InputError("it needs branches, such as {school: {length: 300 m, design_load: 400 kW}}")
        refuse_steam(self.inlet)
        returns = {name: getattr(self, name) for name in ("design_return_temperature", "low_load_return_temperature")}
        returns |= {f"{each.name}.design_return_temperature": each.design_return_temperature for each in self.branches}
        supplies = {name: getattr(self, name) for name in ("min_supply_temperature", "initial_temperature")}
        check_in_range(self.inlet, **returns, **supplies)
        for name, value in returns.items():
            if value is not None and value >= self.min_supply_temperature:
                least = self.min_supply_temperature
                raise InputError(
                    f"{name} is {value:g} degC, but must be below the min_supply_temperature of {least:g} degC"
                )
        if self.design_air_temperature >= self.balance_temperature:
            raise InputError("design_air_temperature must be below balance_temperature")

    def _lay(self, branch: Branch, design_flow: float, dt: float) -> float:
        """Size a branch's pipes, and return the conductance of each over the fluid's heat capacity."""
        heaviness = density(self.inlet, self.least_supply)
        sized = max(math.sqrt(4 * design_flow / (math.pi * heaviness * self.design_velocity)), _SMALLEST_PIPE)
        diameter, coefficient, thickness = branch.diameter or sized, branch.loss_coefficient, self.insulation_thickness
        if coefficient is None:
            depth = self.cover + thickness + diameter / 2
            soil, insulation = self.soil_conductivity, self.insulation_conductivity
            coefficient = buried_loss_coefficient(diameter, thickness, insulation, soil, depth)
        mass, loss = (
            heaviness * math.pi * diameter**2 / 4 * branch.length,
            coefficient * branch.length / self.per_kelvin,
        )
        branch.cell_mass, branch.cell_loss = mass / self.cells, loss * dt / mass
        return loss

    def set_valves(self, air: float, ground: float) -> float:
        """Each branch's wanted flow, and their sum. It depends on states and demands alone, and not on the inlet."""
        load = self.load
        if math.isnan(load):
            cold = max(self.balance_temperature - air, 0.0) / (self.balance_temperature - self.design_air_temperature)
            load = self.base_load + (1.0 - self.base_load) * cold
        # The transfer units of loss that the supply can afford on its way.
        lead = max(self.last_inlet - self.least_supply, 0.5 * self.per_kelvin)
        per_unit = max(self.least_supply + lead - ground, 0.0) / lead
        for place in range(len(self.branches)):
            branch, flow = self.branches[place], 0.0
            if branch.design_load > 0.0:
                need = max(branch.design_load * load if math.isnan(branch.demand) else branch.demand, 0.0)
                share = min(need / branch.design_load, 1.0)
                back = self.low_load_return + share * (branch.design_return - self.low_load_return)
                seen = max(self.contents[(2 * place + 1) * self.cells - 1], self.least_supply)
                bypass = clamp(branch.keep_warm * per_unit / branch.design_flow, _LEAST_FLOW, _MOST_BYPASS)
                branch.need, branch.aimed_return = need, back
                flow = max(need / (seen - back), bypass * branch.design_flow)
            branch.own_flow = branch.whole_flow = flow
        wanted = 0.0
        for rank in range(len(self.order) - 1, -1, -1):
            branch = self.branches[int(self.order[rank])]
            if branch.parent < 0:
                wanted += branch.whole_flow
            else:
                self.branches[branch.parent].whole_flow += branch.whole_flow
        return wanted

    @unchecked
    def pass_pipe(
        self, first: int, passing: float, renewed: float, cooled: float, ground: float
    ) -> tuple[float, float]:
        """The mean enthalpy that leaves a pipe, and the J that it loses for each kg of one cell."""
        rate = max(renewed + cooled, 1e-300)
        mean_left, fed, lost = mean_of_decay(rate), renewed / rate, 0.0
        for cell in range(first, first + self.cells):
            steady = ground + fed * (passing - ground)
            gap = self.contents[cell] - steady
            passing = steady + gap * mean_left
            self.end[cell] = self.contents[cell] - gap * rate * mean_left
            lost += cooled * (passing - ground)
        return passing, lost

    @unchecked
    def step(self, clock: Clock) -> None:
        ground = self.least_supply - self.per_kelvin * (self.min_supply_temperature - self.ground_temperature)
        wanted = self.set_valves(clock.ambient_temperature, ground)
        scale, per_tolerance = self.inlet.mass_flow / wanted, 2.0 / (self.tolerance * self.per_kelvin)
        required = delivered = entropy = lost = 0.0
        coldest = math.inf
        for rank in range(len(self.order)):
            place = int(self.order[rank])
            branch = self.branches[place]
            branch.mass_flow = scale * branch.whole_flow
            entering = self.inlet.enthalpy if branch.parent < 0 else self.branches[branch.parent].arriving
            renewed = branch.mass_flow * clock.dt / branch.cell_mass
            arriving, fall = self.pass_pipe(2 * place * self.cells, entering, renewed, branch.cell_loss, ground)
            lost += fall * branch.cell_mass
            flow, drop = scale * branch.own_flow, 0.0
            if branch.design_load > 0.0:
                coldest = min(coldest, arriving)
                drop = (
                    max(arriving - branch.aimed_return + _RESERVE * self.per_kelvin, 0.0) if branch.need > 0.0 else 0.0
                )
                drop = branch.need / flow if flow * drop > branch.need else drop
                drop *= clamp(2.0 - (self.least_supply - arriving) * per_tolerance, 0.0, 1.0)
                required, delivered = required + branch.need, delivered + flow * drop
                below_supply = 0.5 * (self.least_supply - branch.aimed_return) / self.per_kelvin
                entropy += flow * drop / (KELVIN + self.min_supply_temperature - below_supply)
            branch.arriving, branch.delivered = arriving, flow * drop
            branch.returning, branch.supply_temperature = (
                branch.own_flow * (arriving - drop),
                temperature(self.inlet, arriving),
            )
        returned = 0.0
        for rank in range(len(self.order) - 1, -1, -1):
            place = int(self.order[rank])
            branch = self.branches[place]
            entering, renewed = branch.returning / branch.whole_flow, branch.mass_flow * clock.dt / branch.cell_mass
            leaving, fall = self.pass_pipe((2 * place + 1) * self.cells, entering, renewed, branch.cell_loss, ground)
            lost += fall * branch.cell_mass
            branch.return_temperature = temperature(self.inlet, entering)
            if branch.parent < 0:
                returned += branch.whole_flow * leaving
            else:
                self.branches[branch.parent].returning += branch.whole_flow * leaving
        self.outlet.enthalpy, self.wanted_flow, self.loss = returned / wanted, wanted, lost / clock.dt
        self.required, self.delivered, self.unmet = required, delivered, shortfall(required, delivered)
        self.entropy_delivered, self.coldest_supply = entropy, temperature(self.inlet, coldest)

    @unchecked
    def commit(self, clock: Clock) -> None:
        stored, count = 0.0, 2 * self.cells
        for place in range(len(self.branches)):
            held = 0.0
            for cell in range(place * count, (place + 1) * count):
                self.contents[cell] = self.end[cell]
                held += self.end[cell]
            stored += held * self.branches[place].cell_mass
        is_cold = self.coldest_supply < self.min_supply_temperature - 0.5 * self.tolerance
        self.too_cold = 1.0 if is_cold and self.unmet > 0.01 * self.required else 0.0
        self.stored, self.last_inlet = stored, self.inlet.enthalpy
