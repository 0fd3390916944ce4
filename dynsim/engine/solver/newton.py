"""Newton's method for one loop, with Broyden's updates in place of most Jacobians, and a bracketing line search.

`loop.matrix` is the inverse Jacobian, negated, so that it turns residuals into the move that cancels them.
"""

from typing import Any

from dynsim.engine.solver.unknowns import evaluate, rescale
from dynsim.model.equations import unchecked

_MOST_MOVES, _MOST_JACOBIANS, _MOST_TRIALS = 100, 8, 14
_GUESSED_SLOPE = 0.5  # which doubles the stride
_PATIENCE = 5  # moves without progress, after which Broyden's updates give way to a Jacobian
_SMALLEST_PIVOT = 1e-9
_SHORTEST_PROBE, _LONGEST_PROBE = 1e-10, 1e-6


@unchecked
def forget_slopes(loop: Any) -> None:
    """With this matrix, a move is a pass of plain iteration."""
    for row in range(loop.size):
        for column in range(loop.size):
            loop.matrix[row * loop.size + column] = 1.0 if row == column else 0.0


@unchecked
def _correct(loop: Any) -> None:
    """Each unknown's `correction` becomes the move that the matrix proposes for the residuals."""
    unknowns, size = loop.unknowns, loop.size
    for row in range(size):
        total = 0.0
        for column in range(size):
            total += loop.matrix[row * size + column] * unknowns[column].residual
        unknowns[row].correction = total


@unchecked
def _learn(loop: Any) -> None:
    """Broyden's update: taking `move` from `base` changed the proposed correction by `change`."""
    unknowns, size, matrix = loop.unknowns, loop.size, loop.matrix
    pivot = length = 0.0
    for row in range(size):
        pivot += unknowns[row].move * unknowns[row].change
        length += unknowns[row].move * unknowns[row].move
    if loop.seeks_stable and pivot <= 0.0 < length:
        # The residual grew along the move. Turning back would lead to an unstable solution, or to none: stride on.
        kept = (1.0 - _GUESSED_SLOPE) * length / (length - pivot)
        for row in range(size):
            unknowns[row].change = kept * unknowns[row].change + (1.0 - kept) * unknowns[row].move
        pivot = _GUESSED_SLOPE * length
    if abs(pivot) <= _SMALLEST_PIVOT * length:
        return
    for column in range(size):
        weight = 0.0
        for row in range(size):
            weight += unknowns[row].move * matrix[row * size + column]
        if weight != 0.0:
            weight /= pivot
            for row in range(size):
                matrix[row * size + column] += (unknowns[row].move - unknowns[row].change) * weight


@unchecked
def _try(machine: Any, loop: Any, share: float) -> bool:
    """Evaluate a share of the way along `move`."""
    for row in range(loop.size):
        unknown = loop.unknowns[row]
        unknown.guess = unknown.base + share * unknown.move * unknown.scale
    is_over = evaluate(machine, loop)
    _correct(loop)
    return is_over


@unchecked
def _measure_slopes(machine: Any, loop: Any, probe: float) -> bool:
    """Find the Jacobian by differences: one of Broyden's updates for each unknown in turn."""
    unknowns, size, matrix = loop.unknowns, loop.size, loop.matrix
    rescale(loop)
    forget_slopes(loop)
    for row in range(size):
        unknown = unknowns[row]
        unknown.base, unknown.base_residual, unknown.move = unknown.guess, unknown.residual, 0.0
    for probed in range(size):
        unknowns[probed].move = probe if unknowns[probed].base_residual >= 0.0 else -probe
        if _try(machine, loop, 1.0):
            return True
        for row in range(size):
            total = 0.0
            for column in range(size):
                total += matrix[row * size + column] * unknowns[column].base_residual
            unknowns[row].change = total - unknowns[row].correction
        _learn(loop)
        unknowns[probed].move = 0.0
    for row in range(size):
        unknowns[row].guess, unknowns[row].residual = unknowns[row].base, unknowns[row].base_residual
    return False


@unchecked
def _search_line(machine: Any, loop: Any, share: float) -> float:
    """The share of `move` to take: less than that given if the correction turns back. 0 if the search is over."""
    low, high, low_ahead, high_ahead = 0.0, 0.0, 1.0, 0.0
    for trial in range(_MOST_TRIALS):
        if _try(machine, loop, share):
            return 0.0
        along = length = 0.0
        for row in range(loop.size):
            unknown = loop.unknowns[row]
            along += unknown.move * unknown.correction
            length += unknown.move * unknown.move
        ahead = along / length if length > 0.0 else 0.0  # 1 at the base, and 0 at a solution
        if ahead < -0.5:
            high, high_ahead = share, ahead
        elif ahead > 0.5 and high > 0.0:
            low, low_ahead = share, ahead
        else:
            break
        if trial < _MOST_TRIALS - 1:
            share = low + (high - low) * (0.5 if trial % 2 else low_ahead / (low_ahead - high_ahead))
    return share


@unchecked
def newton(machine: Any, loop: Any) -> bool:
    """Go on from guesses that have been evaluated. True if the search is over."""
    unknowns = loop.unknowns
    reach, best, idle, jacobians, taken = 1.0, 1e300, 0, 0, 1.0
    for _ in range(_MOST_MOVES):
        idle += 1
        if loop.error < 0.5 * best:
            best, idle = loop.error, 0
        if idle >= _PATIENCE:
            best, idle, jacobians = loop.error, 0, jacobians + 1
            if jacobians > _MOST_JACOBIANS:
                break
            if _measure_slopes(machine, loop, min(max(0.01 * taken, _SHORTEST_PROBE), _LONGEST_PROBE)):
                return True
        _correct(loop)
        longest = 0.0
        for row in range(loop.size):
            unknown = unknowns[row]
            unknown.base, unknown.move = unknown.guess, unknown.correction
            longest = max(longest, abs(unknown.move))
        allowed = reach / max(longest, reach)
        share = _search_line(machine, loop, allowed)
        if share == 0.0:
            return True
        taken = share * longest
        if share == allowed < 1.0:
            reach *= 2.0
        for row in range(loop.size):
            unknown = unknowns[row]
            unknown.change = unknown.move - unknown.correction
            unknown.move *= share
        _learn(loop)
    return False
