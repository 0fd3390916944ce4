"""Checks a file's irradiance: when it was taken, and whether its components agree with each other and the sun."""

from collections.abc import Mapping

import numpy as np

from dynsim.inputs.notes import Doubt
from dynsim.inputs.source import duration
from dynsim.inputs.tables.grid import Grid
from dynsim.inputs.time import clock
from dynsim.inputs.time.clock import DAY, HOUR
from dynsim.inputs.weather import irradiance
from dynsim.inputs.weather.columns import COMPONENTS, SPOKEN
from dynsim.inputs.weather.sun import sun_height_at_steps
from dynsim.inputs.weather.values import Reader
from dynsim.support.errors import InputError

_SOLAR_CONSTANT = 1361.0


def timing(
    reader: Reader, grid: Grid, stamps: np.ndarray, light: Mapping[str, np.ndarray], site: Mapping[str, float]
) -> float:
    """The seconds from a row's stamp to its irradiance."""
    table, form, options = reader.table, reader.form, reader.options
    expected = grid.stamp_to_middle if form.offset is None or "stamp" in options else form.offset
    if "offset" in options:
        expected = duration("offset", options["offset"], -DAY, DAY)
    fit = irradiance.fit_offset(stamps, grid.step, light, site["latitude"], site["longitude"], expected)
    if fit and fit.is_poor:
        table.notes.append(
            Doubt("GHI, DHI and DNI do not agree with the sun's height; check the latitude and the columns")
        )
    if fit is None or not fit.is_clear or (fit.is_poor and abs(fit.offset - expected) < HOUR):
        return expected
    if "offset" in options or "stamp" in options:
        table.notes.append(
            f"irradiance is timed {_after(expected)}, as asked, but fits the sun best {_after(fit.offset)}"
        )
        return expected
    # The sun passes a degree of longitude in 240 s.
    error, if_mirrored = fit.offset - expected, -2 * site["longitude"] * 240
    if (
        "longitude" in options
        and abs(error) > 1.5 * HOUR
        and abs((error - if_mirrored + DAY / 2) % DAY - DAY / 2) < HOUR / 2
    ):
        raise InputError(
            f"{table.name}: the irradiance fits the sun at longitude {-site['longitude']:g}, not {site['longitude']:g} "
            f"(east is positive); write #longitude={-site['longitude']:g}, or if the site is right, correct the time "
            f"zone or add #offset={fit.offset / 60:g}min to the name"
        )
    note = f"irradiance fits the sun best {_after(fit.offset)}, and is timed so (option: offset)"
    if grid.timezone is None and grid.step < HOUR / 2 and abs(error) > 0.75 * HOUR:
        zone = clock.fixed_zone(round(site["longitude"] / 15) - round(error / HOUR))
        note = Doubt(
            f"{note}; the file's clock seems to be at {zone}, so add #timezone={zone} wherever the file is named, "
            "or its other columns will be out of step with the weather"
        )
    table.notes.append(note)
    return fit.offset


def _after(offset: float) -> str:
    return f"{abs(offset) / 60:.4g} min {'before' if offset < 0 else 'after'} each stamp" if offset else "at each stamp"


def highest_sun(middles: np.ndarray, step: float, latitude: float, longitude: float) -> np.ndarray:
    """The sine of the sun's elevation, at its greatest in each row."""
    heights = sun_height_at_steps(float(middles[0]) - step / 2, step / 2, 2 * len(middles) + 1, latitude, longitude)
    return np.maximum(np.maximum(heights[:-1:2], heights[2::2]), heights[1::2])


def check_night(light: np.ndarray, is_night: np.ndarray, grid: Grid) -> None:
    bright = np.flatnonzero(is_night & (light > 20))
    if light[bright].sum() > 0.02 * light.sum():
        raise InputError(
            f"{grid.slot_place(bright[0])}: {light[bright].sum() / light.sum():.0%} of the sunshine falls at night, "
            "here for one; check the latitude, the longitude, and the options timezone and offset"
        )
    if bright.size:
        grid.notes.append(Doubt(f"{bright.size:,} rows have sunshine at night, and any DNI in them is left out"))


