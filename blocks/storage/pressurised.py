"""The pressurised-water store."""

import math

from blocks.steam.kettle import PASCAL_PER_PSI
from blocks.storage.tank import Tank
from dynsim import Cost, Fluid, FluidParam, InputError, Param, density, enthalpy


def storage_volume(heat: float, fluid: Fluid, hot: float, cold: float) -> float:
    """The m³ that hold `heat`, in J, between two temperatures in °C."""
    top, bottom = enthalpy(fluid, hot), enthalpy(fluid, cold)
    return heat / float(density(fluid, 0.5 * (top + bottom)) * (top - bottom))


class PressurisedTank(Tank):
    """A stratified `Tank` built as pressure vessels, with their number, shell and cost worked out.

    The volume is shared among the fewest equal vessels that stay within `max_height`. Their shell is
    p·D / (2·S·E − 0.6·p) thick, with p the fluid's pressure. The cost adds steel, insulation, foundations, fluid and
    fittings, and then overhead and installation as shares of that sum; the defaults are the hybrid solar steam
    study's, after Mostafavi Tehrani et al. (2017).
    """

    fluid = FluidParam("fluid, whose pressure the vessels are built for", default="water at 23.4 bar")
    tanks = Param("1", "number of equal vessels; unset, as max_height needs", default=None, at_least=1, integer=True)
    max_height = Param("m", "height of the tallest vessel that may be built", default=12, above=0)
    height_to_diameter = Param("1", "shape of a vessel", default=3.0, above=0)
    loss_coefficient = Param("W/(m^2*K)", "heat loss per area of wall, lid and floor", default=0.2, at_least=0)
    allowable_stress = Cost(
        "Pa", "S of the steel; 16,000 psi for stainless", default=16_000 * PASCAL_PER_PSI, at_least=1e6
    )
    weld_efficiency = Cost("1", "E of the welds", default=0.85, at_least=0.1)
    steel_density = Cost("kg/m^3", "density of the steel", default=7900)
    steel_cost = Cost("EUR/kg", "vessel, per mass of steel", default=4.5)
    insulation_cost = Cost("EUR/m^2", "insulation, per area of wall, lid and floor", default=300)
    foundation_cost = Cost("EUR/m^2", "foundations, per area of floor", default=1120)
    fluid_cost = Cost("EUR/m^3", "the fluid", default=0.8)
    specific_cost = Cost("EUR/m^3", "valves, fittings and instruments, per volume", default=390)
    overhead = Cost("1", "overhead, over the cost of the parts", default=0.1)
    installation = Cost("1", "installation, over the cost of the parts", default=0.2)

    def vessels(self) -> tuple[int, float, float]:
        largest = math.pi / 4 * self.max_height**3 / self.height_to_diameter**2
        count = self.tanks or max(math.ceil(self.volume / largest - 1e-9), 1)
        diameter = (4 * self.volume / (count * math.pi * self.height_to_diameter)) ** (1 / 3)
        return count, diameter, diameter * self.height_to_diameter

    def shell_thickness(self) -> float:
        """In m."""
        pressure, strength = self.fluid.pressure, self.allowable_stress * self.weld_efficiency
        # The limit of the thin-shell formula in the ASME pressure vessel code
        if pressure > 0.385 * strength:
            raise InputError(
                f"{pressure / 1e5:g} bar is too much for a thin shell of this steel, which holds "
                f"{0.385 * strength / 1e5:.4g} bar; raise allowable_stress"
            )
        return pressure * self.vessels()[1] / (2 * strength - 0.6 * pressure)

    def setup(self, dt: float) -> None:
        count, _, height = self.vessels()
        if height > self.max_height * (1 + 1e-6):
            raise InputError(
                f"{count} vessels would each be {height:.3g} m tall, above max_height of {self.max_height:g} m; "
                "leave tanks unset, or raise max_height"
            )
        super().setup(dt)

    def investment(self) -> float:
        count, diameter, height = self.vessels()
        floor = count * math.pi / 4 * diameter**2
        surface = count * math.pi * diameter * height + 2 * floor
        parts = (
            surface * (self.shell_thickness() * self.steel_density * self.steel_cost + self.insulation_cost)
            + floor * self.foundation_cost
            + self.volume * (self.fluid_cost + self.specific_cost)
        )
        return parts * (1 + self.overhead + self.installation)
