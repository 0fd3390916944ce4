from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from CoolProp.HumidAirProp import HAPropsSI
from inputs.samples import LATITUDE, LONGITUDE, sky, table, write

from dynsim import Block, Input, InputError, Output, Param, Plant, Simulation, Weather, read_weather, simulate
from dynsim.inputs.weather import humidity

pytestmark = pytest.mark.filterwarnings("ignore::dynsim.DynsimWarning")

SITE = {"latitude": LATITUDE, "longitude": LONGITUDE}
AIR = ("weather.relative_humidity", "weather.wet_bulb_temperature", "weather.ambient_pressure")


class Psychrometer(Block):
    depression = Output("K", "dry bulb less wet bulb")

    def step(self, clock):
        self.depression = clock.ambient_temperature - clock.wet_bulb_temperature


class Gauge(Block):
    signal = Input("1", "what it is wired to")
    reading = Output("1", "the same")

    def step(self, clock):
        self.reading = self.signal


def own_humidity(block):
    return block.relative_humidity


class Dryer(Block):
    relative_humidity = Param("1", "of its own air", default=0.2)
    reading = Output("1", "the same")

    def step(self, clock):
        self.reading = own_humidity(self)


def plant_of(block, *wire):
    plant = Plant()
    plant.add("meter", block)
    if wire:
        plant.connect(*wire)
    return plant


def coolprop(output, temperature, share, pressure=95_000.0):
    return HAPropsSI(output, "T", np.asarray(temperature) + 273.15, "R", share, "P", pressure)


def days():
    return sky(30, start="2018-06-01", rows=72).copy()


@pytest.mark.parametrize("pressure", [101_325.0, 70_000.0])
def test_the_wet_bulb_is_coolprop_s(pressure):
    dry, share = (each.ravel() for each in np.meshgrid([15.0, 25, 35, 50, 60], [0.1, 0.4, 0.8, 0.99]))
    expected = coolprop("B", dry, share, pressure) - 273.15
    assert humidity.wet_bulb(dry, share, np.array([pressure])) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("heading", "measure"),
    [
        ("RH", lambda dry: 55.0),
        ("rh_amb", lambda dry: 0.55),
        ("Dew Point [°C]", lambda dry: coolprop("D", dry, 0.55) - 273.15),
        ("dew point (K)", lambda dry: coolprop("D", dry, 0.55)),
        ("T2MWET", lambda dry: coolprop("B", dry, 0.55) - 273.15),
        ("QV2M", lambda dry: 1000 / (1 + 1 / coolprop("W", dry, 0.55))),
    ],
)
@pytest.mark.parametrize("pressure", [{"pressure": 950.0}, {"PS [kPa]": 95.0}])
def test_every_measure_of_humidity_gives_the_same_air(heading, measure, pressure):
    frame = days().assign(**{heading: measure(days().temperature.to_numpy())}, **pressure)
    weather = read_weather(frame, **SITE)
    assert weather.describe()["mean_relative_humidity"] == pytest.approx(0.55, abs=0.004)
    assert weather._air_series("ambient_pressure").bounds() == (95_000, 95_000)


@pytest.mark.parametrize("compiled", [True, False])
def test_equations_read_the_wet_bulb_in_step_with_the_dry_bulb(compiled):
    record = [*AIR, "weather.ambient_temperature", "meter.depression"]
    results = simulate(plant_of(Psychrometer()), start="2020-07-01", days=1, step=60, record=record, compiled=compiled)
    dry, share, wet, pressure = (results[name].to_numpy() for name in ("weather.ambient_temperature", *AIR))
    assert results["meter.depression"].to_numpy() == pytest.approx(dry - wet, abs=1e-4) and np.ptp(dry - wet) > 3
    rows = slice(30, None, 60)  # between the file's rows, each quantity has its own straight line
    assert wet[rows] == pytest.approx(coolprop("B", dry[rows], share[rows], pressure[rows]) - 273.15, abs=0.05)


def test_humidity_feeds_a_signal_and_is_known_ahead():
    plant = plant_of(Gauge(), "weather.relative_humidity", "meter.signal")
    weather = read_weather("constant:#relative_humidity=40%")
    simulation = Simulation(plant, weather, days=1, compiled=False)
    assert simulation.look_ahead("meter.signal", 2).tolist() == [0.4, 0.4]
    assert simulation.run()["meter.reading"].to_numpy() == pytest.approx(0.4)
    assert read_weather(weather.source) == weather != Weather.constant()


def test_without_humidity_only_a_plant_that_needs_it_is_refused(tmp_path):
    path = f"{write(tmp_path, table(days()))}#latitude={LATITUDE}#longitude={LONGITUDE}"
    options = {"start": "2018-06-02", "days": 1, "compiled": False}
    assert simulate(plant_of(Dryer()), path, record="*", **options)["meter.reading"].mean() == pytest.approx(0.2)
    with pytest.raises(InputError, match=r"meter needs weather.wet_bulb.*file.csv.*#relative_humidity=60%"):
        simulate(plant_of(Psychrometer()), path, **options)
    assert simulate(plant_of(Psychrometer()), f"{path}#relative_humidity=60%", **options)["meter.depression"].min() > 2
    assert simulate(plant_of(Psychrometer()), f"{path}#dew_point=5degC", **options)["meter.depression"].min() > 2


@pytest.mark.parametrize(("value", "message"), [(np.nan, "no values for 10 h"), (250, "is 250, which")])
def test_a_fault_in_the_humidity_is_told_only_to_those_who_need_it(tmp_path, value, message):
    frame = days().assign(RH=50.0)
    frame.iloc[20:30, -1] = value
    weather = read_weather(write(tmp_path, table(frame)), **SITE)
    assert not weather.notes[1:]
    with pytest.raises(InputError, match=f"file.csv:22: .*{message}"):
        simulate(plant_of(Psychrometer()), weather, days=1, compiled=False)


@pytest.mark.parametrize("pressure", [{}, {"pressure [hPa]": 1015.0}, {"pressure [bar]": 2.5}])
def test_the_standard_pressure_stands_in_for_one_that_is_not_the_site_s(pressure):
    series = read_weather(days().assign(**pressure), **SITE, elevation=1500)._air_series("ambient_pressure")
    assert series.mean() == pytest.approx(84_556, abs=1) and "standard 846 hPa" in series.notes[0]


def test_tmy3_s_humidity_is_that_in_its_column():
    frame = pd.read_csv(Path(pvlib.__file__).parent / "data/723170TYA.CSV", skiprows=1)
    assert read_weather().describe()["mean_relative_humidity"] == pytest.approx(frame["RHum (%)"].mean() / 100)
