from ._version import __version__ as __version__
from .checking.compare import compare as compare
from .checking.judging import check_requirements as check_requirements, judge as judge
from .checking.regression.regress import Regression as Regression, regress as regress
from .checking.validation.checks import Check as Check, DataFile as DataFile, Figure as Figure, Plot as Plot
from .checking.validation.running import validate as validate
from .economics import (
    Accounts as Accounts,
    Economics as Economics,
    appraise as appraise,
    solar_against_fuel as solar_against_fuel,
)
from .editor.launch import edit as edit
from .fluids.fluid import Fluid as Fluid
from .fluids.lookups import (
    conductivity as conductivity,
    density as density,
    enthalpy as enthalpy,
    enthalpy_at_entropy as enthalpy_at_entropy,
    entropy as entropy,
    heat_capacity as heat_capacity,
    temperature as temperature,
    viscosity as viscosity,
)
from .fluids.tables import KELVIN as KELVIN, water_saturation as water_saturation
from .fmi.block import FmuBlock as FmuBlock
from .inputs import (
    Profile as Profile,
    Schedule as Schedule,
    Series as Series,
    Weather as Weather,
    read_series as read_series,
    read_weather as read_weather,
)
from .model.block import Block as Block, Part as Part, Parts as Parts
from .model.costs.terms import Ageing as Ageing
from .model.equations import Clock as Clock, add_heat as add_heat, clamp as clamp, fail as fail, unchecked as unchecked
from .model.fields import (
    Choice as Choice,
    Cost as Cost,
    Emission as Emission,
    Flag as Flag,
    FluidParam as FluidParam,
    Gain as Gain,
    Input as Input,
    Internal as Internal,
    Loss as Loss,
    Output as Output,
    Param as Param,
    Price as Price,
    Setting as Setting,
    State as State,
    Stored as Stored,
)
from .model.functions.formula import FormulaBlock as FormulaBlock, FormulaParam as FormulaParam
from .model.functions.table import TableParam as TableParam, is_outside as is_outside, look_up as look_up
from .model.layout import Layout as Layout
from .model.plant import Plant as Plant
from .model.ports import (
    ElectricityIn as ElectricityIn,
    ElectricityOut as ElectricityOut,
    FluidIn as FluidIn,
    FluidOut as FluidOut,
    FuelIn as FuelIn,
    FuelOut as FuelOut,
    HeatIn as HeatIn,
    HeatOut as HeatOut,
)
from .plant_files.loading import load as load
from .plant_files.writing import save as save
from .reporting import (
    draw as draw,
    export as export,
    report_figures as report_figures,
    write_report as write_report,
)
from .results.reading import read_results as read_results
from .results.results import Results as Results
from .simulation import Simulation as Simulation, simulate as simulate
from .studies.fit.fit import fit as fit
from .studies.fit.outcome import Fit as Fit
from .studies.optimize.optimize import Optimum as Optimum, optimize as optimize
from .studies.sweep.sweep import sweep as sweep
from .studies.table_file import read_sweep as read_sweep
from .support.disk_cached import disk_cached as disk_cached
from .support.errors import (
    DynsimWarning as DynsimWarning,
    InputError as InputError,
    SimulationError as SimulationError,
    suggest as suggest,
)
