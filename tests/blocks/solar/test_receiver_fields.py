import itertools
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from blocks.boundaries.streams import FluidSink, FluidSource
from blocks.solar.fresnel import FresnelField
from blocks.solar.physical_trough import PhysicalTroughField
from blocks.solar.receiver import Receiver
from dynsim import (
    Fluid,
    InputError,
    Plant,
    Simulation,
    Weather,
    conductivity,
    density,
    enthalpy,
    heat_capacity,
    simulate,
    temperature,
    viscosity,
)

WATER, OIL = Fluid("water at 23.4 bar"), Fluid("therminol-vp1")
SUN = Weather.constant(dni=900, ambient_temperature=25, wind_speed=2.5)
NIGHT = Weather.constant(ambient_temperature=25, wind_speed=2.5)
PERIMETER = math.pi * 0.07


def rig(field, flow=None, inlet=180, fluid=WATER, step=3600):
    plant = Plant(step=step)
    plant.add("source", FluidSource(temperature=inlet, fluid=fluid))
    plant.add("field", field)
    plant.add("sink", FluidSink())
    plant.connect("source.outlet", "field.inlet")
    plant.connect("field.outlet", "sink.inlet")
    if flow is None:
        plant.connect("field.wanted_flow", "source.flow")
    else:
        plant.set("source.flow", flow)
    return plant


def after(steps, field, weather=SUN, **settings):
    """A function that reads the field's variables after so many steps."""
    simulation = Simulation(rig(field, **settings), weather, days=2, record=[])
    simulation.advance(steps)
    return lambda name: simulation.read(f"field.{name}")


def vacuum_loss(fluid, irradiance):
    """Burkholder and Kutscher's fit at 25 °C and 2.5 m/s, written out."""
    excess = fluid - 25
    still = 4.05 + 0.247 * excess - 1.46e-3 * fluid**2 + 5.65e-6 * fluid**3 + 7.62e-8 * irradiance * fluid**2
    return still + math.sqrt(2.5) * (-1.70 + 0.0125 * excess)


def local_factors(fluid, state, flow, irradiance):
    """U_L·P, F' and c_p by Duffie and Beckman, with Gnielinski's film."""
    mu, k, cp = viscosity(fluid, state), conductivity(fluid, state), heat_capacity(fluid, state)
    reynolds, prandtl = 4 * flow / (math.pi * 0.066 * mu), mu * cp / k
    eighth = (0.79 * math.log(reynolds) - 1.64) ** -2 / 8
    nusselt = eighth * (reynolds - 1000) * prandtl / (1 + 12.7 * math.sqrt(eighth) * (prandtl ** (2 / 3) - 1))
    local = temperature(fluid, state)
    loss = vacuum_loss(local, irradiance) / (local - 25)
    return loss, 1 / (1 + loss / (nusselt * k * math.pi)), cp


def test_one_element_equals_the_closed_form():
    length, flow, flux, entering = 84.0, 2.0, 12_000.0, enthalpy(WATER, 180)
    heat = 0.0
    for _ in range(20):
        mean = entering + heat / flow / 2
        loss, efficiency, cp = local_factors(WATER, mean, flow, 900)
        removal = flow * cp / (length * loss) * -math.expm1(-length * efficiency * loss / (flow * cp))
        inlet = temperature(WATER, mean) - (mean - entering) / cp
        heat = removal * length * (flux * PERIMETER - loss * (inlet - 25))
    read = after(1, Receiver(length=length, flux=flux, irradiance=900, elements=1, set_point=219), flow=flow)
    assert read("heat") == pytest.approx(heat, rel=1e-5)
    assert read("thermal_loss") == pytest.approx(flux * PERIMETER * length - heat, rel=1e-3)


def test_it_converges_on_the_differential_equation_as_elements_are_added():
    length, flow, flux = 600.0, 2.2, 10_000.0

    def slope(_, state):
        loss, efficiency, _ = local_factors(OIL, state[0], flow, 900)
        return [efficiency * (flux * PERIMETER - loss * (temperature(OIL, state[0]) - 25)) / flow]

    exact = temperature(OIL, solve_ivp(slope, (0, length), [enthalpy(OIL, 120)], rtol=1e-10).y[0, -1])
    errors = []
    for elements in (1, 2, 4, 8, 16, 32, 64):
        tube = Receiver(length=length, flux=flux, irradiance=900, elements=elements, set_point=395)
        errors.append(abs(after(1, tube, flow=flow, inlet=120, fluid=OIL)("outlet.temperature") - exact))
    assert errors[0] > 1
    assert errors[-1] < 0.002
    assert all(finer < coarser / 2.5 for coarser, finer in itertools.pairwise(errors))


