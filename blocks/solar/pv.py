"""The photovoltaic field."""

from blocks.solar.plane import PlaneField
from dynsim import Ageing, Clock, Cost, ElectricityOut, Gain, Internal, Loss, Output, Param, clamp

_RATED_IRRADIANCE = 1000.0  # W/m²
_RATED_TEMPERATURE = 25.0  # °C
_NOCT_IRRADIANCE, _NOCT_AMBIENT = 800.0, 20.0


class PVField(PlaneField):
    """Fixed photovoltaic modules with their inverters: power = `peak_power` · G / (1000 W/m²).

    Level modules take G = GHI; tilted ones add beam, sky (Hay and Davies) and ground. With a
    `temperature_coefficient` γ the power is multiplied by 1 + γ·(T_cell − 25 °C), where
    T_cell = T_ambient + (NOCT − 20 °C) · G / (800 W/m²). What nobody takes is curtailed; to sell it, use `ElectricBus`.

    With `row_pitch` and `slope_length`, each row but the first loses the sun and sky that the row in front hides.
    Power follows the mean light, so the further loss of a string with shaded cells is left out.
    """

    peak_power = Param("W", "power delivered at 1000 W/m² and 25 °C, after the system's losses", at_least=0)
    module_efficiency = Param(
        "1", "efficiency of the modules, which sets their area", default=0.2, above=0, at_most=0.5
    )
    system_efficiency = Param("1", "share left by cables, inverters, dirt and ageing", default=0.86, above=0, at_most=1)
    tilt = Param("deg", "slope from the horizontal", default=0, at_least=0, at_most=90)
    temperature_coefficient = Param(
        "1/K", "change of power with the cells' temperature, such as -0.004 1/K", default=0, at_least=-0.01, at_most=0
    )
    noct = Param("degC", "nominal operating cell temperature", default=45, at_least=20, at_most=80)
    ageing = Ageing("yearly loss of power, such as 0.5 %", of=["peak_power", "system_efficiency"])
    specific_cost = Cost("EUR/W", "investment per peak power")
    ground_cover = Cost("1", "module area over the land it takes", default=0.8, at_least=0.01)

    electricity = ElectricityOut()
    irradiation = Gain("sunlight on the modules' plane, before any shade", counts_as="solar_irradiation")
    generated = Output("W", "electricity delivered")
    curtailed = Loss("electricity that could have been made, but that nobody took")
    conversion_loss = Loss("sunlight that does not become electricity", record=False)
    area = Internal("m²")
    potential = Internal("W")

    steered_by_prices = False

    def module_area(self) -> float:
        return self.peak_power / (_RATED_IRRADIANCE * self.module_efficiency * self.system_efficiency)

    def setup(self, dt: float) -> None:
        self.area = self.module_area()
        super().setup(dt)

    def begin(self, clock: Clock) -> None:
        unshaded = irradiance = clock.ghi
        if self.tilt > 0.0:
            self.face_equator(clock)
            cos_incidence, beam, diffuse = self.open_light(clock)
            unshaded = beam + diffuse
            beam, diffuse = self.shade(clock, cos_incidence, beam, diffuse, False)
            irradiance = beam + diffuse
        cell = clock.ambient_temperature + (self.noct - _NOCT_AMBIENT) * irradiance / _NOCT_IRRADIANCE
        warmth = max(1.0 + self.temperature_coefficient * (cell - _RATED_TEMPERATURE), 0.0)
        self.irradiation = self.area * unshaded
        self.potential = self.peak_power * irradiance / _RATED_IRRADIANCE * warmth
        self.conversion_loss = self.irradiation - self.potential

    def step(self, clock: Clock) -> None:
        self.electricity.available, self.electricity.price = self.potential, 0.0
        self.generated = clamp(self.electricity.power, 0.0, self.potential)
        self.curtailed = self.potential - self.generated

    def investment(self) -> float:
        return self.specific_cost * self.peak_power

    def collector_area(self) -> float:
        return self.module_area()

    def ground_area(self) -> float:
        return self.module_area() / self.ground_cover
