"""The templates against hybrid-steam, and how a borefield's years and a network's substations scale."""

import random
from functools import partial

import dynsim
from benchmarks.engine import Rows, best_of, solve_seconds
from dynsim.plant_files.registry import templates


def network_plant(substations: int) -> dynsim.Plant:
    """The boiler of solar-district-heating's reference, on a tree in which each branch follows an earlier one."""
    dice, plant = random.Random(1), dynsim.load("solar-district-heating").reference
    branches: dict[str, dict] = {}
    for number in range(substations):
        after = {"after": dice.choice(list(branches))} if branches else {}
        branches[f"b{number}"] = {
            "length": dice.uniform(600, 3000) / substations,
            "design_load": 4e6 / substations,
        } | after
    plant["network"].branches = branches
    return plant


def measure(weather: dynsim.Weather) -> Rows:
    hybrid = dynsim.load("hybrid-steam", {"receiver_elements": 10, "tank.zones": 10, "storage_hours": 6})
    hourly = partial(solve_seconds, weather=weather, step=3600)
    rows = []
    for name in templates():
        ours, theirs = best_of(partial(hourly, dynsim.load(name)), partial(hourly, hybrid), rounds=5)
        rows.append((f"{name}, a year at 1 h", f"{ours * 1e3:.1f} ms, {ours / theirs:.2f} times hybrid-steam"))
    ground = dynsim.load("ground-source")
    twenty, one = best_of(partial(hourly, ground, days=7300), partial(hourly, ground, days=365), rounds=5)
    rows.append(("Twenty years of ground-source against one", f"{twenty / one:.1f} times the time"))
    large, small = best_of(*(partial(hourly, network_plant(count)) for count in (200, 20)), rounds=5)
    rows.append(("A network of 200 substations against one of 20", f"{large / small:.1f} times the time"))
    return rows