@pytest.mark.parametrize("dni", [22, 30, 100, 900])
@pytest.mark.parametrize("thermal_mass", [False, True])
def test_the_wanted_flow_meets_the_set_point(dni, thermal_mass):
    field = FresnelField(rows=3, set_point=210, max_temperature=219, thermal_mass=thermal_mass)
    read = after(40, field, Weather.constant(dni=dni, ambient_temperature=25, wind_speed=2.5))
    assert read("outlet.temperature") == pytest.approx(210, abs=0.02)
    assert read("defocused") == pytest.approx(0, abs=1e-6)


def test_no_flow_is_wanted_when_the_sun_cannot_reach_the_set_point():
    assert after(1, FresnelField(rows=3, set_point=210), Weather.constant(dni=8))("wanted_flow") == 0


def test_max_flow_and_min_flow_bound_the_wanted_flow():
    assert after(1, FresnelField(rows=3, set_point=210, max_flow=1.5))("wanted_flow") == 1.5
    assert after(1, FresnelField(rows=3, set_point=210, min_flow=20))("wanted_flow") == 20
    assert after(1, FresnelField(rows=3, set_point=210, min_flow=20), NIGHT)("wanted_flow") == 0


@pytest.mark.parametrize("flow", [0, 1e-12, 0.5])
def test_too_little_flow_defocuses_and_reports_it(flow):
    read = after(1, FresnelField(rows=1, set_point=210), flow=flow)
    assert read("outlet.temperature") == pytest.approx(210)
    assert read("heat") == pytest.approx(flow * (enthalpy(WATER, 210) - enthalpy(WATER, 180)), abs=1e-6)
    assert read("defocused") + read("heat") + read("thermal_loss") == pytest.approx(900 * 16 * 26.4 * 0.632)


def test_a_hundred_times_the_area_and_flow_give_the_same_outlet():
    small = after(1, FresnelField(rows=2, set_point=219), flow=4)
    large = after(1, FresnelField(aperture_area=200 * 16 * 26.4, set_point=219), flow=400)
    assert large("outlet.temperature") == pytest.approx(small("outlet.temperature"), rel=1e-12)
    assert large("thermal_loss") == pytest.approx(100 * small("thermal_loss"))


@pytest.mark.parametrize(
    ("state", "watts_per_metre"),
    [({}, 37.6), ({"lost_vacuum": 1}, 405.5), ({"broken_glass": 1}, 1181.6), ({"hydrogen": 1}, 384.5)],
)
def test_each_state_loses_what_the_fit_says(state, watts_per_metre):
    tube = Receiver(length=1, flux=watts_per_metre / PERIMETER, irradiance=900, set_point=215, **state)
    assert after(1, tube, flow=5, inlet=200)("thermal_loss") == pytest.approx(watts_per_metre, abs=0.05)


def test_vacuum_can_be_lost_during_a_run():
    simulation = Simulation(rig(FresnelField(rows=1, set_point=210)), SUN, days=1)
    losses = []
    for share in (0, 0.5, 1, 0):
        simulation.write("field.lost_vacuum", share)
        simulation.advance(1)
        losses.append(simulation.read("field.thermal_loss"))
    assert losses[2] > 10 * losses[0]
    assert losses[1] == pytest.approx((losses[0] + losses[2]) / 2, rel=0.01)
    assert losses[3] == pytest.approx(losses[0])


def capacity_per_metre(degrees):
    state = enthalpy(WATER, degrees)
    return density(WATER, state) * heat_capacity(WATER, state) * math.pi / 4 * 0.066**2 + 1700


def gain_at_rest(degrees, absorbed):
    """F'·(S − loss) in W/m, with the laminar film."""
    loss, film = vacuum_loss(degrees, 0), 4.36 * math.pi * conductivity(WATER, enthalpy(WATER, degrees))
    return (absorbed - loss) / (1 + loss / (degrees - 25) / film)


def test_with_thermal_mass_it_warms_at_the_rate_of_its_heat_capacity():
    tube = Receiver(
        length=10, flux=5000, set_point=200, max_temperature=219, thermal_mass=True, initial_temperature=198
    )
    read = after(60, tube, flow=0, step=1)
    rise = 60 * gain_at_rest(200, 5000 * PERIMETER) / capacity_per_metre(200)
    assert read("temperature") == pytest.approx(np.full(10, 198 + rise), abs=0.02)


