from .boundaries.bath import ProcessBath as ProcessBath
from .boundaries.building import BuildingLoad as BuildingLoad
from .boundaries.cooling import CoolingDemand as CoolingDemand
from .boundaries.demands import HeatDemand as HeatDemand, ProcessDemand as ProcessDemand
from .boundaries.hot_water import HotWaterDemand as HotWaterDemand
from .boundaries.steam import SteamDemand as SteamDemand, SteamUser as SteamUser
from .boundaries.streams import (
    CoolingWater as CoolingWater,
    FluidSink as FluidSink,
    FluidSource as FluidSource,
    WasteHeatSource as WasteHeatSource,
)
from .boundaries.supplies import FuelSupply as FuelSupply, Grid as Grid, HeatSource as HeatSource
from .control.arithmetic import (
    Difference as Difference,
    Limiter as Limiter,
    Linear as Linear,
    Maximum as Maximum,
    Minimum as Minimum,
    Product as Product,
    Quotient as Quotient,
    Selector as Selector,
    Signal as Signal,
    Sum as Sum,
)
from .control.dispatcher import Dispatcher as Dispatcher
from .control.dynamics import Delay as Delay, Lag as Lag, RateLimiter as RateLimiter, Sensor as Sensor
from .control.fmu import Fmu as Fmu
from .control.formulas import Formula as Formula, Logic as Logic
from .control.lookup import LookupTable as LookupTable
from .control.modes import ModeController as ModeController
from .control.pid import PID as PID
from .control.switches import DifferentialThermostat as DifferentialThermostat, Hysteresis as Hysteresis
from .cooling.absorption_chiller import AbsorptionChiller as AbsorptionChiller
from .cooling.coolers import CoolingTower as CoolingTower, DryCooler as DryCooler
from .district.network import DistrictNetwork as DistrictNetwork
from .electric.battery import Battery as Battery
from .electric.bus import ElectricBus as ElectricBus
from .electric.demand import ElectricDemand as ElectricDemand
from .ground.borefield import Borefield as Borefield
from .ground.pit import PitStore as PitStore
from .heat_pumps.absorption import AbsorptionHeatTransformer as AbsorptionHeatTransformer
from .heat_pumps.data_sheet import DataSheetHeatPump as DataSheetHeatPump
from .heat_pumps.heat_pump import CarnotHeatPump as CarnotHeatPump, HighTemperatureHeatPump as HighTemperatureHeatPump
from .heat_pumps.heat_transformer import ThermochemicalHeatTransformer as ThermochemicalHeatTransformer
from .heat_pumps.stirling import StirlingHeatPump as StirlingHeatPump
from .heat_pumps.vapour_compression import VapourCompressionHeatPump as VapourCompressionHeatPump
from .heat_sources.boiler import ElectricBoiler as ElectricBoiler, FuelBoiler as FuelBoiler
from .heat_sources.chp import ChpUnit as ChpUnit
from .heat_sources.electric_heater import ElectricHeater as ElectricHeater
from .heat_sources.gas_turbine import GasTurbine as GasTurbine
from .hydraulics.couplers import FluidCooler as FluidCooler, FluidHeater as FluidHeater
from .hydraulics.exchanger import HeatExchanger as HeatExchanger
from .hydraulics.junctions import Diverter as Diverter, Mixer as Mixer, MixingValve as MixingValve, Tee as Tee
from .hydraulics.pipe import Pipe as Pipe
from .hydraulics.pump import Pump as Pump
from .solar.flat_plate import FlatPlateField as FlatPlateField
from .solar.fresnel import FresnelField as FresnelField
from .solar.physical_trough import PhysicalTroughField as PhysicalTroughField
from .solar.pv import PVField as PVField
from .solar.receiver import Receiver as Receiver
from .solar.trough import TroughField as TroughField
from .steam.accumulator import SteamAccumulator as SteamAccumulator
from .steam.boiler import SteamBoiler as SteamBoiler, SteamGenerator as SteamGenerator
from .steam.compressor import SteamCompressor as SteamCompressor
from .steam.condensate import CondensateTank as CondensateTank, Deaerator as Deaerator, FlashVessel as FlashVessel
from .steam.header import SteamHeader as SteamHeader
from .steam.heat_recovery import HeatRecoverySteamGenerator as HeatRecoverySteamGenerator
from .steam.kettle import Kettle as Kettle
from .steam.main import SteamMain as SteamMain
from .steam.turbine import FeedPump as FeedPump, SteamTurbine as SteamTurbine
from .steam.valves import ReducingValve as ReducingValve, SteamValve as SteamValve
from .storage.latent import LatentStore as LatentStore
from .storage.packed_bed import PackedBed as PackedBed
from .storage.pressurised import PressurisedTank as PressurisedTank
from .storage.tank import Tank as Tank
from .storage.two_tanks import TwoTankStore as TwoTankStore
