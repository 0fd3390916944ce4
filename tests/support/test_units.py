import re

import pytest
from hypothesis import given, strategies as st

from dynsim import InputError
from dynsim.support.units import format_quantity, parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("5 MW", "W", 5e6),
        ("5MW", "W", 5e6),
        ("400 kW_th", "W", 4e5),
        ("2 MWhel", "J", 7.2e9),
        ("900 EUR/kWp", "EUR/W", 0.9),
        ("1e6 W", "W", 1e6),
        ("230 °C", "degC", 230),
        ("503.15 K", "degC", 230),
        ("212 degF", "degC", 100),
        ("5 °C", "K", 5),
        ("700 m³", "m^3", 700),
        ("700 m3", "m^3", 700),
        ("8 bar", "Pa", 8e5),
        ("7 barg", "Pa", 8.01325e5),
        ("0.15 €/kWh", "EUR/J", 0.15 / 3.6e6),
        ("3.6 t/h", "kg/s", 1),
        ("3.6 MMBtu/h", "W", 1_055_056),
        ("10min", "s", 600),
        ("5 %", "1", 0.05),
        ("3.6 tonnes/h", "kg/s", 1),
        ("40 mW/(m*K)", "W/(m*K)", 0.04),
        ("2 mPa s", "Pa*s", 0.002),
        ("100 gpm", "m^3/s", 0.37854117840 / 60),
    ],
)
def test_quantities_as_people_write_them(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "unit", "says"),
    [
        ("700", "m^3", 'write "700 m\\^3"'),
        ("5 MWh", "W", "cannot be converted"),
        ("5 furlings", "m", "not a known unit"),
        ("1,5 MW", "W", "decimal point"),
        ("9 m**9**9**9", "m", "not a known unit"),
        ("5 MBtu/h", "W", "thousands or millions"),
        ("warm", "degC", "not a number"),
    ],
)
def test_bad_quantities_say_what_to_write(text, unit, says):
    with pytest.raises(InputError, match=says):
        parse_quantity(text, unit)


@pytest.mark.parametrize(
    ("text", "unit", "choices"),
    [
        ("3.6 ton/h", "kg/s", {"t": 1, "short_ton": 0.90718474, "long_ton": 1.0160469}),
        ("80 EUR/ton", "EUR/kg", {"t": 0.08}),
        ("1 tons", "W", {"TR": 3516.853}),
        ("3.6 mt/h", "kg/s", {"t": 1, "Mt": 1e6}),
        ("3.6 MT/h", "kg/s", {"t": 1}),
        ("36 EUR/mWh", "EUR/J", {"MWh": 1e-8, "milliwatt_hour": 10}),
        ("5 mW", "W", {"MW": 5e6, "milliwatt": 5e-3}),
        ("5 mJ", "J", {"MJ": 5e6, "millijoule": 5e-3}),
        ("1 mPa", "Pa", {"MPa": 1e6, "millipascal": 1e-3}),
        ("3.6 Mlb/h", "kg/s", {"klb": 0.45359237, "megapound": 453.59237}),
        ("2 mEUR", "EUR", {"MEUR": 2e6, "millieuro": 2e-3}),
        ("1 bbl", "m^3", {"oil_barrel": 0.1589873}),
    ],
)
def test_an_ambiguous_unit_is_refused_with_spellings_that_work(text, unit, choices):
    with pytest.raises(InputError, match="may mean") as refusal:
        parse_quantity(text, unit)
    ambiguous = next(word for word in re.findall(r"[a-zA-Z]+", text) if word not in ("EUR", "h"))
    for spelling, value in choices.items():
        assert re.search(rf"\b{spelling}\b", str(refusal.value))
        assert parse_quantity(text.replace(ambiguous, spelling), unit) == pytest.approx(value, rel=1e-6)


@given(st.floats(-1e12, 1e12), st.sampled_from(["W", "J", "Pa", "s", "EUR/J", "kg/J", "degC", "1"]))
def test_what_is_written_reads_back_exactly(value, unit):
    assert parse_quantity(format_quantity(value, unit), unit) == value


def test_round_values_are_written_in_usual_units():
    assert format_quantity(2.2e6, "W") == "2.2 MW"
    assert format_quantity(600, "s") == "10 min"
    assert format_quantity(3600, "s") == "1 h"
    assert format_quantity(0.15 / 3.6e6, "EUR/J") in ("150 EUR/MWh", "0.15 EUR/kWh")