@pytest.mark.parametrize("step", [60, 3600])
def test_with_thermal_mass_it_cools_at_night_as_the_loss_says(step):
    tube = Receiver(length=10, set_point=200, thermal_mass=True, initial_temperature=200)
    read = after(8 * 3600 // step, tube, NIGHT, flow=0, step=step)
    cooling = solve_ivp(
        lambda _, t: [gain_at_rest(t[0], 0) / capacity_per_metre(t[0])], (0, 8 * 3600), [200], rtol=1e-8
    )
    assert read("temperature")[-1] == pytest.approx(cooling.y[0, -1], abs=0.05)


def test_the_thermal_mass_does_not_follow_the_set_point():
    def outlet(set_point):
        tube = Receiver(length=84, flux=5000, set_point=set_point, max_temperature=219, thermal_mass=True)
        plant = rig(tube, flow=0.5, inlet=100, step=60)
        results = simulate(plant, NIGHT, days=1 / 24, record="field.outlet.temperature")
        assert results.summary["balance_error"] < 1e-9
        return results.array("field.outlet.temperature")

    assert outlet(60) == pytest.approx(outlet(210), abs=1e-9)
    assert np.ptp(outlet(60)) > 80


def test_a_step_at_the_inlet_arrives_after_the_transit_time():
    tube = Receiver(length=84, set_point=200, thermal_mass=True, initial_temperature=190, elements=64)
    outlet = simulate(rig(tube, flow=2, inlet=200, step=1), NIGHT, days=600 / 86400, record="field.outlet.temperature")
    course = outlet.array("field.outlet.temperature")
    transit = 84 * capacity_per_metre(200) / heat_capacity(WATER, enthalpy(WATER, 200)) / 2
    assert np.searchsorted(np.maximum.accumulate(course), course[-1] - 5) == pytest.approx(transit, rel=0.03)


@pytest.mark.parametrize("thermal_mass", [False, True])
def test_trace_heating_makes_up_the_loss_in_a_frost(thermal_mass):
    field = FresnelField(rows=2, set_point=210, thermal_mass=thermal_mass, initial_temperature=6, broken_glass=1)
    read = after(5, field, Weather.constant(ambient_temperature=-20))
    assert read("temperature") == pytest.approx(np.full(10, 5.0))
    assert read("freeze_protection") == pytest.approx(read("thermal_loss"))
    assert read("freeze_protection") > 1000


def test_a_tripped_field_defocuses_everything():
    simulation = Simulation(rig(FresnelField(rows=1, set_point=210)), SUN, days=1)
    simulation.trip("field")
    simulation.advance(1)
    assert simulation.read("field.defocused") == pytest.approx(900 * 16 * 26.4 * 0.632)
    assert simulation.read("field.heat") == 0


def efficiency(field, elevation, azimuth):
    weather = Weather.constant(dni=800, sun_elevation=elevation, sun_azimuth=azimuth)
    return after(1, field, weather)("optical_efficiency")


@pytest.mark.parametrize(
    ("axis", "azimuth", "modifier"),
    [
        ("north-south", 180, 0.5938),
        ("north-south", 90, 0.8019),
        ("east-west", 180, 0.8019),
        (30, 210, 0.5938),
        (30, 120, 0.8019),
    ],
)
def test_fresnel_modifiers_along_and_across_any_axis(axis, azimuth, modifier):
    assert efficiency(FresnelField(rows=1, set_point=210, axis=axis), 40, azimuth) == pytest.approx(0.632 * modifier)


def test_the_longitudinal_angle_is_to_the_transversal_plane():
    # At 45° from the zenith and from the axis, θ_L is 30° (the projected angle is 35.3°) and θ_T is 35.26°.
    transversal = 0.9041 + (0.8634 - 0.9041) * (math.degrees(math.atan(0.5**0.5)) - 35) / 5
    assert efficiency(FresnelField(rows=1, set_point=210), 45, 135) == pytest.approx(0.632 * 0.8506 * transversal)


def test_trough_incidence_and_end_loss():
    angle = math.radians(50)
    expected = 0.741 * (math.cos(angle) - 0.008 * angle - 0.117 * angle**2) * (1 - 2.89 * math.tan(angle) / 168)
    assert efficiency(PhysicalTroughField(rows=1, set_point=210), 40, 180) == pytest.approx(expected)


def test_trough_rows_shade_each_other_and_stow():
    shaded = 0.741 * math.sin(math.radians(12)) * 15 / 8.2
    assert efficiency(PhysicalTroughField(rows=1, set_point=210), 12, 90) == pytest.approx(shaded)
    assert efficiency(PhysicalTroughField(rows=1, set_point=210), 9, 90) == 0
    assert efficiency(PhysicalTroughField(rows=1, set_point=210, min_unshaded=0.5), 12, 90) == 0


@pytest.mark.parametrize(
    ("field", "words"),
    [
        (FresnelField(rows=1, set_point=230), r"field.*230 degC.*water at 23.4 bar would boil.*220\.5"),
        (FresnelField(rows=1, set_point=3), "freeze protection"),
        (FresnelField(set_point=210), "rows or as aperture_area"),
        (FresnelField(rows=1, aperture_area=100, set_point=210), "both"),
        (FresnelField(rows=1, set_point=210, transversal_modifiers=[2, 0]), "cannot exceed 1"),
        (FresnelField(rows=1, set_point=210, transversal_modifiers=[1]), "one value"),
        (PhysicalTroughField(rows=1, set_point=210, row_pitch=5), "collide"),
        (Receiver(length=1, set_point=210, outer_diameter=0.05), "bore"),
    ],
)
def test_impossible_fields_are_refused(field, words):
    with pytest.raises(InputError, match=words):
        rig(field).check()
