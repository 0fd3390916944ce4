"""Flow through many zones in a long step, at a cost that grows little faster than their number.

Explicit substeps move the liquid by under one zone each, so their cost grows with the square of the zones. But between
two ports the flow is uniform, and there the exact solution is known: in a time in which c zone masses pass, what was
in a zone has moved on by k zones with the Poisson probability e^-c c^k / k!. The zones that have ports, the
*junctions*, follow their exponentials. Flow crosses each face one way, so one sweep down and one up solve them all.
"""

import math

import numpy as np

from blocks.storage.tanks.vessel import Vessel
from dynsim import Internal, unchecked

_WIDTH = 5.0  # standard deviations of the Poisson distribution that are kept
_NO_SHIFT = 1e-6  # zones
# A junction passes on its mean inflow, which would smear a front that crosses a port at mid-height in a long step.
_LONGEST_CROSSING = 900.0  # s


def _mean_decay(x: float) -> float:
    """The mean of e^-t from 0 to x."""
    return -math.expm1(-x) / x if x > 0.0 else 1.0


def _mean_age(x: float) -> float:
    """Of what enters a zone that is renewed x times in a unit of time, and is still there at its end."""
    return 0.5 - x / 12.0 if x < 1e-3 else 1.0 / x - (1.0 / math.expm1(x) if x < 40.0 else 0.0)


@unchecked
def poisson_shift(result: np.ndarray, values: np.ndarray, shift: float) -> None:
    """result[i] = the sum over k of Poisson(k; shift) x values[i - k]."""
    count, spread = len(result), _WIDTH * math.sqrt(shift)
    for i in range(count):
        result[i] = 0.0
    if shift - spread >= count:
        return
    first, last = int(max(shift - spread, 0.0)), int(min(shift + spread + 6.0, count - 1.0))
    weight = math.exp(first * math.log(shift) - shift - math.lgamma(first + 1.0))
    # Four terms to a pass, as the stores to memory are what takes the time.
    for k in range(first, last + 1, 4):
        second = weight * (shift / (k + 1))
        third = second * (shift / (k + 2))
        fourth = third * (shift / (k + 3))
        result[k] += weight * values[0]
        if k + 1 < count:
            result[k + 1] += weight * values[1] + second * values[0]
        if k + 2 < count:
            result[k + 2] += weight * values[2] + second * values[1] + third * values[0]
        rest, by_one, by_two, by_three = result[k + 3 :], values[1:], values[2:], values[3:]
        for i in range(len(rest)):
            rest[i] += weight * by_three[i] + second * by_two[i] + third * by_one[i] + fourth * values[i]
        weight = fourth * (shift / (k + 4))


class FineVessel(Vessel):
    """Moves the liquid by that solution. It conserves energy exactly, and is continuous in the flows."""

    abstract = True

    junctions = Internal("the top and bottom zones, and those with a port, in order", array=True)
    inflow = Internal("for each junction, its neighbours' rates times their mean enthalpies", array=True)
    late_excess = Internal("what it gains as that inflow is not even in time; only for top and bottom", array=True)
    excess = Internal(array=True)
    shifted = Internal(array=True)

    def setup(self, dt: float) -> None:
        super().setup(dt)
        zones, self.is_end_to_end = len(self.end), 0  # that short cut takes explicit substeps
        ports = {zone for circuit in self.circuits for zone in (circuit.inlet_zone, circuit.outlet_zone)}
        self.junctions = np.array(sorted(ports | {0, zones - 1}), dtype=float)
        self.inflow, self.late_excess = np.zeros((2, len(self.junctions)))
        self.excess, self.shifted = np.zeros((2, zones))

    @unchecked
    def carry(self, start: np.ndarray, span: float, fastest: float) -> None:
        """Only the junctions get a `mean`."""
        count = len(self.junctions)
        for i in range(len(start)):
            self.end[i], self.mean[i] = start[i], 0.0
        passes = math.ceil(span / _LONGEST_CROSSING) if count > 2 else 1
        for _ in range(passes):
            for index in range(count):
                self.inflow[index] = self.late_excess[index] = 0.0
            for index in range(count):
                if self.below[int(self.junctions[index])] == 0.0:
                    self.pass_junction(index, span / passes, passes)
            for index in range(count - 1, -1, -1):
                if self.below[int(self.junctions[index])] > 0.0:
                    self.pass_junction(index, span / passes, passes)

    @unchecked
    def pass_junction(self, index: int, span: float, passes: int) -> None:
        """Move on a junction whose inflows are known, and then the zones that it feeds."""
        zone = int(self.junctions[index])
        first, renewal = self.end[zone], self.renewal[zone]
        target = (self.feed[zone] + self.inflow[index]) / renewal if renewal > 0.0 else first
        left, late = _mean_decay(renewal * span), self.late_excess[index]
        mean = target + (first - target - late) * left
        self.end[zone] = first + (target + late - first) * left * renewal * span
        self.mean[zone] += mean / passes
        for direction in (1, -1):
            if 0 <= index + direction < len(self.junctions):
                rate = self.above[zone + 1] if direction > 0 else self.below[zone - 1]
                if rate > 0.0:
                    self.pass_run(index, direction, rate, span, target, mean)

    @unchecked
    def pass_run(self, index: int, direction: int, rate: float, span: float, target: float, entering: float) -> None:
        """Move on the zones from one junction to the next. What enters tends to `target`, and has a mean `entering`."""
        origin, onward = int(self.junctions[index]), index + direction
        far = int(self.junctions[onward])
        length, shift, end = abs(far - origin) - 1, rate * span, self.end
        leaving = entering
        if length > 0 and shift < _NO_SHIFT:
            leaving = end[far - direction]
            end[origin + direction] += shift * (entering - leaving)
        elif length > 0:
            # The junction counts as one more zone of the run, and so does an empty one at its far end.
            excess, shifted = self.excess[: length + 2], self.shifted[: length + 2]
            excess[0], excess[length + 1] = (entering - target) / _mean_decay(shift), 0.0
            for i in range(1, length + 1):
                excess[i] = end[origin + direction * i] - target
            poisson_shift(shifted, excess, shift)
            gained = 0.0
            for i in range(1, length + 1):
                gained += shifted[i] - excess[i]
                end[origin + direction * i] = target + shifted[i]
            leaving = entering - gained / shift
            if far == 0 or far == len(end) - 1:
                # What stays in the last zone is what came late: between the run's end and that empty zone's intake.
                kept = shifted[length + 1] / (shift * _mean_decay(shift))
                older = _mean_age(self.renewal[far] * span) / _mean_age(shift)
                late = target + older * kept + (1.0 - older) * shifted[length]
                self.late_excess[onward] = (late - leaving) * rate / self.renewal[far]
        self.inflow[onward] += rate * leaving
