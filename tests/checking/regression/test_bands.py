import dataclasses

import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from dynsim.checking.regression import bands
from dynsim.checking.regression.references import Curve, Trace, read_reference, write_reference
from dynsim.checking.regression.tolerance import Tolerance


def trace(values, **totals):
    values = np.array(values, float)
    return Trace(0.0, 600.0, len(values), "UTC", None, totals, {"tank.temperature": Curve(values, "degC")})


def misses(found, expected, **tolerance):
    return bands.misses(trace(found), trace(expected), Tolerance().updated(tolerance))


def switch(at):
    return [20] * at + [80] * (12 - at)


def test_a_switch_may_move_by_the_time_tolerance_and_no_more():
    assert misses(switch(6), switch(5)) == []
    assert misses(switch(8), switch(5), time="30 min") == []
    assert len(misses(switch(6), switch(5), time=0)) == 1
    assert len(misses(switch(8), switch(5), time="20 min")) == 1


def test_a_part_of_a_step_allows_that_part_of_a_ramp():
    ramp = [0, 10, 20, 30]
    assert misses([0, 14.9, 24.9, 30], ramp, time="5 min") == []
    assert misses([0, 15.2, 20, 30], ramp, time="5 min")[0].size == pytest.approx(0.2 - 0.03)


def test_a_peak_may_neither_appear_nor_vanish():
    flat, peak = [20] * 9, [20] * 4 + [80] + [20] * 4
    assert [len(misses(*pair, time="30 min")) for pair in ((flat, peak), (peak, flat))] == [1, 1]


def test_a_miss_names_the_variable_the_time_and_the_size():
    expected = np.tile(np.array(switch(6), float), (3, 1)).T
    found = expected.copy()
    found[[1, 3], 2] += (1, 2)
    [miss] = misses(found, expected, variables={"tank.*": "0.5 K"})
    assert (miss.variable, miss.time, miss.size, miss.unit) == ("tank.temperature[2]", "1970-01-01 00:30", 1.5, "K")
    assert "2 of 12 steps miss, the first at 1970-01-01 00:10" in str(miss)
    assert misses(found, expected, variables={"tank.*": "2.1 K"}) == misses(found, expected, series="4 %") == []
    assert misses(found, expected, variables={"*": "0 K", "tank.*": "ignore"}) == []


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_value_that_is_no_number_misses(bad):
    assert len(misses([20, bad, 20], [20, 20, 20])) == 1


def test_totals():
    def missed(**totals):
        before = {"fuel_MWh": 1000.0, "unmet_MWh": 0.0, "npv_EUR": np.nan, "balance_error": 1e-12}
        return [
            miss.variable for miss in bands.misses(trace([1], **before | totals), trace([1], **before), Tolerance())
        ]

    assert missed(fuel_MWh=1000.09, unmet_MWh=1e-6, balance_error=1e-9, a_key_of_a_later_release=1.0) == []
    assert missed(fuel_MWh=1000.11, unmet_MWh=0.01) == ["fuel_MWh", "unmet_MWh"]
    assert missed(fuel_MWh=np.nan, npv_EUR=5.0, balance_error=1e-4) == ["fuel_MWh", "npv_EUR", "balance_error"]


def test_another_period_or_a_lost_series_misses():
    assert "2 steps of 10 min" in str(misses([1, 1], [1, 1, 1])[0])
    assert "was not recorded" in str(
        bands.misses(dataclasses.replace(trace([1]), series={}), trace([1]), Tolerance())[0]
    )


@given(
    arrays(float, array_shapes(max_dims=2), elements=st.floats(-1e13, 1e13) | st.sampled_from([np.inf, 5e-324])),
    st.sampled_from([0, 1e-6, 1e-3, 0.5]),
)
def test_any_run_passes_against_its_own_stored_reference(tmp_path_factory, values, share):
    path = tmp_path_factory.getbasetemp() / "reference.json"
    found, tolerance = trace(values, fuel_MWh=1 / 3), Tolerance(share, share, 0.0)
    write_reference(found, bands.resolutions(found, tolerance), path)
    stored = read_reference(path)
    curve = stored.series["tank.temperature"]
    np.testing.assert_allclose(curve.values, values, atol=curve.resolution / 2, rtol=1e-15)
    assert bands.misses(found, stored, tolerance) == []
