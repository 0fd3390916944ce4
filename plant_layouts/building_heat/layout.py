"""Heating a building with the technologies of the Cyprus catalogue, with or without solar collectors."""

from typing import Any

from blocks.boundaries.building import BuildingLoad
from blocks.boundaries.demands import HeatDemand, ProcessDemand
from blocks.boundaries.supplies import FuelSupply, Grid
from blocks.control.dispatcher import Dispatcher
from blocks.heat_pumps.heat_pump import CarnotHeatPump
from blocks.heat_sources.boiler import FuelBoiler
from blocks.hydraulics.couplers import FluidHeater
from blocks.hydraulics.junctions import MixingValve, Tee
from blocks.hydraulics.pump import Pump
from blocks.solar.flat_plate import FlatPlateField
from blocks.storage.tank import Tank
from dynsim import Choice, Economics, Input, InputError, Layout, Param, Plant
from plant_layouts.building_heat import sizing
from plant_layouts.building_heat.catalogue import MWH, Technology, catalogue, find_technology
from plant_layouts.building_heat.sizing import Design, FitToWeather, Heater
from plant_layouts.flow_control import add_flow_control, control_choice

_HEATERS = list(dict.fromkeys(name for name, _ in catalogue()))
_BASELINE = "liquid-fuel-boiler"
_FUEL_TYPES = {"bioliquid": "liquid-fuel", "biopropane": "propane"}
_YEARLY_HEAT = {"small": 14 * MWH, "large": 280 * MWH}
_SOLAR_AREA_PER_HEAT = 6.0 / (14 * MWH)  # the report's 4,380 kWh at 730 kWh/m², for one house
# EUR/m², and yearly upkeep over that: the report's worked example, and its large solar row at the small row's yield.
_SOLAR_COSTS = {"small": (517.0, 0.02), "large": (403.0, 0.011)}
_SOLAR_LIFETIME = 20
_RETURN_TEMPERATURE = 25.0  # °C: the cold mains and the heating's return, together
_COLLECTOR_FLOW = 0.015  # kg/s per m²
_HOTTEST_STORE = 90.0  # °C
_FLUID = "propylene-glycol-50"  # in every circuit, so that no heat exchanger is needed


