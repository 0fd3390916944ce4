"""Three ways to heat a stream of oil from 230 to 250 °C, after Lykas et al."""

from blocks.boundaries.demands import ProcessDemand
from blocks.boundaries.streams import CoolingWater, WasteHeatSource
from blocks.boundaries.supplies import Grid
from blocks.heat_pumps.heat_transformer import ThermochemicalHeatTransformer
from blocks.heat_sources.electric_heater import ElectricHeater
from blocks.hydraulics.junctions import Mixer, MixingValve, Tee
from blocks.hydraulics.pump import Pump
from blocks.solar.geometry import AXES
from blocks.solar.trough import EUROTROUGH_AREA, TroughField
from blocks.storage.tank import MOST_ZONES, Tank
from dynsim import Choice, Cost, Economics, Fluid, Input, Layout, Param, Plant, Profile, Schedule, density, enthalpy
from plant_layouts.flow_control import add_flow_control, control_choice

OIL = "therminol-vp1"
PROCESS_SUPPLY, PROCESS_RETURN = 250.0, 230.0
WASTE_SUPPLY, WASTE_RETURN = 200.0, 182.6  # the paper's 103.4 kg/s then carry 3.627 MW
FIELD_OUTLET = 380.0
# The solar pump carries the field's peak, in W per m² of aperture, at a rise of 50 K.
_PEAK_HEAT, _RISE_AT_FULL_FLOW = 700.0, 50.0

# A stand-in for the paper's load profile, which is printed only as a figure. It has that profile's mean, 82.6 %.
WEEKLY_WASTE_LOAD = Schedule(
    {"mon-fri": 0.68, "mon-fri 06:00-22:00": 1.0, "sat,sun 06:00-22:00": 0.70},
    otherwise=0.57,
)

_CAPACITY = "largest heat rate of the heat transformer"


