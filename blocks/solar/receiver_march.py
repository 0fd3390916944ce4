"""Following the fluid through the elements of one row of receiver tube."""

import math
from typing import Any

from blocks.solar.receiver_physics import local_film, loss_coefficient, loss_fit, outlet_weight
from dynsim import Clock, density, enthalpy, heat_capacity, unchecked

MOST_PASSES = 30
_MEAN_TOLERANCE = 0.1  # K between an element's mean and the temperature at which its properties were taken


def mass_per_metre(tube: Any, filled: float) -> float:
    """The fluid in the tube at an enthalpy, and the fluid that would take as much heat as the steel."""
    fluid = density(tube.inlet, filled) * math.pi / 4 * tube.inner_diameter**2
    return fluid + tube.wall_heat_capacity / heat_capacity(tube.inlet, filled)


@unchecked
def march(
    tube: Any, clock: Clock, entering: float, flow: float, power: float, mass: float, highest: float, ends: Any
) -> tuple[float, float, float, float]:
    """Pass along a row: its outlet's mean enthalpy, and the W absorbed, lost and trace heated. Fills `ends`."""
    count, film, starts, lowest = len(ends), tube.film, tube.profile, tube.lowest_enthalpy
    length, ambient = tube.row_length / count, clock.ambient_temperature
    in_focus = power / tube.line_power if power > 0.0 else 0.0
    fit = loss_fit(tube.coefficients, clock.wind_speed, tube.effective_dni * in_focus)
    flux = 4.0 * flow / (math.pi * tube.inner_diameter)
    log_flux = math.log(flux) if flow > 0.0 else 0.0
    # Without flow or mass every element is the same, and owes nothing to the inlet.
    idle = flow == 0.0 and mass == 0.0
    offset = 0.0
    if idle:
        entering = highest if power > 0.0 else max(enthalpy(tube.inlet, ambient), lowest)
    elif mass == 0.0:
        offset = 0.5 * power * length / flow
    absorbed = lost = traced = foreseen = stride = last_stride = 0.0
    for index in range(1 if idle else count):
        start = starts[index] if mass > 0.0 else 0.0
        # A guess made one element ahead need not wait for its neighbour, so the processor works on two at a time.
        guess = foreseen if index > 1 else entering + offset
        foreseen = entering + 2.0 * stride - last_stride
        if mass > 0.0:
            guess = 0.5 * (entering + start) if flow > 0.0 else start
        guess = max(min(guess, highest), lowest)
        for _ in range(MOST_PASSES):
            local, per_capacity, film_conductance = local_film(film, guess, flux, log_flux)
            u_loss = loss_coefficient(fit, local, ambient)
            effective_length = length * film_conductance / (film_conductance + u_loss)  # F′·L
            conductance = effective_length * u_loss * per_capacity
            weight = outlet_weight(conductance, flow)
            carried = flow + weight * conductance  # flow·F′/F_R
            inlet_excess = local - ambient + (entering - guess) * per_capacity
            steady = entering + effective_length * (power - u_loss * inlet_excess) / carried
            reached = mean_reached = 1.0
            if mass > 0.0:
                rough_end = start - math.expm1(-carried * clock.dt / mass) * (steady - start)
                halfway = 0.5 * (start + max(min(rough_end, max(highest, start)), lowest))
                tube.masses[index] = length * mass_per_metre(tube, halfway)
                time_constants = carried * clock.dt / tube.masses[index]
                reached = -math.expm1(-time_constants)
                mean_reached = 1.0 - reached / time_constants
            end = start + reached * (steady - start)
            taken, trace = power, 0.0
            if end > highest:
                taken = max(power - (end - highest) / reached * carried / effective_length, 0.0)
                steady -= (power - taken) * effective_length / carried
                end = highest if taken > 0.0 else start + reached * (steady - start)
            elif end < lowest:
                trace = (lowest - end) / reached * carried
                steady, end = steady + trace / carried, lowest
            leaving = start + mean_reached * (steady - start) if mass > 0.0 else end
            offset = weight * (leaving - entering)
            miss = entering + offset - guess
            if abs(miss) * per_capacity < _MEAN_TOLERANCE:
                break
            # Near stagnation a higher U_L lowers the mean again, so a full step would overshoot.
            guess += miss / (1.0 + 1.5 * weight * conductance * mean_reached / carried)
        # The wall, which loses the heat, is warmer than the fluid by the drop across the film.
        mean_excess = inlet_excess + offset * per_capacity
        lost += effective_length * u_loss * mean_excess + (length - effective_length) * taken
        absorbed += taken * length
        traced += trace
        to_next_mean = leaving - entering + offset
        stride, last_stride = to_next_mean, stride if index > 0 else to_next_mean
        ends[index], entering = end, leaving
    if not idle:
        return entering, absorbed, lost, traced
    for index in range(count):
        ends[index] = entering
    return entering, absorbed * count, lost * count, traced * count
