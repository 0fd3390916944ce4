"""The ground around a round hole, as rings of finite volume."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dynsim import unchecked

_LAYERS = 16  # over the depth of the hole
_GROWTH = 1.4  # of each cell over the one before, away from the hole
_REACH = 150.0  # m beyond the hole, which a century of heat hardly crosses


class Mesh(NamedTuple):
    """Capacities are in J/K, conductances in W/K and depths in m."""

    capacities: np.ndarray
    links: np.ndarray  # rows of a cell, its neighbour and their conductance
    surface: np.ndarray  # rows of a cell and its conductance to the air
    walls: np.ndarray  # rows of a cell, the top and bottom of the layer that it touches, and their conductance

    def longest_step(self) -> float:
        """The s up to which explicit steps create no new extremes."""
        cells = np.concatenate([self.links[:, 0], self.links[:, 1], self.surface[:, 0], self.walls[:, 0]])
        each = np.concatenate([self.links[:, 2], self.links[:, 2], self.surface[:, 1], self.walls[:, 3]])
        return float((self.capacities / np.bincount(cells.astype(int), each)).min())


def _growing(first: float, reach: float) -> np.ndarray:
    """The far edges of cells that grow from about `first` and cover `reach`."""
    count = max(math.floor(math.log1p(reach / first * (_GROWTH - 1)) / math.log(_GROWTH)), 1)
    edges = np.cumsum(_GROWTH ** np.arange(count))
    return edges * reach / edges[-1]


def mesh_around(
    radius_at: Callable[[np.ndarray], np.ndarray],
    depth: float,
    wetted_area: float,
    conductivity: float,
    heat_capacity: float,
    wall_coefficient: float,
    surface_coefficient: float,
) -> Mesh:
    """For a hole that narrows downwards, with a radius at each depth. Its sides become steps. Far edges are shut."""
    size, (widest, narrowest) = depth / _LAYERS, radius_at(np.array([0.0, depth])).tolist()
    across = min(round((widest - narrowest) / size), 2 * _LAYERS)
    if not across or narrowest < size:
        narrowest = (widest + narrowest) / 2 if not across else 0.0
        widest = widest if across else narrowest
    inner = narrowest - _growing(size, narrowest)[::-1] if narrowest else []
    outwards = _growing(0.7 * size, _REACH + widest)
    r = np.concatenate([inner, np.linspace(narrowest, widest, across + 1), widest + outwards]).clip(0)
    z = np.concatenate([np.linspace(0, depth, _LAYERS + 1), depth + outwards])
    middle_r, middle_z, heights, rings = (r[1:] + r[:-1]) / 2, (z[1:] + z[:-1]) / 2, np.diff(z), np.pi * np.diff(r**2)
    is_ground = (middle_z[:, None] > depth) | (middle_r > radius_at(middle_z.clip(0, depth))[:, None])
    number = np.cumsum(is_ground).reshape(is_ground.shape) - 1

    links, faces = [], []
    for row, column in np.argwhere(is_ground).tolist():
        cell = number[row, column]
        # Each cell is joined to those above and inside it: by the area, its own path and the neighbour's.
        for other, area, own, theirs in (
            ((row - 1, column), rings[column], heights[row] / 2, heights[row - 1] / 2),
            (
                (row, column - 1),
                2 * np.pi * r[column] * heights[row],
                middle_r[column] - r[column],
                r[column] - middle_r[column - 1],
            ),
        ):
            if min(other) >= 0 and is_ground[other]:
                links.append((cell, number[other], conductivity * area / (own + theirs)))
            elif min(other) >= 0:
                faces.append((cell, z[other[0]], z[other[0] + 1], area, own))
    cells, tops, bottoms, areas, paths = np.array(faces).T
    # The steps have more area than the slope.
    film = wall_coefficient * wetted_area / areas.sum()
    walls = np.column_stack([cells, tops, bottoms, areas * film / (1 + film * paths / conductivity)])
    to_air = rings * surface_coefficient / (1 + surface_coefficient * heights[0] / 2 / conductivity)
    surface = np.column_stack([number[0], to_air])[is_ground[0]]
    return Mesh(heat_capacity * np.outer(heights, rings)[is_ground], np.array(links), surface, walls)


@unchecked
def conduct(
    temperatures: np.ndarray, capacities: np.ndarray, links: np.ndarray, gains: np.ndarray, span: float
) -> None:
    """One explicit step. `links` are flattened, and `gains` hold the W from outside, which it sets back to 0."""
    for link in range(0, len(links), 3):
        cell, neighbour = int(links[link]), int(links[link + 1])
        heat = links[link + 2] * (temperatures[neighbour] - temperatures[cell])
        gains[cell] += heat
        gains[neighbour] -= heat
    for cell in range(len(temperatures)):
        temperatures[cell] += span * gains[cell] / capacities[cell]
        gains[cell] = 0.0
