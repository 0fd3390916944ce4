"""The thermodynamics of a subcritical vapour-compression cycle, and the map of it that a heat pump looks up."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from dynsim import KELVIN, InputError, clamp, disk_cached, suggest

_COLDEST_EVAPORATION = -60.0
_HOTTEST_CONDENSATION = 250.0
_SHORT_OF_CRITICAL = 2.0  # K
_SMALLEST_LIFT = 0.5  # K; a cycle without lift has no efficiency to speak of

# A map is a header, then a row of lifts for each condensing temperature.
CRITICAL, COLDEST, HOTTEST = 0, 1, 2
_HEADER = 3
_ROWS, _COLUMNS = 48, 32


class Cycle(NamedTuple):
    """A cycle's design. Its stages share one pressure ratio, and there are no pressure drops."""

    refrigerant: str
    isentropic_efficiency: float
    superheat: float
    subcooling: float
    stages: int
    intercooling: str


def cycle_cop(cycle: Cycle, evaporating: float, condensing: float) -> float:
    """Condenser heat over shaft work, between a dew point and a bubble point in °C, straight from CoolProp."""
    import CoolProp

    state = _state(cycle.refrigerant)

    def saturated(pressure: float, quality: float) -> float:
        state.update(CoolProp.PQ_INPUTS, pressure, quality)
        return state.hmass()

    def off_saturation(celsius: float, quality: float, offset: float) -> tuple[float, float, float]:
        state.update(CoolProp.QT_INPUTS, quality, celsius + KELVIN)
        if offset:
            state.specify_phase(CoolProp.iphase_gas if quality else CoolProp.iphase_liquid)
            try:
                state.update(CoolProp.PT_INPUTS, state.p(), celsius + KELVIN + offset)
            finally:
                state.unspecify_phase()
        return state.p(), state.hmass(), state.smass()

    highest, condensate, _ = off_saturation(condensing, 0.0, -cycle.subcooling)
    lowest, suction, entropy = off_saturation(evaporating, 1.0, cycle.superheat)
    pressures = np.geomspace(lowest, highest, cycle.stages + 1)[1:]
    flow, work = 1.0, 0.0
    for stage, pressure in enumerate(pressures, start=1):
        state.update(CoolProp.PSmass_INPUTS, pressure, entropy)
        discharge = suction + (state.hmass() - suction) / cycle.isentropic_efficiency
        work += flow * (discharge - suction)
        if stage == cycle.stages:
            break
        if cycle.intercooling == "flash":
            from_above = condensate if stage + 1 == cycle.stages else saturated(pressures[stage], 0.0)
            to_below = saturated(pressure, 0.0)
            suction = saturated(pressure, 1.0)
            flow *= (discharge - to_below) / (suction - from_above)
        else:
            suction = min(discharge, saturated(pressure, 1.0))
            flow *= (discharge - condensate) / (suction - condensate)
            state.update(CoolProp.HmassP_INPUTS, suction, pressure)
        if not flow > 0.0:
            raise ValueError("the condensate flashes completely")
        entropy = state.smass()
    return flow * (discharge - condensate) / work


@disk_cached("CoolProp")
def cycle_map(cycle: Cycle) -> np.ndarray:
    """The cycle's source heat per work as a fraction of Carnot's, which varies slowly enough to interpolate."""
    return _sample(cycle)


def mapped_cop(table: Any, evaporating: float, condensing: float) -> float:
    """`cycle_cop` from a map, for equations. Temperatures beyond the map take the Carnot fraction at its edge."""
    within = clamp(condensing, table[COLDEST] + 1.0, table[HOTTEST])
    nearest, farthest = _row_scale(table, table[HOTTEST]), _row_scale(table, table[COLDEST] + 1.0)
    row = (_ROWS - 1) * (_row_scale(table, within) - nearest) / (farthest - nearest)
    column = (_COLUMNS - 1) * clamp((within - evaporating) / (within - table[COLDEST]), 0.0, 1.0)
    i, j = min(int(row), _ROWS - 2), min(int(column), _COLUMNS - 2)
    at = _HEADER + i * _COLUMNS + j
    first = table[at] + (table[at + 1] - table[at]) * (column - j)
    second = table[at + _COLUMNS] + (table[at + _COLUMNS + 1] - table[at + _COLUMNS]) * (column - j)
    fraction = first + (second - first) * (row - i)
    return 1.0 + fraction * (evaporating + KELVIN) / max(condensing - evaporating, _SMALLEST_LIFT)


def _row_scale(table: Any, condensing: float) -> float:
    # Rows crowd towards the critical point, where the latent heat collapses.
    return math.sqrt(table[CRITICAL] - condensing)


def _sample(cycle: Cycle) -> np.ndarray:
    state = _state(cycle.refrigerant)
    critical = state.T_critical() - KELVIN
    coldest = max(state.Tmin() - KELVIN + 0.5, _COLDEST_EVAPORATION)
    hottest = min(critical - _SHORT_OF_CRITICAL, _HOTTEST_CONDENSATION)
    if hottest < coldest + 10.0:
        raise InputError(
            f"{cycle.refrigerant} does not boil between {_COLDEST_EVAPORATION:g} and {_HOTTEST_CONDENSATION:g} °C "
            f"(its critical point is at {critical:.0f} °C); choose another refrigerant"
        )
    header = np.array([critical, coldest, hottest])
    scales = np.linspace(_row_scale(header, hottest), _row_scale(header, coldest + 1.0), _ROWS)
    rows = []
    for condensing in critical - scales**2:
        lifts = np.maximum(np.linspace(0.0, condensing - coldest, _COLUMNS), _SMALLEST_LIFT)
        fractions = np.array([_carnot_fraction(cycle, condensing - lift, condensing) for lift in lifts])
        # CoolProp's solvers give up at scattered points, which their neighbours fill, and at extreme lifts.
        solved = np.isfinite(fractions)
        rows.append(np.interp(lifts, lifts[solved], fractions[solved], right=0.0) if solved.any() else 0.0 * lifts)
    return np.concatenate([header, *rows])


def _carnot_fraction(cycle: Cycle, evaporating: float, condensing: float) -> float:
    try:
        cop = cycle_cop(cycle, evaporating, condensing)
    except ValueError:
        return math.nan
    return max(cop - 1.0, 0.0) * (condensing - evaporating) / (evaporating + KELVIN)


@functools.cache
def _state(refrigerant: str) -> Any:
    from CoolProp import CoolProp

    known = CoolProp.get_global_param_string("FluidsList").split(",")
    spellings = {alias: name for name in known for alias in (name, *CoolProp.get_aliases(name))}
    for alias, name in spellings.items():
        if _plain(alias) == _plain(refrigerant):
            return CoolProp.AbstractState("HEOS", name)
    raise InputError(f'CoolProp has no refrigerant "{refrigerant}"; {suggest(refrigerant, spellings)}')


def _plain(name: str) -> str:
    return name.lower().replace("-", "").replace(" ", "")
