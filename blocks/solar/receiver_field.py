"""What the Fresnel and the physical trough field share: size, orientation, cost and the account of sunlight."""

from blocks.solar.geometry import axis_direction, axis_setting
from blocks.solar.receiver import ReceiverRows
from dynsim import Ageing, Clock, Cost, Gain, InputError, Internal, Loss, Output, Param


class ReceiverField(ReceiverRows):
    """Rows of line-focus collectors on a level axis. A subclass writes `modifier`, and declares its module."""

    abstract = True

    rows = Param("1", "rows in parallel; or give aperture_area", default=None, at_least=0, integer=True)
    aperture_area = Param(
        "m^2", "mirror area, which may make a fraction of a row; or give rows", default=None, at_least=0
    )
    modules_in_series = Param("1", "modules in a row", at_least=1, integer=True)
    module_length = Param("m", "length of a module", above=0)
    module_area = Param("m^2", "mirror area of a module", above=0)
    axis = axis_setting("direction of the rows, clockwise from north")
    peak_efficiency = Param("1", "optical efficiency at normal incidence", above=0, at_most=1)
    cleanliness = Param("1", "share of the light that dirt lets through", default=1, at_least=0, at_most=1)
    ageing = Ageing("yearly loss of optical efficiency, such as 0.5 %", of=["peak_efficiency"])
    specific_cost = Cost("EUR/m^2", "investment per mirror area")

    irradiation = Gain("DNI times the mirror area", counts_as="solar_irradiation")
    optical_loss = Loss("sunlight that is not absorbed, defocusing included", record=False)
    optical_efficiency = Output("1", "share of the DNI that the tubes absorb while in focus")
    axis_east = Internal()
    axis_north = Internal()

    def collector_area(self) -> float:
        return self.mirror_area()

    def mirror_area(self) -> float:
        if (self.rows is None) == (self.aperture_area is None):
            found = "neither" if self.rows is None else "both"
            raise InputError(f"give its size as rows or as aperture_area; it has {found}")
        return self.aperture_area if self.rows is None else self.rows * self.modules_in_series * self.module_area

    def setup(self, dt: float) -> None:
        self.rows_in_use = self.mirror_area() / (self.modules_in_series * self.module_area)
        self.row_length = self.modules_in_series * self.module_length
        self.axis, self.axis_east, self.axis_north = axis_direction(self.axis)
        super().setup(dt)

    def modifier(self, along: float, across: float, up: float) -> float:
        """The optical efficiency over its peak, cosine included, from the sizes of the sun vector's parts."""
        raise NotImplementedError

    def begin(self, clock: Clock) -> None:
        self.prepare()
        modifier = 0.0
        if clock.dni > 0.0 and clock.sun_up > 0.0:
            along = clock.sun_east * self.axis_east + clock.sun_north * self.axis_north
            across = clock.sun_east * self.axis_north - clock.sun_north * self.axis_east
            modifier = self.modifier(min(abs(along), 1.0), abs(across), clock.sun_up)
        self.optical_efficiency = self.peak_efficiency * self.cleanliness * modifier
        self.irradiation = clock.dni * self.rows_in_use * self.modules_in_series * self.module_area
        self.illuminate(
            clock.dni * self.optical_efficiency * self.module_area / self.module_length, clock.dni * modifier
        )
        self.guess_flow(clock)

    def step(self, clock: Clock) -> None:
        self.transfer(clock)
        self.optical_loss = self.irradiation - self.absorbed

    def investment(self) -> float:
        return self.specific_cost * self.mirror_area()
