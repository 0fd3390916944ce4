"""The paper mill."""

from blocks.boundaries.demands import HeatDemand
from blocks.boundaries.supplies import FuelSupply, Grid, HeatSource
from blocks.control.dispatcher import Dispatcher
from blocks.heat_pumps.heat_pump import CarnotHeatPump, carnot_cop
from blocks.heat_sources.boiler import FuelBoiler
from dynsim import Choice, Cost, Economics, Flag, Input, InputError, Layout, Param, Plant, Profile
from plant_layouts.paper_mill import sources
from plant_layouts.paper_mill.sources import MOTOR_LOSS, STEAM_TEMPERATURE

PROCESS_TEMPERATURE = 140.0
WASTE_HEAT_TEMPERATURE = 90.0
_BOILER_EFFICIENCY = 0.90
_HEAT_PUMP_STAFF_AND_SERVICE = 50_000.0  # EUR a year
_SOURCES = ("heat-pump", "combined-cycle", "gas-turbine", "boiler")


class PaperMill(Layout):
    """100 MW of steam at 3.8 bar from a boiler, a gas turbine, a combined cycle, a heat pump, or each hour's cheapest.

    After Wolf and Pröll (2017). The gas-fired plants are taken as paid for, so only the heat pump
    has an investment. Power is sold at the price at which it is bought. A heat pump is compared with the combined
    cycle, and the gas turbine plants with the boiler.
    """

    name = "paper-mill"

    technology = Choice([*reversed(_SOURCES), "cheapest"], "what makes the steam", default="cheapest")
    demand = Input("W", "steam that the mill takes; the sources are sized for its peak", default="100 MW", at_least=0)
    gas_price = Input("EUR/J", "price of gas, by its lower heating value", default="25 EUR/MWh")
    electricity_price = Input("EUR/J", "price of power bought and sold: a value or a file", default="33 EUR/MWh")
    heat_pump_model = Choice(
        ["fixed-cop", "water-cycle"],
        "the paper's assumed COP, or compression of steam from three source levels",
        default="fixed-cop",
    )
    cop = Param("1", "heat per electricity of the fixed-cop heat pump", default=4, at_least=1)
    heat_pump_cost = Cost("EUR/W", "investment per heating capacity", default="500 EUR/kW")
    ambient_derating = Flag("let the gas turbines breathe the weather's air, with the boiler as their back-up")
    gas_emission = Input("kg/J", "CO2 from burning gas", default="0.202 kg/kWh", at_least=0)
    grid_emission = Input("kg/J", "CO2 of power bought", default="0.25 kg/kWh", at_least=0)

    def build(self) -> Plant:
        plant = self._mill(self.technology)
        if self.technology in ("heat-pump", "cheapest"):
            plant.reference = self._mill("combined-cycle")
        elif self.technology != "boiler":
            plant.reference = self._mill("boiler")
        return plant

    def _mill(self, technology: str) -> Plant:
        peak = self.demand.bounds()[1] if isinstance(self.demand, Profile) else self.demand
        if peak <= 0:
            raise InputError("demand is never above 0 W, so there is nothing to size the sources for")
        chosen = list(_SOURCES) if technology == "cheapest" else [technology]
        if self.ambient_derating and technology in ("gas-turbine", "combined-cycle"):
            chosen.append("boiler")

        plant = Plant(self.name, step="1 h", description=f"Steam for a paper mill: {technology}")
        plant.economics = Economics(
            method="average-cost",
            maintenance_fraction=0.0,
            fixed_cost=_HEAT_PUMP_STAFF_AND_SERVICE if "heat-pump" in chosen else 0.0,
            reference_investment="sunk",
        )
        if chosen != ["heat-pump"]:
            plant.add("gas", FuelSupply(price=self.gas_price, emission=self.gas_emission))
        if chosen != ["boiler"]:
            price = self.electricity_price
            plant.add("grid", Grid(price=price, feed_in_price=price, emission=self.grid_emission))
        plant.add("dispatcher", Dispatcher(rule="cheapest" if technology == "cheapest" else "priority"))
        plant.add("process", HeatDemand(demand=self.demand, temperature=PROCESS_TEMPERATURE))
        plant.connect("dispatcher.heat", "process.heat")
        add = {
            "boiler": self._add_boiler,
            "gas-turbine": self._add_gas_turbine,
            "combined-cycle": self._add_combined_cycle,
            "heat-pump": self._add_water_cycle if self.heat_pump_model == "water-cycle" else self._add_heat_pump,
        }
        for source in chosen:
            add[source](plant, peak)
            plant.connect(f"{source.replace('-', '_')}.heat", "dispatcher.sources")
        return plant

    def _add_boiler(self, plant: Plant, capacity: float) -> None:
        plant.add("boiler", FuelBoiler(capacity=capacity, efficiency=_BOILER_EFFICIENCY))
        plant.connect("gas.supply", "boiler.fuel")

    def _add_gas_turbine(self, plant: Plant, capacity: float) -> None:
        plant.add("gas_turbine", sources.gas_turbine(capacity, self.ambient_derating))
        plant.connect("gas.supply", "gas_turbine.fuel")
        plant.connect("gas_turbine.electricity", "grid.feed_in")

    def _add_combined_cycle(self, plant: Plant, capacity: float) -> None:
        plant.add("combined_cycle", sources.combined_cycle(capacity, self.ambient_derating))
        plant.connect("gas.supply", "combined_cycle.fuel")
        plant.connect("combined_cycle.electricity", "grid.feed_in")
        for level in sources.LIVE_STEAM:
            plant.connect("grid.supply", f"combined_cycle.{level}_pump_electricity")
            plant.connect(f"combined_cycle.{level}_turbine_electricity", "grid.feed_in")

    def _add_heat_pump(self, plant: Plant, capacity: float) -> None:
        best = carnot_cop(WASTE_HEAT_TEMPERATURE, STEAM_TEMPERATURE) - MOTOR_LOSS
        if self.cop > best:
            raise InputError(
                f"cop is {self.cop:g}, but even a reversible heat pump reaches only {best:.2f} "
                f"from {WASTE_HEAT_TEMPERATURE:g} to {STEAM_TEMPERATURE:g} degC"
            )
        # A reversible machine, held down to the assumed COP.
        heat_pump = CarnotHeatPump(
            capacity=capacity,
            max_cop=self.cop,
            carnot_fraction=1,
            source_approach=0,
            sink_approach=0,
            supply_temperature=STEAM_TEMPERATURE,
            compressor_loss=MOTOR_LOSS,
            specific_cost=self.heat_pump_cost,
        )
        plant.add("exhaust_air", HeatSource(available=capacity, temperature=WASTE_HEAT_TEMPERATURE))
        plant.add("heat_pump", heat_pump)
        plant.connect("exhaust_air.heat", "heat_pump.waste_heat")
        plant.connect("grid.supply", "heat_pump.electricity")

    def _add_water_cycle(self, plant: Plant, capacity: float) -> None:
        plant.add("heat_pump", sources.water_heat_pump(capacity, self.heat_pump_cost))
        for level in sources.SOURCE_LEVELS:
            plant.connect("grid.supply", f"heat_pump.{level}_electricity")
