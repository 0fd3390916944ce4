"""Row shading, the default azimuth, and what all four fields have in common."""

import math

import numpy as np
import pytest
from pvlib.bifacial.utils import vf_ground_sky_2d_integ, vf_row_sky_2d_integ
from pvlib.shading import shaded_fraction1d
from rig import Stream, last, run

from blocks import FlatPlateField, FluidSink, FluidSource, FresnelField, PhysicalTroughField, PVField, TroughField
from blocks.solar.plane import view_factors
from dynsim import InputError, Plant, Weather, simulate

ROWS = {"tilt": 30, "row_pitch": 3.1, "slope_length": 2.272}
LOSSLESS_OPTICS = {"area": 1, "peak_efficiency": 1, "diffuse_modifier": 1, "beam_modifiers": [1]}
FIELDS = [FlatPlateField, TroughField, FresnelField, PhysicalTroughField]
HIGH_SUN = Weather.constant(dni=800, sun_elevation=70, sun_azimuth=160)


def absorbed(weather, **settings):
    results = run(FlatPlateField(**LOSSLESS_OPTICS, **settings), {"inlet": Stream(30, 1, "water")}, weather=weather)
    return last(results, "irradiation") - last(results, "optical_loss")


@pytest.mark.parametrize(
    ("elevation", "sun", "facing"), [(15, 180, 180), (12, 130, 180), (20, 230, 210), (60, 90, 180)]
)
@pytest.mark.parametrize("rows", [1, 4, None])
def test_the_beam_is_shaded_as_in_pvlib(elevation, sun, facing, rows):
    sky = {"dni": 800, "dhi": 0, "sun_elevation": elevation, "sun_azimuth": sun}
    shaded = shaded_fraction1d(90 - elevation, sun, facing - 90, 30, collector_width=2.272, pitch=3.1)
    left = 1 - shaded * (1 - 1 / (rows or math.inf))
    plane = {"azimuth": facing, "albedo": 0}
    assert absorbed(sky, rows=rows, **plane, **ROWS) == pytest.approx(left * absorbed(sky, **plane))
    modules = [PVField(peak_power=1e3, **plane, **each) for each in (ROWS | {"rows": rows}, {"tilt": 30})]
    in_rows, alone = (last(run(each, weather=sky), "electricity.available") for each in modules)
    assert in_rows == pytest.approx(left * alone)


@pytest.mark.parametrize(("tilt", "cover"), [(30, 0.73), (60, 0.4), (10, 0.9)])
def test_view_factors_are_pvlibs(tilt, cover):
    sky, ground, ground_to_sky = view_factors(math.cos(math.radians(tilt)), 1 / cover)
    assert sky == pytest.approx(vf_row_sky_2d_integ(tilt, cover))
    # From each point of the slope, the ground reaches to the foot of the row in front.
    up, slope = np.linspace(0, 1, 2001), math.radians(tilt)
    dip = np.arctan2(up * math.sin(slope), 1 / cover + up * math.cos(slope))
    assert ground == pytest.approx(np.mean(1 - np.cos(slope - dip)) / 2, rel=1e-3)
    assert ground_to_sky == pytest.approx(vf_ground_sky_2d_integ(tilt, cover, 2, 1 / cover, max_rows=200), abs=5e-3)


def test_the_row_in_front_hides_part_of_the_sky():
    seen = vf_row_sky_2d_integ(30, 2.272 / 3.1)
    overcast = {"dni": 0, "dhi": 200}
    assert absorbed(overcast, albedo=0, **ROWS) == pytest.approx(200 * seen)
    open_view = (1 + math.cos(math.radians(30))) / 2
    assert absorbed(overcast, measured_diffuse=100, **ROWS) == pytest.approx(100 * seen / open_view)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"rows": 4}, "needs row_pitch and slope_length"),
        ({"row_pitch": 3}, "needs slope_length"),
        ({"row_pitch": 1, "slope_length": 2}, "overlap"),
        ({"aperture_area": 1}, "it has both"),
        ({"axis": "east-west", "tilt": 45}, "no tilt or azimuth"),
    ],
)
def test_impossible_rows_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        absorbed({}, **settings)


@pytest.mark.parametrize(("latitude", "equator"), [(-34, 0), (34, 180)])
def test_fixed_planes_face_the_equator_unless_told(latitude, equator):
    sky = {"dni": 800, "dhi": 100, "sun_elevation": 40, "sun_azimuth": equator + 20, "latitude": latitude}
    assert absorbed(sky) == pytest.approx(absorbed(sky, azimuth=equator))
    assert absorbed(sky) > 2 * absorbed(sky, azimuth=180 - equator)
    unset, told = (run(PVField(peak_power=1, tilt=30, azimuth=each), weather=sky) for each in (None, equator))
    assert last(unset, "irradiation") == pytest.approx(last(told, "irradiation"))


def test_flat_plates_on_an_axis_follow_the_sun_as_troughs_do():
    sky = {"dni": 800, "dhi": 0, "sun_elevation": 30, "sun_azimuth": 110}
    along = math.cos(math.radians(30)) * math.cos(math.radians(110 - 20))
    assert absorbed(sky, axis=20, albedo=0) == pytest.approx(800 * math.sqrt(1 - along**2))
    assert absorbed(sky, axis="east-west", albedo=0) == pytest.approx(
        800 * math.sqrt(1 - (math.cos(math.radians(30)) * math.sin(math.radians(110))) ** 2)
    )


def replay(kind, flow, **settings):
    plant = Plant("field", step=600)
    plant.add("source", FluidSource(temperature=40, fluid="water at 20 bar", **({"flow": flow} if flow else {})))
    plant.add("field", kind(aperture_area=1000, initial_temperature=40, axis="10 deg", **settings))
    plant.add("sink", FluidSink())
    plant.connect("source.outlet", "field.inlet")
    plant.connect("field.outlet", "sink.inlet")
    if not flow:
        plant.connect("field.wanted_flow", "source.flow")
    return simulate(plant, HIGH_SUN, days=0.25, record=["field.*", "source.*"])


@pytest.mark.parametrize("kind", FIELDS)
def test_one_field_can_replace_another(kind):
    def absorbed_by(**settings):
        results = replay(kind, 20, **settings)
        return results.total("field.irradiation") - results.total("field.optical_loss")

    assert absorbed_by(cleanliness=0.9, focus=0.5) == pytest.approx(0.45 * absorbed_by(), rel=1e-6)
    assert replay(kind, None, set_point=80, max_flow=0.5).array("field.wanted_flow")[-1] == 0.5


@pytest.mark.parametrize("kind", FIELDS)
def test_under_an_imposed_flow_a_field_needs_no_set_point_and_tells_when_it_defocuses(kind):
    assert not any("defocused" in note for note in replay(kind, 20, max_temperature=60).notes)
    assert any(note.startswith("field defocused") for note in replay(kind, 1, max_temperature=60).notes)
    assert replay(kind, 1.5).total("field.defocused") < 1


def test_a_wanted_flow_in_use_needs_its_set_point():
    with pytest.raises(InputError, match=r"field\.set_point is missing"):
        replay(FresnelField, None)
