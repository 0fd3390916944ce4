"""How a tank's time grows with its zones, and the make-up-water template beside SAM's solar water heater."""

import math
from functools import partial
from unittest import mock

import numpy as np

import dynsim
from benchmarks.engine import Rows, best_of, is_installed, solve_seconds
from blocks import FluidSink, FluidSource, Tank
from blocks.hydraulics.exchanger import counterflow_effectiveness
from blocks.storage import tank

_ZONES = (10, 100, 1000)


def _lone_tank(zones: int) -> dynsim.Plant:
    """Charged by day and drawn on in two shifts, by one and a half volumes each."""
    plant = dynsim.Plant(step="1 h")
    plant.add("tank", Tank(volume=25, zones=zones, fluid="water"))
    for circuit, temperature, hours, flow in (
        ("charge", 80, "09:00-16:00", 1.5),
        ("discharge", 25, "06:00-22:00", 0.65),
    ):
        plant.add(f"{circuit}_source", FluidSource(flow=dynsim.Schedule({hours: flow}, 0), temperature=temperature))
        plant.add(f"{circuit}_sink", FluidSink())
        plant.connect(f"{circuit}_source.outlet", f"tank.{circuit}.inlet")
        plant.connect(f"tank.{circuit}.outlet", f"{circuit}_sink.inlet")
    return plant


def _hybrid(zones: int) -> dynsim.Plant:
    return dynsim.load("hybrid-steam", {"storage_hours": 6, "tank.zones": zones})


def zones(weather: dynsim.Weather) -> Rows:
    rows = []
    for name, build, total in (("A tank alone", _lone_tank, "tank.discharge.heat"), ("hybrid-steam", _hybrid, None)):
        plants = [build(count) for count in _ZONES]
        times = best_of(*(partial(solve_seconds, plant, weather, step="1 h", record=[]) for plant in plants), rounds=5)
        ratios = f"{times[1] / times[0]:.1f}; {times[2] / times[1]:.1f} times the time ({times[2]:.2f} s)"
        rows.append((f"{name}, a year at 1 h: 10 to 100 zones; 100 to 1,000", ratios))

        def heat(plant: dynsim.Plant, total: str | None = total) -> float:
            results = dynsim.simulate(plant, weather, step="1 h", record=[])
            return results.total(total) if total else results.summary["solar_heat_MWh"]

        ours = heat(plants[1])
        with mock.patch.object(tank, "_COARSE", math.inf):
            rows.append(("Its heat at 100 zones, against explicit substeps", f"{ours / heat(plants[1]) - 1:+.1e}"))
    return rows


def _for_sam(weather: dynsim.Weather, hourly: dynsim.Results) -> dict:
    """The very hours that dynsim ran on, each stamped at its middle."""
    stamps = hourly.frame().index
    site = {"lat": weather.latitude, "lon": weather.longitude, "tz": stamps[0].utcoffset().total_seconds() / 3600}
    times = {unit: getattr(stamps, unit).tolist() for unit in ("year", "month", "day", "hour")}
    names = {"dn": "dni", "df": "dhi", "gh": "ghi", "tdry": "ambient_temperature", "wspd": "wind_speed"}
    series = {theirs: hourly.array(f"weather.{ours}").tolist() for theirs, ours in names.items()}
    return site | times | series | {"elev": 0, "minute": [30] * len(stamps)}


def against_swh(weather: dynsim.Weather) -> Rows:
    """Both get a collector with linear losses, no heat capacity and the ASHRAE modifier, and no pipes."""
    if not is_installed("PySAM"):
        return [("SAM's solar water heater", "not installed")]
    from PySAM import Swh

    area, flow, loss, peak, b0, glycol, water = 200, 1.5, 3.5, 0.75, 0.1, 3400, 4180
    modifiers = [max(1 - b0 * (1 / math.cos(math.radians(angle)) - 1), 0) for angle in range(10, 100, 10)]
    field = {"linear_loss": loss, "quadratic_loss": 0, "thermal_capacity": 0, "peak_efficiency": peak, "tilt": 30}
    field |= {"beam_modifiers": modifiers, "diffuse_modifier": 0.91}
    plant = dynsim.load("make-up-water", {f"field.{key}": value for key, value in field.items()})
    found = {}
    for label, settings in (("stratified", {}), ("two zones", {"tank.zones": 2, "tank.charge.inlet_height": 1})):
        for key, value in settings.items():
            plant.set(key, value)
        found[label] = dynsim.simulate(plant, weather, record=["taps.*", "weather.*"], record_every="1 h")
    taps = found["stratified"]

    sam = Swh.default("SolarWaterHeatingNone")
    sam.SolarResource.solar_resource_data = _for_sam(weather, taps)
    units = area * loss / (flow * glycol)
    removal = -math.expm1(-units) / units  # F_R over F'
    sam.SWH.assign(
        {"ncoll": 1, "area_coll": area, "FRta": peak * removal, "FRUL": loss * removal, "iam": b0, "tilt": 30}
        | {"mdot": flow, "test_flow": flow, "hx_eff": counterflow_effectiveness(20e3 / (flow * glycol), glycol / water)}
        | {"V_tank": 12, "U_tank": 0.8, "T_room": 18, "T_set": 60, "pipe_length": 0.01, "sky_model": 2}
        | {"use_custom_mains": 1, "custom_mains": taps.array("taps.cold_temperature").tolist(), "pump_power": 1e-3}
        | {"scaled_draw": (3600 * taps.array("taps.flow")).tolist(), "azimuth": 180 * (weather.latitude > 0)}
    )
    sam.execute()
    # Swh gives NaN for an hour in which nothing is drawn from a cold tank.
    needed, boiler = np.nansum(sam.Outputs.Q_auxonly) / 1e3, np.nansum(sam.Outputs.Q_aux) / 1e3
    sunlight = np.sum(sam.Outputs.I_incident) * area / 1e6
    beyond = np.fmax(np.subtract(sam.Outputs.Q_deliv, sam.Outputs.Q_auxonly), 0).sum() / 1e3
    rows = [("Swh: sunlight, demand, solar heat", f"{sunlight:.1f}, {needed:.1f}, {needed - boiler:.1f} MWh")]
    rows.append(("Its heat above the set point, which it does not temper", f"{beyond:.1f} MWh"))
    for label, results in found.items():
        summary = results.summary
        solar = summary["demand_MWh"] - results.total("boiler.delivered") / 3.6e9
        figures = f"{summary['solar_irradiation_MWh']:.1f}, {summary['demand_MWh']:.1f}, {solar:.1f} MWh"
        rows.append((f"make-up-water, {label}", f"{figures} ({100 * (solar / (needed - boiler) - 1):+.1f} %)"))
    return rows
