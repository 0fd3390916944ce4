import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import dynsim
from dynsim import Fluid, InputError, enthalpy, enthalpy_at_entropy, entropy, temperature

FLUIDS = {
    "water at 3 bar": "Water",
    "water at 25 bar": "Water",
    "steam at 1 bar": "Water",
    "steam at 8 bar": "Water",
    "steam at 80 bar": "Water",
    "air": "Air",
    "therminol-vp1": "INCOMP::TVP1",
    "therminol-66": "INCOMP::T66",
    "syltherm-800": "INCOMP::S800",
    "solar-salt": "INCOMP::NaK",
    "ethylene-glycol-30": "INCOMP::MEG-30%",
    "propylene-glycol-40": "INCOMP::MPG-40%",
}
PROPERTIES = {"density": "D", "heat_capacity": "C", "viscosity": "V", "conductivity": "L"}


@pytest.mark.parametrize("name", FLUIDS)
def test_tables_are_within_a_thousandth_of_coolprop(name):
    fluid = Fluid(name)
    lowest, highest = fluid.temperature_range
    lowest, highest = (300 if "salt" in name else lowest), (100 if "glycol" in name else highest)
    celsius = np.linspace(lowest + 0.01, highest - 0.01, 397)

    def coolprop(output):
        return PropsSI(output, "T", celsius + 273.15, "P", fluid.pressure, FLUIDS[name])

    enthalpies = coolprop("H")
    assert [temperature(fluid, each) for each in enthalpies] == pytest.approx(celsius, abs=0.02)
    assert [enthalpy(fluid, each) for each in celsius] == pytest.approx(enthalpies, abs=1e-4 * np.ptp(enthalpies))
    assert [entropy(fluid, each) for each in enthalpies] == pytest.approx(coolprop("S"), rel=1e-3, abs=0.1)
    for function, output in PROPERTIES.items():
        ours = [getattr(dynsim, function)(fluid, each) for each in enthalpies]
        assert ours == pytest.approx(coolprop(output), rel=1e-3), function


def test_wet_steam():
    steam = Fluid("steam at 8 bar")
    boiling, liquid, vapour = steam.saturation()
    assert boiling == pytest.approx(170.41, abs=0.01)
    assert vapour - liquid == pytest.approx(2047.4e3, rel=1e-4)
    wet = PropsSI(["H", "D", "S"], "P", 8e5, "Q", 0.3, "Water")
    assert temperature(steam, wet[0]) == boiling
    assert dynsim.density(steam, wet[0]) == pytest.approx(wet[1], rel=1e-3)
    assert enthalpy_at_entropy(steam, wet[2]) == pytest.approx(wet[0], rel=1e-4)


def test_a_liquid_ends_where_it_would_boil():
    assert Fluid("water", "3 bar").temperature_range[1] == pytest.approx(133.52, abs=0.01)


def test_enthalpy_and_temperature_are_inverses_even_outside_the_range():
    oil = Fluid("therminol-vp1")
    for celsius in (-50.0, 12.0, 230.123, 396.0, 600.0):
        assert temperature(oil, enthalpy(oil, celsius)) == pytest.approx(celsius, abs=1e-9)


def test_an_unknown_fluid_gets_a_suggestion():
    with pytest.raises(InputError, match='did you mean "therminol-vp1"'):
        Fluid("terminol vp1")


def properties_at(fluid, celsius):
    return {name: getattr(dynsim, name)(fluid, enthalpy(fluid, celsius)) for name in PROPERTIES}


def test_solar_salt_follows_zavoico_from_260_degrees():
    salt = Fluid("solar-salt")
    assert salt.temperature_range == pytest.approx((260, 600), abs=1e-3)
    expected = {"density": 1905.56, "heat_capacity": 1492.88, "viscosity": 3.502e-3, "conductivity": 0.4981}
    assert properties_at(salt, 290) == pytest.approx(expected, rel=1e-3)
    assert enthalpy(salt, 565) - enthalpy(salt, 265) == pytest.approx(300 * (1443 + 0.172 * 415), rel=1e-3)


def test_hot_glycol_agrees_with_a_data_sheet():
    """Tyfocor LS, about 42 % propylene glycol, as its maker's figures are given in the CARNOT toolbox."""
    found = properties_at(Fluid("propylene-glycol-42 at 6 bar"), 120)
    assert found["density"] == pytest.approx(959, rel=0.01)
    assert found["heat_capacity"] == pytest.approx(3990, rel=0.01)
    assert found["conductivity"] == pytest.approx(0.483, rel=0.1)
    for bar, boiling in ((1.8, 120), (2.5, 130), (3.2, 140), (4.2, 150)):
        assert Fluid("propylene-glycol-42", bar * 1e5).temperature_range[1] == pytest.approx(boiling, abs=3)


@pytest.mark.parametrize("name", ["ethylene-glycol-10", "ethylene-glycol-60", "propylene-glycol-40"])
def test_glycols_reach_150_degrees_with_no_jump_and_obey_the_second_law(name):
    glycol = Fluid(name, "6 bar")
    assert glycol.temperature_range[1] == pytest.approx(150, abs=1e-3)
    assert properties_at(glycol, 100.1) == pytest.approx(properties_at(glycol, 99.9), rel=5e-3)
    for celsius in (100, 125, 149):
        below, above = enthalpy(glycol, celsius - 1), enthalpy(glycol, celsius + 1)
        slope = (above - below) / (entropy(glycol, above) - entropy(glycol, below))
        assert slope == pytest.approx(celsius + 273.15, rel=1e-3)


@pytest.mark.parametrize("name", ["INCOMP::Acetone", "INCOMP::FoodWater", "INCOMP::Nothing", "INCOMP::MEG-95%"])
def test_a_liquid_that_coolprop_cannot_give_whole_is_refused_by_name(name):
    with pytest.raises(InputError, match=name):
        enthalpy(Fluid(name), 20)
