"""What a family draws on, and the parts that several of them use."""

import itertools
import math
import random

import blocks
from dynsim import Plant, Schedule

SHIFTS = ("mon-fri 06:00-22:00", "mon-sat 07:30-16:00", "mon-sun 21:00-05:00")


class Sheet(random.Random):
    """A plant in the making, in SI and degC, and the dice to draw it with."""

    def __init__(self, seed):
        super().__init__(seed)
        self.blocks, self.kinds, self.connections = {}, {}, []
        self.coldest, self.hottest = -35.0, math.inf  # that any stream can be, in degC

    def add(self, name, kind, **settings):
        self.blocks[name] = settings
        self.kinds[name] = kind
        return name

    def chain(self, *ends):
        """Connect the ends in a row, leaving out those that are None."""
        self.connections += itertools.pairwise(filter(None, ends))

    def chance(self, probability):
        return self.random() < probability

    def spread(self, low, high):
        """Each order of magnitude is as likely as the next."""
        return low * (high / low) ** self.random()

    def load(self, watts):
        """Steady, or in shifts."""
        if self.chance(0.3):
            return watts
        return Schedule({self.choice(SHIFTS): watts}, self.choice([0, 0, 0.15 * watts]))

    def pipe(self, name, flow, temperature, probability=0.35):
        if not self.chance(probability):
            return None
        size = {"length": self.spread(5, 300), "diameter": math.sqrt(flow / self.uniform(600, 1500))}
        wall = {"wall_heat_capacity": 3e4 * size["diameter"]} if self.chance(0.3) else {}
        return self.add(name, "Pipe", **size, **wall, ambient_temperature=12, initial_temperature=temperature)

    def boiler(self, name, capacity):
        """A source with a heat port, and the supply that it buys from."""
        limits = self.choice([{}, {}, {"min_load": 0.25}, {"ramp_time": 900}, {"min_off_time": 1200, "ramp_time": 300}])
        kind, seller = self.choice([("FuelBoiler", "FuelSupply"), ("ElectricBoiler", "Grid")])
        self.chain(self.add(f"{name}_supply", seller), self.add(name, kind, capacity=capacity, **limits))
        return name

    def plant(self):
        plant = Plant()
        for name, settings in self.blocks.items():
            plant.add(name, getattr(blocks, self.kinds[name])(**settings))
        for source, target in self.connections:
            plant.connect(source, target)
        return plant