class _LykasLayout(Layout):
    modules = Param(
        "1", "collector modules of 69.6 m²; 0 leaves out field and tank", default=200, at_least=0, integer=True
    )
    area_per_volume = Param("1", "m² of aperture per m³ of tank", default=20.0, above=0)
    tht_capacity = Param("W", _CAPACITY, default=2.2e6, at_least=0)
    demand = Input("W", "heat that the process needs", default=5e6, at_least=0)
    waste_heat = Input(
        "W",
        "waste heat at full load of a weekly profile; a schedule or file replaces that",
        default=3.627e6,
        at_least=0,
    )
    zones = Param("1", "zones of the tank", default=10, at_least=1, at_most=MOST_ZONES, integer=True)
    axis = Choice(AXES, "direction of the troughs' tracking axis", default="north-south")
    control = control_choice()
    electricity_price = Input("EUR/J", "price of electricity", default=0.15 / 3.6e6)
    waste_heat_price = Input("EUR/J", "price of the waste heat taken", default=0.01 / 3.6e6)
    grid_emission = Input(
        "kg/J", "CO2 per electricity; a round figure, as the paper has none", default=0.3 / 3.6e6, at_least=0
    )
    collector_cost = Cost("EUR/m^2", "investment per aperture", default=250.0)
    tank_cost = Cost("EUR/m^3", "investment per volume of tank", default=1000.0)
    tht_cost = Cost("EUR/W", "investment per capacity of the heat transformer", default=0.6)

    def _start(self) -> Plant:
        plant = self._process_loop(self.name)
        plant.reference = self._process_loop("electric-heater")
        _pipe(plant.reference, "process_pump.outlet", "heater.inlet")
        return plant

    def _process_loop(self, name: str) -> Plant:
        """The process loop, left open between `process_pump.outlet` and `heater.inlet`."""
        plant = Plant(name, step=600.0)
        plant.economics = Economics(lifetime=20, discount_rate=0.05, maintenance_fraction=0.05)
        process = ProcessDemand(
            demand=self.demand,
            supply_temperature=PROCESS_SUPPLY,
            return_temperature=PROCESS_RETURN,
            when_too_cold="throttle",
            fluid=OIL,
        )
        plant.add("process", process)
        plant.add("process_pump", Pump())
        plant.add("heater", ElectricHeater(set_point=PROCESS_SUPPLY))
        plant.add("grid", Grid(price=self.electricity_price, emission=self.grid_emission))
        plant.connect("heater.outlet", "process.inlet")
        plant.connect("process.outlet", "process_pump.inlet")
        plant.connect("process.wanted_flow", "process_pump.flow")
        plant.connect("grid.supply", "heater.electricity")
        return plant

    def _add_transformer(self, plant: Plant) -> None:
        """The transformer with its cooling, and the waste heat, open at `waste_pump.inlet` and `waste_heat.outlet`."""
        available = self.waste_heat
        if not isinstance(available, Profile):
            available = WEEKLY_WASTE_LOAD.scaled(available)
        waste_heat = WasteHeatSource(
            available=available,
            temperature=WASTE_SUPPLY,
            return_temperature=WASTE_RETURN,
            price=self.waste_heat_price,
            fluid=OIL,
        )
        transformer = ThermochemicalHeatTransformer(
            capacity=self.tht_capacity,
            set_point=PROCESS_SUPPLY,
            min_source_temperature=WASTE_RETURN,
            specific_cost=self.tht_cost,
        )
        plant.add("waste_heat", waste_heat)
        plant.add("waste_pump", Pump())
        plant.add("tht", transformer)
        plant.add("cooling", CoolingWater(temperature=15.0))
        plant.connect("waste_pump.outlet", "waste_heat.inlet")
        plant.connect("waste_heat.wanted_flow", "waste_pump.flow")
        plant.connect("tht.cooling", "cooling.heat")

    def _add_solar(self, plant: Plant, tee: str, supply: float, back: float) -> None:
        """Field and tank, which heat what a tee gives them from `back` to `supply`, and deliver at `valve.outlet`."""
        oil, area = Fluid(OIL), self.modules * EUROTROUGH_AREA
        full = enthalpy(oil, FIELD_OUTLET)
        span = full - enthalpy(oil, back)
        max_flow = round(area * _PEAK_HEAT / (full - enthalpy(oil, FIELD_OUTLET - _RISE_AT_FULL_FLOW)), 2)
        volume = round(area / self.area_per_volume, 9)

        field = TroughField(
            modules=self.modules,
            axis=self.axis,
            set_point=FIELD_OUTLET,
            specific_cost=self.collector_cost,
            freeze_protection_price=self.electricity_price,
        )
        tank = Tank(
            volume=volume,
            zones=self.zones,
            initial_temperature=back,
            fill_temperature=FIELD_OUTLET,  # a full tank holds its volume of hot oil, which is a fifth lighter
            specific_cost=self.tank_cost,
            freeze_protection_price=self.electricity_price,
            fluid=OIL,
        )
        plant.add("field", field)
        plant.add("solar_pump", Pump(max_flow=max_flow))
        plant.add("tank", tank)
        plant.add("valve", MixingValve(set_point=supply))
        _pipe(plant, "tank.charge.outlet", "solar_pump", "field", "tank.charge.inlet")
        _pipe(plant, f"{tee}.outlets", "tank.discharge.inlet")
        _pipe(plant, "tank.discharge.outlet", "valve.hot")
        _pipe(plant, f"{tee}.outlets", "valve.cold")
        plant.connect("tank.top.temperature", "valve.store_temperature")
        add_flow_control(
            plant,
            self.control,
            field="field",
            pump="solar_pump",
            set_point=FIELD_OUTLET,
            max_flow=max_flow,
            temperature_rise=FIELD_OUTLET - back,
            on_flow=round(area * _PEAK_HEAT / span, 2),
        )
        plant.solar_installation = ["field", "tank"]
        demand = self.demand.mean() if isinstance(self.demand, Profile) else self.demand
        if demand > 0:
            plant.figures["storage_hours"] = float(volume * density(oil, full) * span / demand / 3600)


