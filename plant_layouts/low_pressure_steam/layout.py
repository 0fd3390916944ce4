"""Five ways of raising low-pressure steam, at the prices of 25 European countries."""

import functools

from blocks.boundaries.demands import HeatDemand
from blocks.boundaries.supplies import FuelSupply, Grid, HeatSource
from blocks.control.dispatcher import Dispatcher
from blocks.heat_pumps.absorption import AbsorptionHeatTransformer, check_lift
from blocks.heat_pumps.heat_pump import HighTemperatureHeatPump
from blocks.heat_sources.boiler import ElectricBoiler, FuelBoiler
from blocks.hydraulics.couplers import FluidCooler
from blocks.hydraulics.pump import Pump
from blocks.solar.fresnel import FresnelField
from blocks.storage.tank import Tank
from dynsim import Choice, Economics, Fluid, Input, InputError, Layout, Param, Plant, Schedule, Weather
from plant_layouts.flow_control import add_flow_control, control_choice
from plant_layouts.low_pressure_steam.countries import KWH, Country, countries

GAS_CO2 = 0.234 / KWH  # kg/J
TRANSFORMER_COSTS = (0.765, 1.226)  # EUR/W: the paper prints only this range
_FIRST_HOUR = 6
_FITTED_LIFTS = (20, 90)  # K
_COOLING_WATER = 25.0  # °C
_SOLAR_SUPPLY, _SOLAR_RETURN = 30.0, 5.0  # K above the steam
_LOOP_HEAT_CAPACITY = 4300.0  # J/(kg K), only to size the pump
_VESSEL_SECONDS = 120.0  # of the design flow
_LIKE_SUNSHINE = 0.15


