"""The branches of a district network: their tree, and the heat that buried pipes lose."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dynsim import Input, InputError, Internal, Output, Param, Part, Setting, suggest


class _Name(Setting):
    default = None

    def __init__(self, description: str) -> None:
        self.description = description

    def parse(self, value: Any, folder: Path | None = None) -> str | None:
        if value is not None and not isinstance(value, str):
            raise InputError("must be the name of one branch")
        return value


class Branch(Part):
    """A supply and a return pipe in one trench, with a substation at the far end if it has a `design_load`."""

    length = Param("m", "length of the trench", above=0)
    after = _Name("the branch at whose end it starts; unset, it starts at the plant")
    design_load = Param("W", "heat that its substation needs at full load", default=0.0, at_least=0)
    demand = Input("W", "heat that its substation needs; unset, the network's load", default=None, at_least=0)
    design_return_temperature = Param("degC", "of its substation at full load; unset, the network's", default=None)
    diameter = Param("m", "inner diameter; unset, sized for the design_velocity", default=None, above=0)
    loss_coefficient = Param("W/(m*K)", "of each pipe; unset, from insulation and soil", default=None, at_least=0)

    supply_temperature = Output("degC", "temperature of the supply at its far end", record=False)
    return_temperature = Output("degC", "temperature of the return at its far end", record=False)
    mass_flow = Output("kg/s", "flow through its pipes", record=False)
    delivered = Output("W", "heat that its substation takes", record=False)

    parent = Internal("its place among the branches, or -1", integer=True)
    cell_mass = Internal("kg")
    cell_loss = Internal("share of its excess that a still cell would lose in a step")
    design_flow = Internal("kg/s, of its substation")
    keep_warm = Internal("kg/s through its substation at which the way there has one transfer unit of loss")
    design_return = Internal("J/kg")
    # Working space
    need = Internal("W")
    aimed_return = Internal("J/kg")
    own_flow = Internal("kg/s wanted by its substation")
    whole_flow = Internal("kg/s wanted by it and all that follow")
    arriving = Internal("J/kg of the supply at its far end")
    returning = Internal("W of enthalpy that return to its far end, at the wanted flows")


def buried_loss_coefficient(
    diameter: float, insulation: float, insulation_conductivity: float, soil_conductivity: float, depth: float
) -> float:
    """W/(m K) of each of two like pipes side by side, with their axes at a depth and 0.2 m between their casings.

    Line sources and their images in the surface give the sum of both losses.
    """
    outer = diameter + 2 * insulation
    soil = math.acosh(2 * depth / outer) + math.log(math.hypot(1, 2 * depth / (outer + 0.2)))
    return 2 * math.pi / (math.log(outer / diameter) / insulation_conductivity + soil / soil_conductivity)


def outwards_order(branches: Sequence[Branch]) -> list[int]:
    """Gives each branch its `parent`, and returns their places with each after its parent."""
    places = {branch.name: place for place, branch in enumerate(branches)}
    children: dict[int, list[int]] = {place: [] for place in range(-1, len(branches))}
    for place, branch in enumerate(branches):
        if branch.after is not None and branch.after not in places:
            raise InputError(
                f'{branch.name} comes after "{branch.after}", which is no branch; {suggest(branch.after, places)}'
            )
        branch.parent = -1 if branch.after is None else places[branch.after]
        children[branch.parent].append(place)
    order = list(children[-1])
    for place in order:
        order += children[place]
    if stranded := [branches[place].name for place in sorted(set(places.values()).difference(order))]:
        raise InputError(f"{', '.join(stranded[:8])} cannot be reached from the plant, as `after` leads in a circle")
    for place, branch in enumerate(branches):
        if not branch.design_load and (not children[place] or branch.demand is not None):
            reason = "has a demand" if children[place] or branch.demand is not None else "is the end of its line"
            raise InputError(f"{branch.name} {reason}, so it needs a design_load")
    return order


def downstream_sums(values: np.ndarray, parents: Sequence[int], order: Sequence[int]) -> np.ndarray:
    sums = [*values.tolist(), 0.0]
    for place in reversed(order):
        sums[parents[place]] += sums[place]
    return np.array(sums[:-1])


def keep_warm_flows(losses: np.ndarray, loads: np.ndarray, parents: Sequence[int], order: Sequence[int]) -> np.ndarray:
    """Flows through the substations at which no path has more than one transfer unit. `losses` are UA/cp in kg/s."""

    def units_of(flows: np.ndarray) -> np.ndarray:
        units = [*(losses / np.maximum(downstream_sums(flows, parents, order), 1e-300)).tolist(), 0.0]
        for place in order:
            units[place] += units[parents[place]]
        return np.array(units[:-1])

    flows = loads
    for _ in range(20):
        flows = flows * units_of(flows)
    return flows * units_of(flows).max()
