"""The latent store: ice, or any other material that melts."""

import math
from typing import ClassVar

from blocks.hydraulics.resistance import design_flow_setting, pressure_drop_setting
from blocks.storage.exchange import effectiveness, mean_heat_capacity, pay_off, refuse_steam
from dynsim import (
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
    Part,
    Parts,
    State,
    Stored,
    clamp,
    enthalpy,
)

_LONGEST_SUBSTEP = 600.0  # s
_LEAST_SHARE = 0.05  # of a phase, below which the conductance falls no further
_NOTABLE_LEAD = 0.02  # K: less heat than this drives is no reason for a note
_TURNING_BAND = 0.2  # K, over which a coil goes from freezing to melting


class Coil(Part):
    """A stream through the material."""

    conductance_share = Param("1", "this coil's conductance over the store's `conductance`", default=1.0, above=0)
    pressure_drop = pressure_drop_setting()
    design_flow = design_flow_setting()
    fluid = FluidParam()

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)

    heat = Output("W", "heat that the circuit brings in; negative when it draws")

    entering = Internal("degC")
    mean_capacity = Internal("J/(kg K)")
    reach = Internal("J/kg that the stream gives up for each kelvin of its lead")
    drop = Internal("J/kg, summed over the substeps")


class LatentStore(Block):
    """A store of ice or another phase-change material, with coils through it. The defaults are those of ice.

    The material has one temperature, which follows from its enthalpy. It melts evenly over `melting_range`. Each coil
    passes heat by effectiveness-NTU. Its conductance falls as the phase that it uses up runs out:

        while melting:   conductance * solid_fraction ** melting_exponent
        while freezing:  conductance * liquid_fraction ** freezing_exponent

    A fraction below 5 % counts as 5 %. The default exponents are those of an ice-on-coil tank measured at NIST.
    Once all has melted or frozen, the store goes on as a sensible one. There is no supercooling and no hysteresis.
    """

    inlet_tolerance = 1e-4
    is_heat_source = False
    _notes: ClassVar = {
        "fully_melted": "had nothing left to melt {when} while a stream went on heating it",
        "fully_frozen": "had nothing left to freeze {when} while a stream went on cooling it",
    }

    capacity = Param("J", "latent heat of all the material", above=0)
    conductance = Param("W/K", "of a coil, when all the material has yet to change phase", above=0)
    melting_temperature = Param("degC", "middle of the melting range", default=0.0)
    melting_range = Param("K", "width of the melting range", default=0.0, at_least=0)
    latent_heat = Param("J/kg", "heat of fusion", default=333.55e3, above=0)
    solid_heat_capacity = Param("J/(kg*K)", "of the solid", default=2060.0, above=0)
    liquid_heat_capacity = Param("J/(kg*K)", "of the liquid", default=4200.0, above=0)
    melting_exponent = Param("1", "how the conductance falls while melting", default=0.95, at_least=0, at_most=5)
    freezing_exponent = Param("1", "how the conductance falls while freezing", default=0.25, at_least=0, at_most=5)
    loss_conductance = Param("W/K", "to the surroundings", default=0.0, at_least=0)
    ambient_temperature = Input("degC", "temperature around the store; by default the weather's", default=None)
    initial_temperature = Param("degC", "at the start; give this or initial_liquid_fraction", default=None)
    initial_liquid_fraction = Param("1", "at the start; unset, a half", default=None, at_least=0, at_most=1)
    specific_cost = Cost("EUR/J", "investment per capacity")
    circuits = Parts(Coil, "coils, by name", default={"coil": {}})

    temperature = State("degC", "temperature of the material")
    liquid_fraction = State("1", "share that is liquid: the charge of a store of heat")
    solid_fraction = State("1", "share that is solid: the charge of a store of cold")
    fully_melted = Output("1", "1 while the coils heat a material that is all liquid", record=False)
    fully_frozen = Output("1", "1 while the coils cool a material that is all solid", record=False)
    stored = Stored("energy above that of the solid as it starts to melt")
    loss = Loss("heat lost to the surroundings")

    mass = Internal("kg")
    solidus = Internal("degC")
    melted = Internal("J/kg from the start of melting to its end")
    content = Internal("J/kg above the start of melting")
    end = Internal("the content at the end of this step")
    owed = Internal("J that the ports have brought in and the material has yet to get")
    substeps = Internal(integer=True)

    def investment(self) -> float:
        return self.specific_cost * self.capacity

    def setup(self, dt: float) -> None:
        if not self.circuits:
            raise InputError("a latent store needs at least one circuit")
        self.mass, self.substeps = self.capacity / self.latent_heat, math.ceil(dt / _LONGEST_SUBSTEP)
        self.solidus = self.melting_temperature - self.melting_range / 2
        self.melted = self.latent_heat + self.melting_range * (self.solid_heat_capacity + self.liquid_heat_capacity) / 2
        self.content = self._first_content()
        self.owed = 0.0
        self.take_readings()
        for coil in self.circuits:
            refuse_steam(coil.inlet)
            coil.outlet.enthalpy = enthalpy(coil.inlet, clamp(self.temperature, *coil.inlet.fluid.temperature_range))

    def _first_content(self) -> float:
        given, fraction = self.initial_temperature, self.initial_liquid_fraction
        if given is None or (fraction is not None and given == self.melting_temperature):
            return (0.5 if fraction is None else fraction) * self.melted
        if fraction is not None:
            raise InputError("it has both an initial_temperature and an initial_liquid_fraction; give one of them")
        above = given - self.solidus
        if above < 0:
            return above * self.solid_heat_capacity
        if above > self.melting_range:
            return self.melted + (above - self.melting_range) * self.liquid_heat_capacity
        if not self.melting_range:
            raise InputError(f"at {given:g} degC it may be solid or liquid; give an initial_liquid_fraction")
        return self.melted * above / self.melting_range

    def settled(self, content: float, pull: float, towards: float) -> tuple[float, float]:
        """The content and temperature T after taking up pull * (towards - T), in J/kg."""
        excess = content + pull * (towards - self.solidus)
        width = self.melted + pull * self.melting_range
        if excess < 0.0:
            rise = excess / (self.solid_heat_capacity + pull)
        elif excess < width:
            rise = excess / width * self.melting_range
        else:
            rise = self.melting_range + (excess - width) / (self.liquid_heat_capacity + pull)
        return excess - pull * rise, self.solidus + rise

    def step(self, clock: Clock) -> None:
        ambient = clock.ambient_temperature if math.isnan(self.ambient_temperature) else self.ambient_temperature
        content, material, lost, per_watt = self.content, self.temperature, 0.0, clock.dt / self.substeps / self.mass
        for coil in self.circuits:
            coil.entering, coil.drop = coil.inlet.temperature, 0.0
            coil.mean_capacity = mean_heat_capacity(coil.inlet, material)
        for _ in range(self.substeps):
            total, weighted = self.loss_conductance, self.loss_conductance * ambient
            for coil in self.circuits:
                conductance = coil.conductance_share * self.conductance_at(content, coil.entering - material)
                coil.reach = coil.mean_capacity * effectiveness(conductance, coil.inlet.mass_flow * coil.mean_capacity)
                total += coil.inlet.mass_flow * coil.reach
                weighted += coil.inlet.mass_flow * coil.reach * coil.entering
            if total > 0.0:
                content, material = self.settled(content, total * per_watt, weighted / total)
            lost += self.loss_conductance * (material - ambient)
            for coil in self.circuits:
                coil.drop += coil.reach * (coil.entering - material)
        for coil in self.circuits:
            coil.outlet.enthalpy = coil.inlet.enthalpy - coil.drop / self.substeps
            coil.heat = coil.inlet.mass_flow * coil.drop / self.substeps
        self.end, self.loss = content, lost / self.substeps

    def conductance_at(self, content: float, lead: float) -> float:
        liquid, melts = clamp(content / self.melted, 0.0, 1.0), clamp(0.5 + lead / _TURNING_BAND, 0.0, 1.0)
        share = melts * max(1.0 - liquid, _LEAST_SHARE) ** self.melting_exponent if melts > 0.0 else 0.0
        if melts < 1.0:
            share += (1.0 - melts) * max(liquid, _LEAST_SHARE) ** self.freezing_exponent
        return share * self.conductance

    def commit(self, clock: Clock) -> None:
        brought = 0.0
        for coil in self.circuits:
            heat = coil.inlet.mass_flow * (coil.inlet.enthalpy - coil.outlet.enthalpy)
            self.owed += (heat - coil.heat) * clock.dt
            coil.heat, brought = heat, brought + heat
        self.owed, paid = pay_off(self.owed, self.mass * self.solid_heat_capacity)
        notable = _NOTABLE_LEAD * self.conductance
        self.fully_melted = 1.0 if self.content >= self.melted and brought > notable else 0.0
        self.fully_frozen = 1.0 if self.content <= 0.0 and brought < -notable else 0.0
        self.content = self.end + paid / self.mass
        self.take_readings()

    def take_readings(self) -> None:
        self.temperature = self.settled(self.content, 0.0, 0.0)[1]
        self.liquid_fraction = clamp(self.content / self.melted, 0.0, 1.0)
        self.solid_fraction = 1.0 - self.liquid_fraction
        self.stored = self.content * self.mass + self.owed