class LowPressureSteam(Layout):
    """Steam for a factory from a gas or electric boiler, Fresnel collectors, a heat pump or a heat transformer.

    Each replaces an existing gas boiler, which is the reference. After Payá, Cazorla-Marín, Arpagaus, Corrales Ciganda
    and Hassan, Sustainability 16 (2024) 1733, with their 2022 prices. The country sets prices and emissions only: the
    sun and the air are the weather file's.
    """

    name = "low-pressure-steam"

    technology = Choice(
        ["gas-boiler", "electric-boiler", "solar", "heat-pump", "heat-transformer"],
        "what raises the steam; solar keeps the gas boiler as its backup",
        default="gas-boiler",
    )
    country = Choice(list(countries()), "whose energy prices, grid emissions and CO2 price apply", default="Spain")
    steam_temperature = Param("degC", "temperature of the steam", default=120, at_least=100, at_most=200)
    waste_heat_temperature = Param("degC", "source of the heat pump or heat transformer", default=80, above=0)
    demand = Param("W", "heat needed in working hours, and the size of the source", default="500 kW", above=0)
    hours_per_day = Param("1", "working hours of every day, from 06:00", default=17, at_least=0.25, at_most=24)
    gas_price = Input("EUR/J", "price of gas; unset, the country's", default=None)
    electricity_price = Input("EUR/J", "price of electricity; unset, the country's", default=None)
    solar_area = Param("m^2", "collector area that is paid for", default=1728, above=0)
    mirror_area = Param("m^2", "area that gathers sunlight; unset, all of solar_area", default=None, above=0)
    control = control_choice()
    cooling = Choice(["fixed", "ambient"], "the heat transformer's: at 25 °C, or following the air", default="fixed")
    transformer_cost = Param(
        "EUR/W", "the heat transformer's; the paper's run from 765 to 1226 EUR/kW", default="995 EUR/kW", at_least=0
    )

    def build(self) -> Plant:
        plant = self._factory(self.name)
        add_source = {
            "gas-boiler": self._add_gas_boiler,
            "electric-boiler": self._add_electric_boiler,
            "solar": self._add_solar,
            "heat-pump": self._add_heat_pump,
            "heat-transformer": self._add_heat_transformer,
        }[self.technology]
        plant.connect(add_source(plant), "process.heat")
        if self.technology != "gas-boiler":
            plant.reference = self._factory("gas-boiler")
            plant.reference.connect(self._add_gas_boiler(plant.reference), "process.heat")
        return plant

    def _prices(self) -> Country:
        return countries()[self.country]

    def _factory(self, name: str) -> Plant:
        plant = Plant(name, step=3600.0)
        plant.economics = Economics(
            energy_inflation=0.03, co2_price=self._prices().co2_price, reference_investment="sunk"
        )
        minutes, seconds = divmod(round((_FIRST_HOUR + self.hours_per_day) * 3600) % 86400, 60)
        shift = f"{_FIRST_HOUR:02}:00-{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
        plant.add("process", HeatDemand(demand=Schedule({shift: self.demand}), temperature=self.steam_temperature))
        return plant

    def _add_gas_boiler(self, plant: Plant, specific_cost: str = "70 EUR/kW") -> str:
        price = self._prices().gas_price if self.gas_price is None else self.gas_price
        plant.add("gas", FuelSupply(price=price, emission=GAS_CO2))
        plant.add("boiler", FuelBoiler(capacity=self.demand, efficiency=0.9, specific_cost=specific_cost))
        plant.connect("gas.supply", "boiler.fuel")
        return "boiler.heat"

    def _add_grid(self, plant: Plant, consumer: str) -> None:
        price = self._prices().electricity_price if self.electricity_price is None else self.electricity_price
        plant.add("grid", Grid(price=price, emission=self._prices().grid_co2))
        plant.connect("grid.supply", f"{consumer}.electricity")

    def _add_waste_heat(self, plant: Plant, consumer: str) -> None:
        plant.add("waste_heat", HeatSource(temperature=self.waste_heat_temperature))
        plant.connect("waste_heat.heat", f"{consumer}.waste_heat")

    def _add_electric_boiler(self, plant: Plant) -> str:
        plant.add("electric_boiler", ElectricBoiler(capacity=self.demand, efficiency=1, specific_cost="120 EUR/kW"))
        self._add_grid(plant, "electric_boiler")
        return "electric_boiler.heat"

    def _add_heat_pump(self, plant: Plant) -> str:
        lift = self.steam_temperature - self.waste_heat_temperature
        if lift <= 0:
            raise InputError(
                f"the waste heat at {self.waste_heat_temperature:g} degC is already as hot as the "
                f"{self.steam_temperature:g} degC steam, so it needs a heat exchanger and no heat pump"
            )
        if not _FITTED_LIFTS[0] <= lift <= _FITTED_LIFTS[1]:
            plant.notes.append(
                f"The heat pump's lift of {lift:g} K is outside the {_FITTED_LIFTS[0]} to {_FITTED_LIFTS[1]} K "
                "for which the study uses its COP correlation."
            )
        plant.add("heat_pump", HighTemperatureHeatPump(capacity=self.demand, specific_cost="700 EUR/kW"))
        self._add_grid(plant, "heat_pump")
        self._add_waste_heat(plant, "heat_pump")
        return "heat_pump.heat"

    def _add_heat_transformer(self, plant: Plant) -> str:
        check_lift(self.waste_heat_temperature, self.steam_temperature, _COOLING_WATER)
        transformer = AbsorptionHeatTransformer(
            capacity=self.demand,
            supply_temperature=self.steam_temperature,
            design_source_temperature=self.waste_heat_temperature,
            design_cooling_temperature=_COOLING_WATER,
            cooling_temperature=_COOLING_WATER,
            cooled_by="air" if self.cooling == "ambient" else "water",
            specific_cost=self.transformer_cost,
        )
        plant.add("heat_transformer", transformer)
        self._add_grid(plant, "heat_transformer")
        self._add_waste_heat(plant, "heat_transformer")
        return "heat_transformer.heat"

    def _add_solar(self, plant: Plant) -> str:
        mirror_area = self.mirror_area or self.solar_area
        if mirror_area > self.solar_area:
            raise InputError(
                f"mirror_area is {mirror_area:g} m^2, more than the solar_area of {self.solar_area:g} m^2 that holds it"
            )
        hot, rise = self.steam_temperature + _SOLAR_SUPPLY, _SOLAR_SUPPLY - _SOLAR_RETURN
        design_flow = self.demand / (_LOOP_HEAT_CAPACITY * rise)
        is_ideal = self.control == "ideal"
        field = FresnelField(
            aperture_area=mirror_area,
            specific_cost=300.0 * self.solar_area / mirror_area,
            fluid=Fluid("water", "15 bar" if self.steam_temperature <= 150 else "40 bar"),
            set_point=hot,
            max_temperature=hot if is_ideal else hot + 10.0,
            thermal_mass=not is_ideal,
        )
        plant.add("field", field)
        plant.add("solar_pump", Pump(max_flow=1.5 * design_flow))
        plant.add("steam_generator", FluidCooler(return_temperature=self.steam_temperature + _SOLAR_RETURN))
        # The loop's own water, without which a loop at rest would have no return temperature.
        vessel = Tank(
            volume=_VESSEL_SECONDS * design_flow / 1000.0,
            zones=1,
            initial_temperature=hot - rise,
            circuits={"loop": {"inlet_height": 1, "outlet_height": 0}},
            sensors={},
        )
        plant.add("vessel", vessel)
        plant.add("dispatcher", Dispatcher())
        plant.connect("solar_pump.outlet", "field.inlet")
        plant.connect("field.outlet", "steam_generator.inlet")
        plant.connect("steam_generator.outlet", "vessel.loop.inlet")
        plant.connect("vessel.loop.outlet", "solar_pump.inlet")
        if is_ideal:
            # Ideal control also knows the demand, and pumps no more heat than that.
            plant.connect("process.required", "steam_generator.demand")
            plant.connect("steam_generator.wanted_flow", "field.max_flow")
        add_flow_control(
            plant,
            self.control,
            field="field",
            pump="solar_pump",
            set_point=hot,
            max_flow=design_flow,
            temperature_rise=rise,
        )
        plant.connect("steam_generator.heat", "dispatcher.sources")
        # The backup is the boiler that the factory already has.
        plant.connect(self._add_gas_boiler(plant, specific_cost="0 EUR/kW"), "dispatcher.sources")
        plant.solar_installation = ["field"]
        plant.review_weather = functools.partial(_review_sunshine, self._prices())
        return "dispatcher.heat"


def _review_sunshine(country: Country, weather: Weather) -> list[str]:
    facts = weather.describe()
    years = facts["rows"] * facts["step_seconds"] / (365 * 86400)
    found, usual = facts["dni_kWh_per_m2"] / years, country.yearly_dni / KWH
    if years < 0.99 or abs(found - usual) <= _LIKE_SUNSHINE * usual:
        return []
    return [
        f"The weather ({weather.name}) has {found:,.0f} kWh/m² of DNI a year, far from the {usual:,.0f} of "
        f"{country.name}. The country sets only prices and emissions; for its sunshine, give a weather file from there."
    ]
