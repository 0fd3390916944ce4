"""The flat-plate field against the measured collectors of the Fernheizwerk in Graz."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from blocks.boundaries.streams import FluidSink, FluidSource
from blocks.solar.flat_plate import FlatPlateField
from dynsim import KELVIN, Check, DataFile, Figure, Fluid, Plant, Plot, read_weather, simulate

_SOURCE = "A collector field in Graz, © SOLID Solar Energy Systems, from SunPeek's example data (CC BY-SA 4.0)"
_ORIGIN = "SunPeek's example data, plant FHW: pip install sunpeek-exampledata"
_YEAR, _DAYS, _DENSITY, _HEAT_CAPACITY = (
    DataFile(f"measured/graz_{name}.csv", _ORIGIN, installed=f"sunpeek_exampledata/FHW/{theirs}.csv")
    for name, theirs in (
        ("flat_plate_2017", "FHW__array_ArcS__2017-01-01__2017-12-31__1m__UTC"),
        ("flat_plate_1min", "FHW__array_ArcS__2017-05-01__2017-05-02__1m__UTC"),
        ("fluid_density", "Pekasolar, pdf export, density"),
        ("fluid_heat_capacity", "Pekasolar, pdf export, heat capacity"),
    )
)
_COLUMNS = ["timestamps_UTC", "vf", "te_in", "te_out", "te_amb", "rd_dni", "rd_ghi", "rd_bti", "rd_dti"]
_SITE = {"latitude": 47.047, "longitude": 15.436}
_FIELD = {"area": 515.66, "tilt": 30, "rows": 4, "row_pitch": 3.1, "slope_length": 2.272}
_MINUTE = 60.0
_RUNNING = 0.3  # of the peak flow


def _property(table: Path, temperatures: Any) -> np.ndarray:
    return np.interp(temperatures, *np.loadtxt(table, delimiter=",", skiprows=1, unpack=True))


def _replay(measurements: Path, density: Path, heat_capacity: Path, on_plane: bool) -> Any:
    """Measured and simulated kWh and outlet in each minute, which are NaN unless the field was running."""
    import pandas as pd

    log = pd.read_csv(measurements, sep=";", index_col=0, usecols=_COLUMNS, parse_dates=True).tz_localize("UTC")
    is_running = log.notna().all(axis=1) & (log["vf"] > _RUNNING * log["vf"].max())
    log = log.fillna({name: 0.0 for name in log if not name.startswith("te_")}).interpolate(limit_direction="both")
    inlet, outlet = log["te_in"] - KELVIN, log["te_out"] - KELVIN
    flow = log["vf"].clip(lower=0) * _property(density, inlet)
    specific_heat = 1000 * _property(heat_capacity, (inlet + outlet) / 2)

    sky = pd.DataFrame({"dni": log["rd_dni"], "ghi": log["rd_ghi"]}).clip(lower=0)
    sky["temperature"] = log["te_amb"] - KELVIN
    light = {"measured_beam": log["rd_bti"], "measured_diffuse": log["rd_dti"]} if on_plane else {}
    fluid = Fluid.constant(float(specific_heat[is_running].mean()), 1000.0)

    plant = Plant("graz", step=_MINUTE)
    plant.add("source", FluidSource(flow=flow, temperature=inlet, fluid=fluid))
    plant.add("field", FlatPlateField(**_FIELD, **light, initial_temperature=sky["temperature"].iloc[0]))
    plant.add("sink", FluidSink())
    plant.connect("source.outlet", "field.inlet")
    plant.connect("field.outlet", "sink.inlet")
    results = simulate(
        plant,
        read_weather(sky, **_SITE),
        start=f"{log.index[0]:%Y-%m-%d %H:%M}",
        days=len(log) * _MINUTE / 86400,
        timezone="UTC",
        record=["field.heat", "field.outlet.temperature"],
    )
    kwh_per_watt = _MINUTE / 3.6e6
    minutes = {
        "heat": flow * specific_heat * (outlet - inlet) * kwh_per_watt,
        "our_heat": results.array("field.heat") * kwh_per_watt,
        "outlet": outlet,
        "our_outlet": results.array("field.outlet.temperature"),
    }
    return pd.DataFrame(minutes).where(is_running, axis=0)


def _year(*files: Path) -> Iterator[Figure]:
    year = _replay(files[0], files[1], files[2], on_plane=True)
    months = year.groupby(year.index.month).sum() / 1000
    by_month = Plot("Heat in the minutes that count", "month", "MWh", months.index, months["heat"], months["our_heat"])
    yield Figure("Heat", months["heat"].sum(), months["our_heat"].sum(), 0.07, "MWh", relative=True, plot=by_month)
    day = year.loc["2017-05-02 05:00":"2017-05-02 17:00"]
    hours = day.index.hour + day.index.minute / 60
    by_minute = Plot("Outlet on 2 May", "hour, UTC", "°C", hours, day["outlet"], day["our_outlet"])
    error = ((year["our_outlet"] - year["outlet"]) ** 2).mean() ** 0.5
    yield Figure("RMS error of the outlet", 0, error, 4, "K", plot=by_minute)


def _two_days(*files: Path) -> Iterator[Figure]:
    days = _replay(files[0], files[1], files[2], on_plane=False).sum()
    yield Figure("Heat", days["heat"], days["our_heat"], 0.1, "kWh", relative=True)


CHECKS = [
    Check(
        "graz",
        "Flat-plate field over a year",
        _year,
        files=[_YEAR, _DENSITY, _HEAT_CAPACITY],
        source=_SOURCE,
        kind="measurement",
        note="The block has its data sheet and its rows' measures, and no dirt. It gets the measured flow, inlet "
        "temperature and light on its plane, minute by minute. Minutes count while the flow is above 30 % of its "
        "peak; 8 % of the log is missing.",
    ),
    Check(
        "graz",
        "Flat-plate field over two days in May",
        _two_days,
        files=[_DAYS, _DENSITY, _HEAT_CAPACITY],
        source=_SOURCE,
        kind="measurement",
        note="Here the light on the plane is worked out from the direct and the horizontal irradiance.",
    ),
]
