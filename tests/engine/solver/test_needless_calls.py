"""A block's step is left out only where it could give nothing new."""

import numpy as np
import pytest

from dynsim import Block, Internal, Output, Plant, Simulation, Weather, fail


class Checked(Block):
    value = Output("1", "what it gives")

    def step(self, clock):
        self.value = 2.0

    def commit(self, clock):
        if self.value < 0.0:
            fail("it is negative")


class Counter(Block):
    value = Output("1", "what it gives")
    count = Internal()

    def step(self, clock):
        self.value = self.count

    def commit(self, clock):
        self.count += 1.0


class CounterInArray(Block):
    value = Output("1", "what it gives")
    counts = Internal(array=True)

    def setup(self, dt):
        self.counts = np.zeros(1)

    def step(self, clock):
        self.value = self.counts[0]

    def commit(self, clock):
        self.counts[0] += 1.0


@pytest.mark.parametrize(
    ("kind", "values", "calls"), [(Checked, [2] * 24, 1), (Counter, range(24), 24), (CounterInArray, range(24), 24)]
)
def test_a_commit_repeats_the_step_only_if_it_may_write(kind, values, calls):
    made, step = [], kind.step
    counted = type("Counted", (kind,), {"step": lambda self, clock: (made.append(1), step(self, clock))[1]})
    plant = Plant(step="1 h")
    plant.add("block", counted())
    results = Simulation(plant, Weather.constant(ambient_temperature=20), days=1, compiled=False).run()
    assert results.array("block.value").tolist() == list(values)
    assert len(made) == calls