class ThtParallel(_LykasLayout):
    """A heat transformer on waste heat, beside troughs with a tank; an electric heater makes up the rest.

    The second plant of Lykas et al., "Thermodynamic and economic investigation of a thermochemical heat transformer
    integrated with solar collectors for industrial process heat". The transformer has first call on the demand.
    """

    name = "tht-parallel"

    def build(self) -> Plant:
        plant = self._start()
        self._add_transformer(plant)
        plant.add("tee", Tee())
        plant.add("tht_pump", Pump())
        plant.add("mixer", Mixer())
        _pipe(plant, "waste_heat.outlet", "tht.source_inlet")
        _pipe(plant, "tht.source_outlet", "waste_pump.inlet")
        _pipe(plant, "process_pump.outlet", "tee.inlet")
        _pipe(plant, "tee.outlets", "tht_pump", "tht.sink_inlet")
        _pipe(plant, "tht.sink_outlet", "mixer.inlets")
        _pipe(plant, "mixer.outlet", "heater.inlet")
        plant.connect("tht.wanted_sink_flow", "tht_pump.flow")
        plant.connect("process_pump.outlet.mass_flow", "tht_pump.max_flow")
        if self.modules:
            self._add_solar(plant, "tee", PROCESS_SUPPLY, PROCESS_RETURN)
        _pipe(plant, "valve.outlet" if self.modules else "tee.outlets", "mixer.inlets")
        return plant


class ThtMixed(_LykasLayout):
    """Waste heat and troughs with a tank together drive a heat transformer; an electric heater follows it.

    The first plant of Lykas et al., "Thermodynamic and economic investigation of a thermochemical heat transformer
    integrated with solar collectors for industrial process heat". Waste heat is used first, and the tank fills up
    what the transformer can still take.
    """

    name = "tht-mixed"

    tht_capacity = Param("W", _CAPACITY, default=4e6, at_least=0)

    def build(self) -> Plant:
        plant = self._start()
        self._add_transformer(plant)
        _pipe(plant, "process_pump.outlet", "tht.sink_inlet")
        _pipe(plant, "tht.sink_outlet", "heater.inlet")
        if not self.modules:
            _pipe(plant, "waste_heat.outlet", "tht.source_inlet")
            _pipe(plant, "tht.source_outlet", "waste_pump.inlet")
            return plant
        plant.add("source_pump", Pump())
        plant.add("tee", Tee())
        plant.add("mixer", Mixer())
        _pipe(plant, "tht.source_outlet", "source_pump", "tee.inlet")
        _pipe(plant, "tee.outlets", "waste_pump.inlet")
        _pipe(plant, "waste_heat.outlet", "mixer.inlets")
        self._add_solar(plant, "tee", WASTE_SUPPLY, WASTE_RETURN)
        _pipe(plant, "valve.outlet", "mixer.inlets")
        _pipe(plant, "mixer.outlet", "tht.source_inlet")
        plant.connect("tht.wanted_source_flow", "source_pump.flow")
        plant.connect("source_pump.outlet.mass_flow", "waste_pump.max_flow")
        plant.solar_heat_at = "tht"
        return plant


class TroughOnly(_LykasLayout):
    """Troughs with a tank, and an electric heater that makes up the rest.

    The plant without waste heat in Lykas et al., "Thermodynamic and economic investigation of a thermochemical heat
    transformer integrated with solar collectors for industrial process heat". It accepts the transformer's settings,
    so that one script can run all three layouts, but they have no effect.
    """

    name = "trough-only"

    def build(self) -> Plant:
        plant = self._start()
        for setting in ("tht_capacity", "tht_cost", "waste_heat", "waste_heat_price"):
            if getattr(self, setting) != getattr(TroughOnly(), setting):
                plant.notes.append(f"{setting} has no effect, as {self.name} has no heat transformer")
        if not self.modules:
            _pipe(plant, "process_pump.outlet", "heater.inlet")
            return plant
        plant.add("tee", Tee())
        _pipe(plant, "process_pump.outlet", "tee.inlet")
        self._add_solar(plant, "tee", PROCESS_SUPPLY, PROCESS_RETURN)
        _pipe(plant, "valve.outlet", "heater.inlet")
        return plant


def _pipe(plant: Plant, source: str, *through_to: str) -> None:
    """Connect a port to another, through the `inlet` and `outlet` of any blocks named between them."""
    *blocks, target = through_to
    for block in blocks:
        plant.connect(source, f"{block}.inlet")
        source = f"{block}.outlet"
    plant.connect(source, target)
