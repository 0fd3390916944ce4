"""The short cuts in a tank's numerics, against the long way round."""

import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from blocks.storage.tank_zones import advect, advect_end_to_end, mix_inversions


@pytest.mark.parametrize("zones", [2, 3, 10])
@pytest.mark.parametrize(("charge", "discharge"), [(0.5, 0.2), (0.1, 0.6), (0.4, 0.4), (7.0, 1.0), (0.0, 30.0)])
def test_flow_from_end_to_end_is_the_general_scheme(zones, charge, discharge):
    start, net = np.random.default_rng(zones).uniform(100, 400, zones), charge - discharge
    above, below, inflow, feed, end, mean, first, second, quick_end, quick_mean = np.zeros((10, zones))
    above[1:], below[:-1] = max(net, 0), max(-net, 0)
    inflow[[0, -1]], feed[[0, -1]] = (charge, discharge), (charge * 450, discharge * 90)
    renewal = above + below + inflow
    advect(start, end, mean, 1.0, renewal.max(), above, below, renewal, feed, first, second)
    assert advect_end_to_end(start, quick_end, quick_mean, 1.0, net, (charge, feed[0]), (discharge, feed[-1]))
    assert quick_end == pytest.approx(end, rel=1e-12)
    assert quick_mean[[0, -1]] == pytest.approx(mean[[0, -1]], rel=1e-12)


def test_mixing_gives_the_nearest_stable_profile():
    generator = np.random.default_rng(1)
    for zones in [1, 2, 3, 5, 10, 40] * 20:
        enthalpies = np.linspace(400, 100, zones) + generator.normal(0, generator.choice([5, 30, 300]), zones)
        expected = isotonic_regression(enthalpies, increasing=False).x
        mix_inversions(enthalpies, *np.zeros((2, zones)))
        assert enthalpies == pytest.approx(expected, rel=1e-12, abs=1e-9)