def lacking(reader: Reader) -> list[str]:
    """The components that would have to be derived, although no option asks for that."""
    known = reader.columns.keys() & {*COMPONENTS, "bhi"}
    return [name for name in COMPONENTS if name not in known and name not in reader.options and len(known) < 3]


def refuse_unread(reader: Reader, columns: list[int]) -> None:
    """A component is never derived while one of these columns might hold it."""
    if not columns or not (names := lacking(reader)):
        return
    table = reader.table
    labels, first = " and ".join(map(table.label, columns[:6])), table.headings[columns[0]]
    first = first if first and not set(first) & set("#,&") else str(columns[0] + 1)
    raise InputError(
        f"{table.name}: no {' or '.join(map(str.upper, names))} was recognised, but {labels} may be irradiance; "
        f'say which it is, as in "#{names[0]}={first}" (or {", ".join(f"#{name}" for name in [*names[1:], "bhi"])}, '
        f"which is the {SPOKEN['bhi']}), or add {''.join(f'#{name}=none' for name in names)} to derive what is lacking"
    )


def looks_like_light(values: np.ndarray, is_night: np.ndarray) -> bool:
    """Whether a column is dark at night and as bright as daylight by day."""
    by_night, by_day = (values[rows & ~np.isnan(values)] for rows in (is_night, ~is_night))
    if not by_night.size or not by_day.size or len(np.unique(by_day)) < 8:
        return False
    return bool(np.abs(by_night).mean() < 3 and 100 < by_day.max() < 1600 and np.mean(by_day > 5) > 0.3)


def check_agreement(reader: Reader, light: Mapping[str, np.ndarray], up: np.ndarray, grid: Grid) -> None:
    """`light` has the components as they were read, and `up` the sun's greatest height in each row."""
    table = reader.table
    for part in ("dhi", "bhi"):
        if {"ghi", part} <= reader.columns.keys() and {"ghi", part} <= light.keys():
            excess = np.maximum(light[part] - light["ghi"], 0.0)
            if excess.sum() > 0.1 * light["ghi"].sum() and excess.max() > 20:
                raise InputError(
                    f"{grid.slot_place(int(excess.argmax()))}: {reader.label(part)} is read as the {SPOKEN[part]}, but "
                    f"is often more than {reader.label('ghi')}, the GHI, as it is here; name the right columns, as in "
                    f"#ghi=COLUMN#{part}=COLUMN, or with #bhi=COLUMN if one is the {SPOKEN['bhi']}"
                )
    if "dni" not in reader.columns or "dni" not in light:
        return
    dni, lit = light["dni"], np.maximum(up, 0.0)
    # Beam that faces a low sun is far stronger than anything that falls on the horizontal.
    is_low = (up > 0.05) & (up < 0.35)
    is_never_normal = is_low.sum() * grid.step > 100 * HOUR and not (dni > _SOLAR_CONSTANT * up)[is_low].any()
    if {"ghi", "dhi"} <= light.keys():
        beam = light["ghi"] - light["dhi"]
        misfit, if_level = np.abs(beam - dni * lit).sum(), np.abs(beam - dni).sum()
        is_never_normal = if_level < 0.2 * misfit and misfit > 0.1 * beam.sum() > 0
        is_apart = abs(beam.sum() - np.sum(dni * lit)) > 0.25 * light["ghi"].sum()
    else:
        is_apart = "ghi" in light and np.maximum(dni * lit - light["ghi"], 0.0).sum() > 0.25 * light["ghi"].sum()
    if is_never_normal and dni.max() > 300:
        column = reader.columns["dni"] + 1
        advice = f"if so, name it with #dni=none#bhi={column} instead"
        table.notes.append(Doubt(f"{reader.label('dni')} is read as DNI, but looks like {SPOKEN['bhi']}; {advice}"))
    elif is_apart and not any("do not agree" in note for note in table.notes):
        labels = ", ".join(reader.label(name) for name in COMPONENTS if name in reader.columns)
        table.notes.append(Doubt(f"{labels} do not agree with each other; check the columns and their units"))
