import numpy as np
import pytest
from hypothesis import given, strategies as st

from dynsim import InputError
from dynsim.studies.sweep.combinations import Design, grid_axis
from dynsim.studies.variation import Listed, read_variations


def read(text):
    return read_variations({"key": text})["key"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:60:20", ["0", "20", "40", "60"]),
        ("0:50:20", ["0", "20", "40"]),
        ("3:1:-1", ["3", "2", "1"]),
        ("5:5:1", ["5"]),
        ("0:0.3:0.1", ["0", "0.1", "0.2", "0.3"]),
        ("0.1:0.2:0.05 EUR/kWh", ["0.1 EUR/kWh", "0.15 EUR/kWh", "0.2 EUR/kWh"]),
        ("1MW:2MW:500kW", ["1 MW", "1.5 MW", "2 MW"]),
        ("100 degC : 120 degC : 10 K", ["100 degC", "110 degC", "120 degC"]),
        ("100 °C:120 °C:10 K", ["100 °C", "110 °C", "120 °C"]),
        ("0.1 €/kWh:200 €/MWh:0.1 €/kWh", ["0.1 €/kWh", "0.2 €/kWh"]),
        ("1, 2 m^3", ["1 m^3", "2 m^3"]),
        ("1 MW,500 kW", ["1 MW", "500 kW"]),
        ("auto,2,4,", ["auto", "2", "4"]),
        ("2016.csv,2017_prices.csv#unit=EUR/MWh", ["2016.csv", "2017_prices.csv#unit=EUR/MWh"]),
        (r"C:\loads\a.csv", [r"C:\loads\a.csv"]),
        ("[1, 2],[3]", [["1", "2"], ["3"]]),
    ],
)
def test_values_are_read_as_written(text, values):
    variation = read(text)
    assert [variation[place] for place in range(variation.count)] == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0:10:0", "the step is 0"),
        ("10:0:1", "leads away"),
        ("0:10:", "a number is missing"),
        ("0:10:1:1", "FROM:TO:STEP"),
        ("0:ten:1", '"ten" is not a number'),
        ("0:inf:1", '"inf" is not a number'),
        ("0,1:0,5:0,1", "decimal points"),
        ("1 MW:2 kg:1 MW", "cannot be converted"),
        ("1,,2", "a value is missing"),
        ("5:1", "must rise"),
        ("normal(1)", "MEAN, DEVIATION"),
        ("normal(1, 0)", "above 0"),
        ("nromal(1, 2)", 'did you mean "normal"'),
        ([], "no values"),
        (5, "give a list"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "mean", "deviation"),
    [
        ("2:8", 5, 6 / 12**0.5),
        ("normal(250, 30) EUR/m^2", 250, 30),
        ("normal(100 degC, 5 K)", 100, 5),
        ("lognormal(10, 4)", 10, 4),
        ("triangular(0, 3, 6)", 3, 1.5**0.5),
    ],
)
def test_draws_have_the_stated_mean_and_deviation(text, mean, deviation):
    draws = read(text).draw(np.random.default_rng(1), 100_000)
    assert (draws.mean(), draws.std()) == pytest.approx((mean, deviation), rel=0.015)


@given(st.lists(st.tuples(st.integers(1, 6), st.booleans()), max_size=4), st.randoms())
def test_batches_hold_each_unfinished_case_once(shape, random):
    axes = [grid_axis(f"key{place}", Listed(range(count))) for place, (count, _) in enumerate(shape)]
    sharing = [axis for axis, (_, shares) in zip(axes, shape, strict=True) if shares]
    design = Design(axes)
    done = np.array([random.random() < 0.3 for _ in range(design.count)])
    batches = list(design.batches(sharing, done))
    assert sorted(case for batch in batches for case in batch) == np.flatnonzero(~done).tolist()
    for batch in batches:
        assert all(len({design.inputs(case)[axis.name] for case in batch}) == 1 for axis in axes if axis not in sharing)