class BuildingHeat(Layout):
    """Space heating and hot water for a house or a large building, from one heater or a heat pump with a boiler.

    Costs and yearly efficiencies are those of Trinomics, Revision of Cyprus Energy and Climate Plan, D4.4 (2023), back-
    calculated from its results. The load follows the weather. Flat-plate collectors with a tank can preheat for any
    heater, and are then judged against that heater alone; any other plant is judged against a liquid fuel boiler.
    """

    name = "building-heat"

    technology = Choice(
        [*_HEATERS, "hybrid-heat-pump", "solar"],
        "the heater; solar is a liquid fuel boiler with collectors",
        default="air-to-water-heat-pump",
    )
    size = Choice(["small", "large"], "a house, or a building that needs over 50 kW", default="small")
    solar_area = Param(
        "m^2", "flat-plate collectors; unset, none, or for solar 6 m² per 14 MWh of heat", default=None, at_least=0
    )
    discount_rate = Param("1", "yearly discount rate", default=0.03, at_least=-0.5, at_most=1)
    yearly_heat = Param("J", "heat needed in a year; unset, 14 MWh if small and 280 if large", default=None, above=0)
    hot_water_share = Param("1", "hot water's share of the year's heat", default=0.25, at_least=0, at_most=1)
    supply_temperature = Param("degC", "temperature at which heat is needed", default=50, at_least=30, at_most=80)
    electricity_price = Input("EUR/J", "price of electricity; unset, the catalogue's", default=None)
    fuel_price = Input("EUR/J", "price of the chosen boiler's fuel; unset, the catalogue's", default=None)
    grid_emission = Input("kg/J", "CO2 of electricity; a round figure for an oil-fired grid", default="650 kg/MWh")
    fuel_emission = Input("kg/J", "CO2 of all fuel; the catalogue's fuels are renewable", default=0)
    carnot_fraction = Param(
        "1", "the heat pump's; unset, what gives the catalogue's yearly COP", default=None, above=0, at_most=1
    )
    heat_pump_share = Param("1", "the hybrid's heat pump, over the peak load", default=0.4, above=0, at_most=1)
    tank_per_area = Param("m^3/m^2", "solar tank per collector area", default=0.06, above=0)
    control = control_choice()

    def build(self) -> Plant:
        technology = _BASELINE if self.technology == "solar" else self.technology
        design = self._design(technology)
        area = self.solar_area
        if area is None:
            area = _SOLAR_AREA_PER_HEAT * design.yearly_heat if self.technology == "solar" else 0.0
        if self.technology == "solar" and area == 0:
            raise InputError('solar_area is 0, which leaves "solar" no collectors; give an area, or choose a heater')

        plant = self._plant(self.name, design, area, self.fuel_price)
        reference = None
        if area > 0:
            reference = design
            plant.reference = self._plant(technology, design, 0.0, self.fuel_price)
        elif technology != _BASELINE:
            reference = self._design(_BASELINE)
            plant.reference = self._plant(_BASELINE, reference, 0.0, None)
        plant.sizer = FitToWeather(design, reference)
        return plant

    def _design(self, technology: str) -> Design:
        if technology == "hybrid-heat-pump":
            heaters: tuple[Heater, ...] = (
                Heater("heat_pump", find_technology("air-to-water-heat-pump", self.size), self.heat_pump_share),
                Heater("boiler", find_technology("gas-boiler", self.size), 1.0),
            )
        else:
            only = find_technology(technology, self.size)
            heaters = (Heater("heat_pump" if only.source else "boiler", only, 1.0),)
        yearly_heat = self.yearly_heat or _YEARLY_HEAT[self.size]
        return Design(yearly_heat, self.hot_water_share, self.supply_temperature, self.carnot_fraction, heaters)

    def _plant(self, name: str, design: Design, solar_area: float, fuel_price: Any) -> Plant:
        plant = Plant(name, step=3600.0)
        lifetime = min(heater.technology.lifetime for heater in design.heaters)
        plant.economics = Economics(
            lifetime=lifetime,
            discount_rate=self.discount_rate,
            energy_inflation=0.01,
            maintenance_inflation=0.01,
            inflation_from="first-year",
        )
        plant.add("building", BuildingLoad(heat_loss=0, balance_temperature=sizing.BALANCE_TEMPERATURE))
        for block, technology, share in design.heaters:
            if technology.source:
                self._add_heat_pump(plant, technology)
            else:
                self._add_boiler(plant, technology, fuel_price)
            plant.set(f"{block}.cost", sizing.rounded(share * technology.investment * design.yearly_heat))
            plant.set(f"{block}.maintenance_cost", sizing.rounded(share * technology.maintenance * design.yearly_heat))
        for key, value in design.settings(sizing.NOMINAL_AIR).items():
            plant.set(key, value)

        heat = f"{design.heaters[0].block}.heat"
        if len(design.heaters) > 1:
            plant.add("dispatcher", Dispatcher(rule="cheapest"))
            for heater in design.heaters:
                plant.connect(f"{heater.block}.heat", "dispatcher.sources")
            heat = "dispatcher.heat"
        if solar_area > 0:
            self._add_solar_circuit(plant, solar_area)
            plant.connect(heat, "top_up.heat")
            if lifetime < _SOLAR_LIFETIME:
                plant.notes.append(
                    f"The collectors are written off over the heater's {lifetime} years, "
                    f"though the catalogue gives them {_SOLAR_LIFETIME}."
                )
        else:
            plant.add("process", HeatDemand(temperature=self.supply_temperature))
            plant.connect(heat, "process.heat")
        plant.connect("building.demand", "process.demand")
        return plant

    def _add_heat_pump(self, plant: Plant, technology: Technology) -> None:
        price = technology.fuel_price if self.electricity_price is None else self.electricity_price
        plant.add("grid", Grid(price=price, emission=self.grid_emission))
        heat_pump = CarnotHeatPump(
            capacity=1.0, source=technology.source, sink_approach=sizing.SINK_APPROACH, min_lift=sizing.MIN_LIFT
        )
        plant.add("heat_pump", heat_pump)
        plant.connect("grid.supply", "heat_pump.electricity")

    def _add_boiler(self, plant: Plant, technology: Technology, price: Any) -> None:
        plant.add(
            "fuel", FuelSupply(price=technology.fuel_price if price is None else price, emission=self.fuel_emission)
        )
        fuel_type = _FUEL_TYPES.get(technology.fuel, technology.fuel)
        plant.add("boiler", FuelBoiler(capacity=1.0, fuel_type=fuel_type, efficiency=technology.efficiency))
        plant.connect("fuel.supply", "boiler.fuel")
        if technology.name.endswith("chp"):
            plant.notes.append("As in the report, the CHP unit is costed for its heat alone, with no power sold.")

    def _add_solar_circuit(self, plant: Plant, area: float) -> None:
        supply, (specific_cost, upkeep) = self.supply_temperature, _SOLAR_COSTS[self.size]
        field = FlatPlateField(
            area=area,
            tilt=35,
            fluid=_FLUID,
            set_point=supply,
            max_temperature=_HOTTEST_STORE,
            specific_cost=specific_cost,
            maintenance_cost=sizing.rounded(upkeep * specific_cost * area),
        )
        plant.add("field", field)
        plant.add("solar_pump", Pump(max_flow=_COLLECTOR_FLOW * area))
        # It stands indoors, and its price is part of the collectors'.
        plant.add("tank", Tank(volume=self.tank_per_area * area, initial_temperature=30, ambient_temperature=20))
        plant.connect("tank.charge.outlet", "solar_pump.inlet")
        plant.connect("solar_pump.outlet", "field.inlet")
        plant.connect("field.outlet", "tank.charge.inlet")
        add_flow_control(
            plant,
            self.control,
            field="field",
            pump="solar_pump",
            set_point=supply,
            max_flow=_COLLECTOR_FLOW * area,
            on_flow=_COLLECTOR_FLOW * area / 2,
            temperature_rise=supply - _RETURN_TEMPERATURE,
        )

        plant.add(
            "process",
            ProcessDemand(supply_temperature=supply, return_temperature=_RETURN_TEMPERATURE, when_too_cold="throttle"),
        )
        plant.add("process_pump", Pump(fluid=_FLUID))
        plant.add("tee", Tee())
        plant.add("valve", MixingValve(set_point=supply))
        plant.add("top_up", FluidHeater(set_point=supply))
        plant.connect("process.outlet", "process_pump.inlet")
        plant.connect("process_pump.outlet", "tee.inlet")
        plant.connect("tee.outlets", "tank.discharge.inlet")
        plant.connect("tee.outlets", "valve.cold")
        plant.connect("tank.discharge.outlet", "valve.hot")
        plant.connect("tank.top.temperature", "valve.store_temperature")
        plant.connect("valve.outlet", "top_up.inlet")
        plant.connect("top_up.outlet", "process.inlet")
        plant.connect("process.wanted_flow", "process_pump.flow")
        plant.solar_installation = ["field", "tank"]
