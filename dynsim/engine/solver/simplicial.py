"""Merrill's restart algorithm, which finds a fixed point of any continuous, bounded map, however steep or kinked.

Space is cut into simplices of one mesh size, in two layers. On the first the residual is made up, and has its only
zero at the start; on the second it is the loop's. The zero of the residual, interpolated linearly, is followed from
simplex to simplex until it lies wholly in the second layer. See Todd, The Computation of Fixed Points and
Applications (1976), for the triangulation K1 and its pivots.

A simplex is a corner (`move`, in meshes from the start) and the order in which its edges follow the axes (`axis` of
each `Vertex`). The axis numbered `loop.size` leads to the second layer. `loop.matrix` is the inverse of the basis,
whose columns are the residuals at all vertices but one, each under a 1. Its first column holds the zero's weights.
"""

from typing import Any

from dynsim.engine.solver.calls import HUGE
from dynsim.engine.solver.unknowns import evaluate
from dynsim.model.equations import unchecked

OVER, FOUND, LOST = range(3)
_SMALLEST_PIVOT = 1e-11


@unchecked
def _begin(loop: Any) -> None:
    """The simplex of the first layer that has the start at its centre."""
    size, width, vertices = loop.size, loop.size + 1, loop.vertices
    for row in range(width):
        for column in range(width):
            loop.matrix[row * width + column] = 1.0 if column == row + 1 else -1.0 if column == row else 0.0
        loop.matrix[row * width] = 1.0 / width
        vertices[row].axis = vertices[row].row = row
    for row in range(size):
        loop.unknowns[row].move = (row - size) / width


@unchecked
def _label(machine: Any, loop: Any, vertex: int, mesh: float) -> bool:
    """Put the vertex's residuals, in meshes, into `change`. True if the search is over."""
    unknowns, is_real = loop.unknowns, False
    for row in range(loop.size):
        unknowns[row].change = -unknowns[row].move
    for edge in range(vertex):
        axis = loop.vertices[edge].axis
        if axis == loop.size:
            is_real = True
        else:
            unknowns[axis].change -= 1.0
    if is_real:
        for row in range(loop.size):
            unknowns[row].guess = unknowns[row].start - unknowns[row].change * mesh * unknowns[row].scale
        if evaluate(machine, loop):
            return True
        for row in range(loop.size):
            unknowns[row].change = unknowns[row].residual / mesh
    return False


@unchecked
def _exchange(loop: Any) -> int:
    """Bring the labelled vertex into the basis. Returns the row that it takes, or -1."""
    width, matrix, vertices = loop.size + 1, loop.matrix, loop.vertices
    leaving, lowest = -1, HUGE
    for row in range(width):
        entry = matrix[row * width]
        for column in range(1, width):
            entry += matrix[row * width + column] * loop.unknowns[column - 1].change
        vertices[row].entry = entry
        if entry > _SMALLEST_PIVOT and matrix[row * width] < lowest * entry:
            leaving, lowest = row, matrix[row * width] / entry
    if leaving >= 0:
        for column in range(width):
            matrix[leaving * width + column] /= vertices[leaving].entry
        for row in range(width):
            if row != leaving:
                for column in range(width):
                    matrix[row * width + column] -= vertices[row].entry * matrix[leaving * width + column]
    return leaving


@unchecked
def _cross(loop: Any, dropped: int) -> int:
    """Step to the simplex on the other side of the face opposite a vertex. Returns its new vertex."""
    vertices, last = loop.vertices, loop.size + 1
    if dropped == 0:
        axis = vertices[0].axis
        loop.unknowns[axis].move += 1.0
        for vertex in range(last):
            vertices[vertex].axis, vertices[vertex].row = vertices[vertex + 1].axis, vertices[vertex + 1].row
        vertices[last - 1].axis = axis
        return last
    if dropped == last:
        axis = vertices[last - 1].axis
        loop.unknowns[axis].move -= 1.0
        for vertex in range(last, 0, -1):
            vertices[vertex].axis, vertices[vertex].row = vertices[vertex - 1].axis, vertices[vertex - 1].row
        vertices[0].axis = axis
        return 0
    vertices[dropped - 1].axis, vertices[dropped].axis = vertices[dropped].axis, vertices[dropped - 1].axis
    return dropped


@unchecked
def follow_path(machine: Any, loop: Any, mesh: float, most_pivots: int) -> int:
    """Move each unknown's `start` to the interpolated zero, or as far towards it as the pivots allow."""
    unknowns, vertices, last = loop.unknowns, loop.vertices, loop.size + 1
    _begin(loop)
    outside, outcome = last, LOST  # the vertex that is not in the basis
    for _ in range(most_pivots):
        if _label(machine, loop, outside, mesh):
            return OVER
        row = _exchange(loop)
        if row < 0:
            break
        entered = outside
        for vertex in range(last + 1):
            if vertex != entered and vertices[vertex].row == row:
                outside = vertex
        vertices[entered].row = row
        if outside == 0 and vertices[0].axis == loop.size:
            outcome = FOUND
            break
        if outside == last and vertices[last - 1].axis == loop.size:
            break  # back at the start, by rounding
        outside = _cross(loop, outside)
    beyond = 0.0
    for vertex in range(last, 0, -1):
        if vertex != outside:
            beyond += loop.matrix[vertices[vertex].row * last]
        if vertices[vertex - 1].axis < loop.size:
            unknown = unknowns[vertices[vertex - 1].axis]
            unknown.start += (unknown.move + beyond) * mesh * unknown.scale
    return outcome
