"""The pit store."""

import functools
import math

import numpy as np

from blocks.ground.conduction import Mesh, conduct, mesh_around
from blocks.storage.tank import Tank
from dynsim import (
    Clock,
    InputError,
    Internal,
    Output,
    Param,
    conductivity,
    heat_capacity,
    temperature,
    unchecked,
)

_LONGEST_GROUND_STEP = 86400.0  # s
_EXPLICIT_LIMIT = 0.02  # share of a temperature difference that the lid and conduction may remove in one explicit step


@functools.lru_cache(maxsize=16)
def _mesh(top: float, bottom: float, depth: float, *properties: float) -> Mesh:
    wetted = math.pi * (bottom**2 + (top + bottom) * math.hypot(top - bottom, depth))
    return mesh_around(lambda below: top - (top - bottom) * below / depth, depth, wetted, *properties)


class PitStore(Tank):
    """A pit of water under an insulated lid, or with a `side_slope` of 0 a buried tank. It works as a `Tank` does.

    The pit is a cone on its head, cut off at `depth`. Its zones have equal mass, so the lower ones are taller, and
    the heights of ports and sensors are shares of the volume. Sides and floor pass heat to the soil, which is a
    mesh of rings that conduct to each other and to the air. The soil warms over the first years, and the loss falls:
    give the plant `warm_up_years`. Groundwater is not modelled. The defaults are typical figures.
    """

    tanks, arrangement, height_to_diameter = 1, "parallel", None
    wall_loss_coefficient = floor_loss_coefficient = None

    volume = Param("m^3", "volume of water", above=0)
    depth = Param("m", "depth of the water", at_least=1, at_most=200)
    side_slope = Param("1", "run of the sides over their rise", default=2.0, at_least=0)
    zones = Param("1", "number of zones", default=20, at_least=1, at_most=200, integer=True)
    lid_loss_coefficient = Param("W/(m^2*K)", "heat loss per area of the lid", default=0.25, at_least=0)
    loss_coefficient = Param("W/(m^2*K)", "from the water to the soil, through any insulation", default=100, at_least=0)
    ground_temperature = Param("degC", "temperature of the soil at the start", default=10.0)
    ground_conductivity = Param("W/(m*K)", "conductivity of the soil", default=1.8, at_least=0.1, at_most=10)
    ground_heat_capacity = Param("J/(m^3*K)", "heat capacity of the soil per volume", default=2.3e6, at_least=5e5)
    surface_coefficient = Param("W/(m^2*K)", "from the soil's surface to the air", default=15.0, at_least=0)

    ground_loss = Output("W", "the part of the loss that goes into the soil")

    face_lengths = Internal("m: the cross-section below each zone over the distance to the next", array=True)
    soil = Internal("degC in each ring", array=True)
    soil_capacity = Internal("J/K", array=True)
    soil_gain = Internal("W", array=True)
    links = Internal("rows of two rings and their conductance", array=True)
    surface = Internal("rows of a ring and its conductance to the air", array=True)
    contacts = Internal("rows of a ring, a zone and their conductance", array=True)
    to_soil = Internal("W/K, of each zone", array=True)
    soil_seen = Internal("degC: the mean of the rings that each zone touches", array=True)
    given = Internal("J that each zone has given since the soil was last moved on", array=True)
    air_sum = Internal("degC s since then")
    waited = Internal("s since then")
    soil_step = Internal("s")
    zone_capacity = Internal("J/K")

    lose_to_air = Tank.begin

    def _radii(self) -> tuple[float, float]:
        """At the lid and at the floor."""
        flare = self.side_slope * self.depth
        if self.volume <= (least := math.pi * self.depth * flare**2 / 3):
            raise InputError(
                f"at a depth of {self.depth:g} m and a side_slope of {self.side_slope:g}, the sides meet unless the "
                f"volume is above {least:,.0f} m^3; make it shallower or steeper"
            )
        middle = math.sqrt(self.volume / (math.pi * self.depth) - flare**2 / 12)
        return middle + flare / 2, middle - flare / 2

    def vessels(self) -> tuple[int, float, float]:
        return 1, 2 * self._radii()[0], self.depth

    def _shape(self, dt: float) -> None:
        (top, bottom), shares = self._radii(), np.linspace(0, 1, self.zones + 1)
        radii = np.cbrt(top**3 + (bottom**3 - top**3) * shares)
        depths = self.depth * ((top - radii) / (top - bottom) if top - bottom > 1e-6 else shares)
        self.face_lengths = math.pi * radii[1:-1] ** 2 / ((depths[2:] - depths[:-2]) / 2)
        self.loss_conductance = np.zeros(self.zones)
        self.loss_conductance[0] = self.lid_loss_coefficient * math.pi * top**2
        fluid, mean = self._fluid(), float(self.zone_enthalpy.mean())
        self.zone_capacity = self.zone_mass * heat_capacity(fluid, mean)
        best = 1.2 * conductivity(fluid, mean) if self.conductivity is None else self.conductivity
        conductance = self.loss_conductance[0] + 2 * best * self.face_lengths.max(initial=0)
        self.is_stiff = int(conductance * dt / self.zone_capacity > _EXPLICIT_LIMIT)

        soil = (self.ground_conductivity, self.ground_heat_capacity, self.loss_coefficient, self.surface_coefficient)
        mesh = _mesh(top, bottom, self.depth, *soil)
        rings, above, below, conductances = mesh.walls.T
        overlaps = np.minimum(below[:, None], depths[1:]) - np.maximum(above[:, None], depths[:-1])
        each = overlaps.clip(0) * (conductances / (below - above))[:, None]
        walls, zones = np.nonzero(each)
        self.contacts = np.column_stack([rings[walls], zones, each[walls, zones]]).ravel()
        self.links, self.surface, self.soil_capacity = mesh.links.ravel(), mesh.surface.ravel(), mesh.capacities
        self.soil = np.full(len(mesh.capacities), self.ground_temperature)
        self.soil_gain, self.given, self.to_soil = np.zeros(len(self.soil)), np.zeros(self.zones), each.sum(axis=0)
        self.soil_seen = np.full(self.zones, self.ground_temperature)
        self.soil_step = min(0.5 * mesh.longest_step(), _LONGEST_GROUND_STEP)

    @unchecked
    def conductance_below(self, zone: int) -> float:
        if not math.isnan(self.conductivity):
            return self.conductivity * self.face_lengths[zone]
        between = 0.5 * (self.zone_enthalpy[zone] + self.zone_enthalpy[zone + 1])
        return conductivity(self.contents(), between) * self.face_lengths[zone]

    @unchecked
    def begin(self, clock: Clock) -> None:
        if self.waited + clock.dt > self.soil_step and self.waited > 0.0:
            self.move_soil()
        lost = 0.0
        for zone in range(len(self.given)):
            conductance = self.to_soil[zone] * clock.dt
            heat = (
                conductance * (self.temperature[zone] - self.soil_seen[zone]) / (1.0 + conductance / self.zone_capacity)
            )
            self.zone_enthalpy[zone] -= heat / self.zone_mass
            self.temperature[zone] = temperature(self.contents(), self.zone_enthalpy[zone])
            self.given[zone] += heat
            lost += heat
        self.lose_to_air(clock)
        self.ground_loss = lost / clock.dt
        self.loss += self.ground_loss
        air = clock.ambient_temperature if math.isnan(self.ambient_temperature) else self.ambient_temperature
        self.air_sum += air * clock.dt
        self.waited += clock.dt

    @unchecked
    def move_soil(self) -> None:
        """The soil is slow, and so takes the heat of many steps at once."""
        soil, gains, contacts, surface = self.soil, self.soil_gain, self.contacts, self.surface
        substeps, air = math.ceil(self.waited / self.soil_step), self.air_sum / self.waited
        for _ in range(substeps):
            for row in range(0, len(contacts), 3):
                ring, zone = int(contacts[row]), int(contacts[row + 1])
                lead = self.given[zone] / (self.waited * self.to_soil[zone]) + self.soil_seen[zone] - soil[ring]
                gains[ring] += contacts[row + 2] * lead
            for row in range(0, len(surface), 2):
                gains[int(surface[row])] += surface[row + 1] * (air - soil[int(surface[row])])
            conduct(soil, self.soil_capacity, self.links, gains, self.waited / substeps)
            self.look_at_soil()
        self.given[:] = 0.0
        self.air_sum = self.waited = 0.0

    @unchecked
    def look_at_soil(self) -> None:
        self.soil_seen[:] = 0.0
        for row in range(0, len(self.contacts), 3):
            ring, zone = int(self.contacts[row]), int(self.contacts[row + 1])
            self.soil_seen[zone] += self.contacts[row + 2] / self.to_soil[zone] * self.soil[ring]
