"""Checks irradiance against the sun: when it was taken, and the components that a file lacks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from dynsim.inputs.time.clock import DAY, HOUR
from dynsim.inputs.weather.sun import sun_heights_near, sun_vector

_MOST_ROWS_FITTED = 4000
# Below about 4 degrees, dividing by the cosine of the sun's angle turns small errors into large beams.
_GRAZING = 0.065
_BRIGHTEST_BEAM = 1100.0
_PVGIS_ALBEDO = 0.2
# For an offset, the sun's heights at any small shift from it.
_Heights = Callable[[float], Callable[[float], np.ndarray]]


@dataclass(frozen=True)
class Fit:
    """The seconds from a stamp to its irradiance that suit the sun best, and whether they clearly beat the expected."""

    offset: float
    is_clear: bool
    is_poor: bool = False


def fit_offset(
    stamps: np.ndarray, step: float, light: Mapping[str, np.ndarray], latitude: float, longitude: float, expected: float
) -> Fit | None:
    """None if there is too little daylight to tell."""

    def heights_near(rows: np.ndarray) -> _Heights:
        return lambda offset: sun_heights_near(stamps[rows] + offset, latitude, longitude)

    if {"dni", "ghi", "dhi"} <= light.keys():
        dni, beam = light["dni"], light["ghi"] - light["dhi"]
        rows = _thinned(np.flatnonzero((dni > 50) & ~np.isnan(beam)))
        if rows.size < 20 or beam[rows].mean() <= 0:
            return None

        level, normal = beam[rows], dni[rows]

        def misfit(height: np.ndarray) -> float:
            return float(np.abs(level - normal * np.maximum(height, 0)).mean())

        best, least, at_expected = _minimise(misfit, heights_near(rows), expected)
        is_clear = abs(best - expected) >= 120 and least < 0.7 * at_expected
        return Fit(best, is_clear, is_poor=least > 0.15 * level.mean())

    # With one component, clouds hide noon but not dawn and dusk: the lit rows should lie evenly between them.
    total = next(
        (light[name] for name in ("ghi", "plane_global", "plane_diffuse", "dhi", "dni") if name in light), None
    )
    if total is None or not 0 < np.mean(total > 10) < 0.8 or (np.count_nonzero(total > 10) < 300):
        return None
    rows = _thinned(np.flatnonzero(total > 10))
    best, *_ = _minimise(lambda height: float(np.mean(np.maximum(0.2 - height, 0) ** 2)), heights_near(rows), expected)
    # Hills and trees move dawn and dusk by some minutes, and real mistakes come in half hours.
    error = HOUR / 2 * round((best - expected) / (HOUR / 2)) if abs(best - expected) > 20 * 60 else 0.0
    return Fit(expected + error, error != 0 and (len(stamps) * step > 20 * DAY or abs(error) >= HOUR))


def with_level_beam(light: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The components, and whichever of GHI and DHI follows from the other and the beam on the horizontal."""
    light = dict(light)
    if "bhi" in light and "dhi" in light:
        light.setdefault("ghi", light["bhi"] + light["dhi"])
    elif "bhi" in light and "ghi" in light:
        light["dhi"] = np.maximum(light["ghi"] - light["bhi"], 0.0)
    return light


