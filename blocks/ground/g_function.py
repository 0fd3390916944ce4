"""A borefield's response to a step of heat, as a sum of exponentials.

Time is measured as diffusivity x seconds, in m², so one response serves any ground.
"""

import numpy as np

from dynsim import disk_cached

_LONGEST = 3e4  # m²: 300 years in ground of 3 mm²/s
_SHORTEST = 0.003  # of the radius squared
_LINE_SOURCE_FROM = 10.0  # of the radius squared: pygfunction is not meant for earlier times


def cylinder_source(fourier: np.ndarray) -> np.ndarray:
    """The g-function at the wall of an endless cylinder (Carslaw and Jaeger)."""
    from scipy.special import j1, y1

    u = np.geomspace(1e-7, 1e5, 1500)
    terms = -np.expm1(-np.outer(fourier, u**2)) / (u**2 * (j1(u) ** 2 + y1(u) ** 2))
    return 4 / np.pi**2 * np.trapezoid(terms, np.log(u))


@disk_cached("pygfunction")
def exponentials(x: tuple[float, ...], y: tuple[float, ...], length: float, top: float, radius: float) -> np.ndarray:
    """Rows of scales and weights, with g(t) = sum of weight x (1 - exp(-t / scale)).

    The g-function is pygfunction's, for boreholes in parallel with one wall temperature. Its line sources are
    corrected to cylinders, which matters for the first day.
    """
    from pygfunction.borefield import Borefield
    from scipy.optimize import nnls
    from scipy.special import exp1

    def spread(first: float, last: float, per_decade: int) -> np.ndarray:
        return np.geomspace(first, last, round(per_decade * np.log10(last / first)))

    times = spread(_SHORTEST * radius**2, _LONGEST, 6)
    is_late = times >= _LINE_SOURCE_FROM * radius**2
    field = Borefield(length, top, radius, np.array(x), np.array(y))
    lines = field.evaluate_g_function(1e-6, times[is_late] * 1e6, method="equivalent", boundary_condition="UBWT")
    g = cylinder_source(times / radius**2)
    g[is_late] += lines - 0.5 * exp1(radius**2 / (4 * times[is_late]))
    scales = spread(times[0] / 3, 3 * _LONGEST, 3)
    weights = nnls(-np.expm1(-np.outer(times, 1 / scales)) / g[:, None], np.ones(len(g)), maxiter=10_000)[0]
    return np.array([scales, weights])[:, weights > 0]
