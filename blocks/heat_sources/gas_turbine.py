"""An industrial gas turbine that offers the heat of its exhaust."""

import math

from blocks.heat_sources.chp import Cogenerator
from blocks.heat_sources.gas_turbine_exhaust import HOTTEST_EXHAUST, exhaust_enthalpy
from dynsim import Choice, Clock, Input, InputError, Output, Param, clamp

ISO_TEMPERATURE = 15.0  # °C, the intake at which turbines are rated
PART_LOAD_CURVE = (0.2599, 1.3392, -0.5991)
_HOTTEST_INTAKE = 60.0


class GasTurbine(Cogenerator):
    """A gas turbine from its data sheet, led by the heat taken from its exhaust or by `min_power`.

    `heat` is what the exhaust gives up from `exhaust_temperature` down to the temperature that the consumer needs (a
    heat-recovery steam generator asks for its stack temperature); the rest goes up the stack. The rating fixes the
    share of the fuel that is neither power nor in the exhaust. At a load x the efficiency falls by the generic curve
    0.2599 + 1.3392·x − 0.5991·x², and the guide vanes hold the exhaust temperature, so its flow follows from the
    energy balance. Above 15 °C at the intake the power falls by `derating`, at the same efficiency. The defaults are
    the Siemens SGT-800 of Wolf and Pröll (2017), but for the exhaust flow, which is recalled and not looked up.
    """

    power = Param("W", "rated electric power at 15 °C", default="53 MW", above=0)
    efficiency = Param("1", "electricity per fuel at full load", default=0.39, at_least=0.1, at_most=0.6)
    exhaust_temperature = Param(
        "degC", "temperature of the exhaust", default=551, at_least=200, at_most=HOTTEST_EXHAUST
    )
    specific_exhaust = Param("kg/J", "rated exhaust flow over rated power", default=137.2 / 53e6, above=0)
    derating = Param("1/K", "fall of the power per K of intake above 15 °C", default=0.007, at_least=0, at_most=0.02)
    intake_temperature = Input("degC", "temperature of the air; unset, the weather's", default=None, at_most=60)
    min_stack_temperature = Param("degC", "below which the exhaust is not cooled, to keep it dry", default=80)
    min_load = Param("1", "lowest steady load, over the full electric power", default=0.4, at_least=0, at_most=1)
    below_min_load = Choice(["cycle", "dump"], "what it does when asked for less than min_load", default="dump")

    exhaust_flow = Output("kg/s", "mass flow of the exhaust")
    stack_temperature = Output("degC", "temperature down to which the exhaust's heat is offered")

    def setup(self, dt: float) -> None:
        rise = exhaust_enthalpy(self.exhaust_temperature) - exhaust_enthalpy(ISO_TEMPERATURE)
        useful_share = self.efficiency * (1 + self.specific_exhaust * rise)
        if useful_share > 1:
            most = (1 / self.efficiency - 1) / rise
            raise InputError(
                f"its power and exhaust would carry {100 * useful_share:.0f} % of the fuel's energy; lower efficiency "
                f"or exhaust_temperature, or specific_exhaust to under {most * 1e6:.2f} kg/MJ"
            )
        self.set_curve(PART_LOAD_CURVE, useful_share)
        super().setup(dt)

    def step(self, clock: Clock) -> None:
        intake = clock.ambient_temperature if math.isnan(self.intake_temperature) else self.intake_temperature
        intake = min(intake, _HOTTEST_INTAKE)
        coldest = max(self.min_stack_temperature, intake)
        self.stack_temperature = clamp(self.heat.needed_temperature, coldest, self.exhaust_temperature)
        hot = exhaust_enthalpy(self.exhaust_temperature)
        rise = hot - exhaust_enthalpy(intake)
        full_power = self.power * (1.0 - self.derating * max(intake - ISO_TEMPERATURE, 0.0))
        self.heat.temperature = self.exhaust_temperature
        self.cogenerate(full_power, (hot - exhaust_enthalpy(self.stack_temperature)) / rise, clock.dt)
        self.exhaust_flow = full_power * self._heat_at(self.load) / rise
