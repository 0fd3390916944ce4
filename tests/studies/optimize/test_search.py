"""The search alone, on functions whose lowest point is known."""

import pytest

from dynsim.studies.optimize.search import Dimension, search


@pytest.mark.parametrize("seed", range(3))
def test_it_follows_a_narrow_slanting_valley_to_its_bottom(seed):
    def score(points):
        return [(0.0, 70 + 300 * (x - y) ** 2 + (x + y - 1.2) ** 2) for x, y in points]

    assert search([Dimension(0, 1, False)] * 2, score, seed) == pytest.approx((0.6, 0.6), abs=1e-3)
