"""What was understood from a weather or a series file, as labelled lines. The facts are those of `describe`."""

from collections.abc import Mapping
from typing import Any

from dynsim.inputs.time.clock import show_duration


def weather_lines(facts: Mapping[str, Any]) -> dict[str, str]:
    minutes, humidity = facts["irradiance_minutes_after_stamp"], facts.get("mean_relative_humidity")
    return {
        "Format": facts["format"] or facts["name"],
        "Site": f"latitude {facts['latitude']:g}, longitude {facts['longitude']:g}, {facts['elevation_m']:g} m",
        "Plant's clock": facts["timezone"],
        "Period": "a typical year" if facts["typical_year"] else f"{facts['start']} to {facts['end']}",
        "Rows": f"{facts['rows']:,}, every {show_duration(facts['step_seconds'])}",
        "Irradiance": f"{abs(minutes):g} min {'before' if minutes < 0 else 'after'} each stamp",
        **{name.upper(): f"{facts[f'{name}_kWh_per_m2']:,.1f} kWh/m^2" for name in ("ghi", "dni", "dhi")},
        "Mean temperature": f"{facts['mean_temperature_degC']:.1f} degC",
        "Mean wind speed": f"{facts['mean_wind_speed_m_per_s']:.1f} m/s",
        "Mean humidity": "not given" if humidity is None else f"{100 * humidity:.0f} %",
        "Use as": facts["source"],
    }


def series_lines(facts: Mapping[str, Any]) -> dict[str, str]:
    step = show_duration(facts["step_seconds"])
    lines = {
        "Column": facts["column"] or "without a heading",
        "Period": "a year without a date" if facts["typical_year"] else f"{facts['start']} to {facts['end']}",
        "Time zone": facts["timezone"] or "not given, so the plant's standard time",
        "Rows": f"{facts['rows']:,}, {'every' if facts['regular'] else 'uneven, usually'} {step}",
        "Between rows": "a straight line" if facts["interpolated"] else "each value holds",
        "Unit": facts["unit"] or "not given",
        "Mean": f"{facts['mean']:.6g}",
        "Range": f"{facts['min']:.6g} to {facts['max']:.6g}",
    }
    if facts["total"] is not None:
        lines["Total"] = f"{facts['total']:,.2f} {facts['unit']}"
    if facts["mean_power_kW"] is not None:
        lines["Mean power"] = f"{facts['mean_power_kW']:.6g} kW"
    return lines
