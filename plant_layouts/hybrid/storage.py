"""The store's place in the plant, and its sizing by trial years."""

from collections.abc import Callable
from typing import Any

import numpy as np

from blocks.control.arithmetic import Difference, Linear, Maximum, Minimum
from blocks.steam.kettle import FLOW_MARGIN
from dynsim import Plant, Weather
from plant_layouts.hybrid.design import HOUR, Loop

#: The store that a plant has until it is sized.
PROVISIONAL_HOURS = 4.0
_FACTORS = np.linspace(0.2, 2.0, 10)
_LEAST_HOURS = 0.05


def connect_store(plant: Plant) -> None:
    """The sources charge the tank, and the kettle's own pump draws on it. Only their difference moves through it."""
    plant.connect("hot_header.outlet", "tank.charge.inlet")
    plant.connect("tank.charge.outlet", "cold_header.inlet")
    plant.connect("tank.discharge.outlet", "kettle_pump.inlet")
    plant.connect("kettle_pump.outlet", "kettle.inlet")
    plant.connect("kettle.outlet", "tank.discharge.inlet")
    # The pump follows thermometers rather than the tank's mean outlet, which depends on that very flow.
    plant.add("hottest_supply", Maximum())
    plant.connect("tank.top.temperature", "hottest_supply.first")
    plant.connect("hot_header.outlet.temperature", "hottest_supply.second")
    plant.connect("hottest_supply.output", "kettle.supply_temperature")
    plant.connect("kettle.wanted_flow", "kettle_pump.flow")


def connect_directly(plant: Plant, loop: Loop) -> None:
    """The sources feed the kettle no more water than the demand needs: first the field, and then the heat pump."""
    plant.connect("hot_header.outlet", "kettle.inlet")
    plant.connect("kettle.outlet", "cold_header.inlet")
    plant.add("needed_flow", Linear(slope=FLOW_MARGIN * loop.flow(1.0)))
    plant.connect("process.required", "needed_flow.value")
    plant.connect("needed_flow.output", "field.max_flow" if "field" in plant else "heat_pump.max_flow")
    if "field" in plant and "heat_pump" in plant:
        # Flow beyond the field's wish carries no more heat, so it does not hold the heat pump back.
        plant.add("field_share", Minimum())
        plant.connect("field.wanted_flow", "field_share.first")
        plant.connect("solar_pump.mass_flow", "field_share.second")
        plant.add("remaining_flow", Difference())
        plant.connect("needed_flow.output", "remaining_flow.first")
        plant.connect("field_share.output", "remaining_flow.second")
        plant.connect("remaining_flow.output", "heat_pump.max_flow")
        # A warm return means that the kettle has enough, so the heat pump turns down and does not speed up.
        plant.set("heat_pump.min_rise", loop.hot - loop.cold)


def size_store(loop: Loop, plant: Plant, weather: Weather, simulate: Callable[..., Any]) -> Plant:
    """The plant with the largest daily excess as its store, times the factor from 0 to 2 that makes heat cheapest."""
    if plant["tank"].volume != loop.volume(PROVISIONAL_HOURS):  # the user has set it
        plant.figures["storage_hours"] = plant["tank"].volume / loop.volume(1.0)
        return plant
    trial = _steady_twin(plant)
    forgone = [name for name in ("field.defocused", "heat_pump.spare") if name.partition(".")[0] in plant]
    unstored = simulate(_with_hours(trial, loop, 0.0), record=forgone)
    excess_hours = _largest_daily_excess(unstored, forgone) / (loop.load * HOUR)
    costs = {0.0: _solar_cost(unstored)}
    for hours in (_FACTORS * excess_hours).round(3).tolist():
        if hours >= _LEAST_HOURS:
            costs[hours] = _solar_cost(simulate(_with_hours(trial, loop, hours), record=[]))
            # Each further hour of store saves less than the last, so a cost that has risen twice goes on rising.
            if len(costs) > 3 and (last := list(costs.values())[-3:])[0] < last[1] < last[2]:
                break
    return _with_hours(plant, loop, min(costs, key=costs.__getitem__))


def _with_hours(plant: Plant, loop: Loop, hours: float) -> Plant:
    twin = plant.copy()
    twin.figures["storage_hours"] = hours
    if hours > 0:
        twin.set("tank.volume", loop.volume(hours))
    else:
        for name in ("tank", "kettle_pump", "hottest_supply"):
            twin.remove(name)
        connect_directly(twin, loop)
    return twin


def _steady_twin(plant: Plant) -> Plant:
    """The plant as the study models it, so that the size does not depend on the control or the step under test."""
    twin = plant.copy()
    twin.step, twin.scenario, twin.requirements, twin.reference = HOUR, [], [], None
    controllers = [name for name in twin.blocks if name.startswith("flow_controller")]
    for name in controllers:
        twin.remove(name)
    if controllers:
        twin.connect("field.wanted_flow", "solar_pump.flow")
    if "field" in twin:
        twin.set("field.thermal_mass", False)
        twin.set("field.max_temperature", None)
    return twin


def _largest_daily_excess(results: Any, names: list[str]) -> float:
    """The most heat, in J, that the sources had to forgo on any one day."""
    excess = np.sum([results.array(name) for name in names], axis=0)
    days = 366 if len(excess) % 365 else 365
    return max(float(day.mean()) for day in np.array_split(excess, days)) * 24 * HOUR


def _solar_cost(results: Any) -> float:
    cost = results.summary["solar_lcoh_EUR_per_MWh"]
    return np.inf if cost is None else cost