def complete(
    light: Mapping[str, np.ndarray],
    times: np.ndarray,
    step: float,
    site: Mapping[str, float],
    notes: list[str],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """DNI, GHI and DHI from whichever components there are. `times` are the middles of the rows, in UTC."""
    dni, ghi, dhi = map(with_level_beam(light).get, ("dni", "ghi", "dhi"))
    if dni is not None and ghi is not None and dhi is not None:
        return dni, ghi, dhi
    sun = sun_vector(times, site["latitude"], site["longitude"], step)
    up = np.maximum(sun[2], 0.0)
    if dni is None and "bhi" in light:
        dni = _beam_normal(light["bhi"], up)
        notes.append("there is no DNI, so it is derived from the beam on the horizontal")
        if dhi is None:
            dhi = 0.15 * dni * up
            notes.append("there is no DHI, so it is taken as 15 % of the beam; that is too rough for flat collectors")
    elif dni is None and ghi is None:
        if "plane_beam" in light:
            return _from_plane_components(light, sun, site, notes)
        ghi, dni = _from_plane_total(light["plane_global"], times, sun, site)
        notes.append(
            "there is only total irradiance on a plane, so DNI, GHI and DHI are estimated (Erbs and Perez models); "
            "DNI may be off by a tenth or more"
        )
    elif dni is None and ghi is not None and dhi is not None:
        dni = _beam_normal(ghi - dhi, up)
        notes.append("there is no DNI, so it is derived from GHI and DHI")
    elif dni is None and ghi is not None:
        dni = _dirint(ghi, times, up, site.get("elevation", 0.0))
        notes.append("there is only GHI, so DNI and DHI are estimated (DIRINT model); DNI may be off by a tenth")
    elif dni is not None and ghi is None and dhi is None:
        dhi = 0.15 * dni * up
        notes.append("there is only DNI, so DHI is taken as 15 % of the beam; that is too rough for flat collectors")
    else:
        notes.append(f"there is no {'GHI' if ghi is None else 'DHI'}, so it is derived from the other two components")
    assert dni is not None
    if ghi is None:
        ghi = dni * up + dhi
    return dni, ghi, np.maximum(ghi - dni * up, 0.0) if dhi is None else dhi


def _thinned(rows: np.ndarray) -> np.ndarray:
    return rows[np.linspace(0, rows.size - 1, min(rows.size, _MOST_ROWS_FITTED)).astype(int)]


def _minimise(misfit: Callable[[np.ndarray], float], heights_near: _Heights, expected: float) -> tuple[float, ...]:
    """The best offset within half a day of the expected one, to the minute; its misfit; and the expected one's."""
    best, at_starts = expected, []
    for spacing, reach in ((HOUR, 12), (600.0, 5), (60.0, 9)):
        height = heights_near(best)
        misfits = {spacing * n: misfit(height(spacing * n)) for n in sorted(range(-reach, reach + 1), key=abs)}
        best += min(misfits, key=misfits.__getitem__)
        at_starts.append(misfits[0.0])
    return best, min(misfits.values()), at_starts[0]


def _beam_normal(beam: np.ndarray, cosine: np.ndarray) -> np.ndarray:
    return np.clip(beam / np.maximum(cosine, _GRAZING), 0.0, _BRIGHTEST_BEAM) * (cosine > 0)


def _from_plane_components(
    light: Mapping[str, np.ndarray], sun: tuple[np.ndarray, ...], site: Mapping[str, float], notes: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    tilt, azimuth = np.radians([site["tilt"], site.get("azimuth", 180.0)])
    east, north, up = sun
    incidence = np.sin(tilt) * (east * np.sin(azimuth) + north * np.cos(azimuth)) + up * np.cos(tilt)
    dni = _beam_normal(light["plane_beam"], incidence * (up > 0))
    beam = dni * np.maximum(up, 0.0)
    if "plane_reflected" in light and site["tilt"] >= 10:
        # PVGIS takes the ground's reflection from GHI, which can therefore be had back.
        dhi = np.maximum(light["plane_reflected"] / (_PVGIS_ALBEDO * (1 - np.cos(tilt)) / 2) - beam, 0.0)
    else:
        dhi = light.get("plane_diffuse", 0.15 * beam) / max((1 + np.cos(tilt)) / 2, 0.5)
    hidden = "; it is zero while the sun is behind that plane" if site["tilt"] else ""
    notes.append(f"there is no DNI, so it is derived from the beam on a plane tilted {site['tilt']:g} degrees{hidden}")
    return dni, beam + dhi, dhi


def _from_plane_total(
    total: np.ndarray, times: np.ndarray, sun: tuple[np.ndarray, ...], site: Mapping[str, float]
) -> tuple[np.ndarray, np.ndarray]:
    """GHI and DNI, by the reverse transposition of Driesse, Jensen and Perez (2024), bisecting all rows at once."""
    from pvlib import irradiance

    lit = (total > 0) & (sun[2] > 0)
    east, north, up = (each[lit] for each in sun)
    zenith, azimuth = np.degrees(np.arccos(up)), np.degrees(np.arctan2(east, north))
    extra = irradiance.get_extra_radiation(times[lit] / DAY % 365.25 + 1)
    plane = (site["tilt"], site.get("azimuth", 180.0), zenith, azimuth)
    low, high = np.zeros_like(up), 0.85 * extra * np.maximum(up, _GRAZING)
    for _ in range(16):
        guess = (low + high) / 2
        split = irradiance.erbs_driesse(guess, zenith, dni_extra=extra)
        on_plane = irradiance.get_total_irradiance(
            *plane, split["dni"], guess, split["dhi"], extra, albedo=_PVGIS_ALBEDO, model="perez-driesse"
        )
        is_low = on_plane["poa_global"] < total[lit]
        low, high = np.where(is_low, guess, low), np.where(is_low, high, guess)
    ghi, dni = np.zeros_like(total), np.zeros_like(total)
    ghi[lit], dni[lit] = guess, split["dni"]
    return ghi, dni


def _dirint(ghi: np.ndarray, times: np.ndarray, up: np.ndarray, elevation: float) -> np.ndarray:
    import pandas as pd
    from pvlib import atmosphere, irradiance

    index = pd.to_datetime(times, unit="s", utc=True)
    zenith = pd.Series(np.degrees(np.arccos(np.minimum(up, 1.0))), index)
    dni = irradiance.dirint(pd.Series(ghi, index), zenith, index, atmosphere.alt2pres(elevation))
    return np.clip(np.nan_to_num(dni.to_numpy()), 0.0, _BRIGHTEST_BEAM)
