"""A tank's named pieces. Heights run from 0 at the bottom to 1 at the top."""

from blocks.hydraulics.immersed import Coil, Heater
from dynsim import FluidIn, FluidOut, Input, Internal, Output, Param, Part, State, unchecked

TOLERANCE = 1e-4  # of a tank's ports
_FASTEST_GROWTH = 1.5  # of a drift's change from step to step, beyond which it is a jump
_SHORT_STEP = 900.0  # s; over longer ones, nothing is smooth for long
_NEAR = 0.5  # of the tolerance


class Circuit(Part):
    """A pair of ports. What enters by one displaces as much through the other."""

    inlet_height = Param(
        "1",
        "height of the inlet: 0 is the bottom, 1 the top; auto finds its level",
        at_least=0,
        at_most=1,
        words=["auto"],
    )
    outlet_height = Param("1", "height of the outlet: 0 is the bottom, 1 the top", at_least=0, at_most=1)

    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)

    heat = Output("W", "heat that the circuit brings in; negative when it draws")

    inlet_zone = Internal(integer=True)
    outlet_zone = Internal(integer=True)
    drift = Internal("the outlet's mean over a step, less its zone's enthalpy at the start, as foreseen")
    last_drift = Internal("as it was in the last step")
    last_change = Internal("of that, from the step before")
    extrapolated = Internal("the next drift, if its changes form a geometric series")
    owed = Internal("J that the ports have brought in and the zones have yet to get")
    leaving = Internal("the outlet's enthalpy, added up over substeps")

    @unchecked
    def foresee(self, start: float, mean: float, dt: float) -> None:
        """Guess the next drift: the last one, or an extrapolation where that has just come true."""
        self.drift = self.outlet.enthalpy - start
        if dt > _SHORT_STEP:
            return
        drift, before, tolerance = mean - start, self.last_change, TOLERANCE * abs(mean)
        change, came_true = drift - self.last_drift, abs(drift - self.extrapolated) < _NEAR * tolerance
        self.last_drift, self.last_change = drift, change
        is_smooth = 0.0 < change * before < _FASTEST_GROWTH * before * before
        self.extrapolated = drift + change * change / before if is_smooth else drift
        if came_true and abs(change) > tolerance:
            self.drift = self.extrapolated


class Sensor(Part):
    """A thermometer."""

    height = Param("1", "height of the sensor: 0 is the bottom, 1 the top", at_least=0, at_most=1)
    temperature = State("degC", "temperature at that height", record=False)
    zone = Internal(integer=True)
    lower_share = Internal("of the next zone down, in its reading")


class TankCoil(Coil):
    """A coil whose conductance is spread evenly between two heights."""

    inlet_height = Param("1", "height at which the stream enters", default=0.4, at_least=0, at_most=1)
    outlet_height = Param("1", "height at which it leaves", default=0, at_least=0, at_most=1)

    inlet_zone = Internal(integer=True)
    outlet_zone = Internal(integer=True)
    zone_conductance = Internal("W/K, to each zone", array=True)
    owed = Internal("as for a circuit")
    leaving = Internal("as for a circuit")


class TankHeater(Heater):
    """An immersion heater with a thermostat. It warms the liquid from its own height upwards."""

    height = Param("1", "height of the heater: 0 is the bottom, 1 the top", at_least=0, at_most=1)
    set_point = Input("degC", "temperature that its thermostat holds")

    zone = Internal(integer=True)
