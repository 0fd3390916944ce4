"""The floor: tht-parallel's equations fused by hand into one numba function, with no dispatch, checks or audit.

It has the blocks' physics, tables and iteration (the tank's outlets predicted, steered by a secant and kept within
their tolerance), and records the same series. What a hand would simplify is simplified: constants are worked out once,
the waste-heat loop is solved only when its load changes, and the tank knows that it has two circuits.
"""

import math
import time
from collections import namedtuple

import numba
import numpy as np
from numba.extending import register_jitable

import dynsim
from benchmarks.engine import best_of, solve_seconds
from blocks.heat_pumps.heat_transformer import REACTION_HEAT
from blocks.hydraulics.heating import flow_to_carry
from blocks.solar.geometry import incidence_modifier
from blocks.solar.trough import stagnation_rise
from blocks.storage.tank import Tank
from blocks.storage.tank_zones import mix_inversions
from dynsim.fluids import lookups
from dynsim.fluids.lookups import conductivity, enthalpy, temperature
from dynsim.inputs import WEATHER_COLUMNS
from dynsim.model.assembly import assemble
from dynsim.model.equations import clamp

#: In the order of the columns, which end with the tank's zones.
SERIES = """
    weather.ambient_temperature weather.dni weather.ghi field.irradiation field.thermal_loss field.defocused
    field.heat field.outlet_temperature solar_pump.mass_flow tank.charge.heat tank.discharge.heat tank.stored
    tank.loss valve.opening tht.heat tht.source_heat tht.cop tht_pump.mass_flow cooling.rejected waste_heat.taken
    waste_pump.mass_flow heater.heat grid.bought grid.sold process.required process.delivered process.unmet
    process_pump.mass_flow
""".split()  # noqa: SIM905
#: The mean difference allowed, over a series' mean size. The tank's outlets converge to 1e-4 in both programs.
AGREEMENT = 1e-6

AMBIENT, DNI, GHI, NORTH, UP = map(WEATHER_COLUMNS.index, ("ambient_temperature", "dni", "ghi", "sun_north", "sun_up"))
ZONES_FROM = len(SERIES)
COURANT, LARGEST_CORRECTION, SMALLEST_RISE = 0.75, 200.0, 1e4
OPTIONS = {"error_model": "numpy", "_nrt": False}
inlined = register_jitable(**OPTIONS, forceinline=True)
for helper in (
    *(lookups._interval, lookups._interpolate, lookups._invert, lookups._within_range),
    *(enthalpy, temperature, conductivity, clamp, flow_to_carry, incidence_modifier, stagnation_rise, mix_inversions),
):
    inlined(helper)

Oil = namedtuple("Oil", "table")
Process = namedtuple("Process", "demand supply back back_temperature heater_efficiency closing_band")
Transformer = namedtuple("Transformer", "capacity cop hot design_return coldest sink_rise")
Field = namedtuple(
    "Field",
    "area efficiency linear_modifier quadratic_modifier linear_loss quadratic_loss target highest lowest max_flow",
)
Store = namedtuple("Store", "zone_mass loss_conductance conduction_length lowest tolerance")


@inlined
def waste_heat_loop(tht, available, returning, process_flow):
    """The loop's flow, its return, the heat taken in, the transformer's sink flow and its heat."""
    flow = flow_to_carry(available, tht.hot - tht.design_return)
    while True:
        driving = min(tht.hot, returning + available / flow)
        source_allows = min(tht.capacity, tht.cop * flow * max(driving - tht.coldest, 0.0))
        sink_flow = min(flow_to_carry(source_allows, tht.sink_rise), process_flow)
        heat = min(source_allows, sink_flow * tht.sink_rise)
        before, returning = returning, driving - heat / tht.cop / flow
        if abs(returning - before) <= 1e-9 * abs(before):
            return flow, returning, flow * (driving - returning), sink_flow, heat


@inlined
def collect(field, oil, absorbed, stagnation, ambient, entering):
    """The field's flow, its outlet, what it still absorbs after defocusing, and its loss."""
    excess = temperature(oil, entering) - ambient
    loss = field.area * (field.linear_loss + field.quadratic_loss * abs(excess)) * excess
    flow = 0.0
    if absorbed > max(loss, 0.0):
        rise = max(min(field.target, stagnation) - entering, SMALLEST_RISE)
        flow = min((absorbed - loss) / rise, field.max_flow)
    change = min(stagnation, max(field.highest, entering)) - entering
    if abs(absorbed - loss) < flow * abs(change):
        change = (absorbed - loss) / flow
    else:
        if stagnation > max(field.highest, entering):
            absorbed = clamp(flow * change + loss, 0.0, absorbed)
        loss = absorbed - flow * change
    return flow, entering + max(change, min(field.lowest - entering, 0.0)), absorbed, loss


@inlined
def lose_heat(store, oil, zones, temperatures, ambient, dt):
    last, per_watt = len(zones) - 1, dt / store.zone_mass
    loss = from_above = 0.0
    for i in range(last + 1):
        downwards = 0.0
        if i < last:
            conductance = conductivity(oil, 0.5 * (zones[i] + zones[i + 1])) * store.conduction_length
            downwards = conductance * (temperatures[i] - temperatures[i + 1])
        lost = store.loss_conductance[i] * (temperatures[i] - ambient)
        zones[i] += per_watt * (from_above - downwards - lost)
        if zones[i] < store.lowest and lost > 0.0:
            zones[i] = min(store.lowest, zones[i] + per_watt * lost)  # trace heating
        loss += lost
        from_above = downwards
    return loss


@inlined
def stage(result, start, at, span, charge, hot, discharge, cold):
    """result = start + span x dh/dt at `at`. `charge` and `discharge` are flows over a zone's mass."""
    last, down, up = len(at) - 1, max(charge - discharge, 0.0), max(discharge - charge, 0.0)
    result[0] = start[0] + span * (charge * (hot - at[0]) + up * (at[1] - at[0]))
    for i in range(1, last):
        result[i] = start[i] + span * (down * (at[i - 1] - at[i]) + up * (at[i + 1] - at[i]))
    result[last] = start[last] + span * (discharge * (cold - at[last]) + down * (at[last - 1] - at[last]))


@inlined
def advect(zones, end, first, second, dt, charge, hot, discharge, cold):
    """Fills `end`, and returns the means of the top and the bottom zone over the step."""
    for i in range(len(zones)):
        end[i] = zones[i]
    if charge + discharge == 0.0:
        return zones[0], zones[-1]
    left, longest, top, bottom = dt, COURANT / max(charge, discharge), 0.0, 0.0
    while left > 0.0:
        span = min(left, longest)
        stage(first, end, end, span * (1.0 / 3.0), charge, hot, discharge, cold)
        stage(second, end, first, span * 0.5, charge, hot, discharge, cold)
        stage(end, end, second, span, charge, hot, discharge, cold)
        top += span * second[0]
        bottom += span * second[-1]
        left -= span
    return top / dt, bottom / dt


@inlined
def foresee(history, start, outlet, mean, tolerance):
    """The drift to guess for an outlet in the next step, as a tank's circuit does, and its history for then."""
    last_drift, before, extrapolated = history
    drift, band = mean - start, tolerance * abs(mean)
    change = drift - last_drift
    series = drift + change * change / before if 0.0 < change * before < 1.5 * before * before else drift
    is_trusted = abs(drift - extrapolated) < 0.5 * band and abs(change) > band
    return series if is_trusted else outlet - start, (drift, change, series)


@inlined
def next_guess(guess, found, last_guess, last_residual, tolerance):
    residual = found - guess
    if abs(residual) <= tolerance * abs(guess):
        return guess, last_guess, last_residual
    stretch, moved, fallen = 1.0, guess - last_guess, last_residual - residual
    if last_residual != 0.0 and moved != 0.0:
        stretch = clamp(moved / fallen if moved * fallen > 0.0 else 6.0, 0.1, 6.0)
    return guess + residual * stretch, guess, residual


@inlined
def pay(owed, flow, mass):
    return clamp(owed, -LARGEST_CORRECTION * mass, LARGEST_CORRECTION * mass) if flow > 0.0 else 0.0


@numba.njit(**OPTIONS)
def fused_run(rows, weather, waste_heat, dt, oil, process, tht, field, store, zones, temperatures, end, first, second):
    process_flow = process.demand / (process.supply - process.back)
    returning, available, tank_mass = tht.design_return, -1.0, store.zone_mass * len(zones)
    waste_flow = taken = sink_flow = tht_heat = top_drift = bottom_drift = charge_owed = discharge_owed = 0.0
    top_history = bottom_history = (0.0, 0.0, 0.0)
    for step in range(len(rows)):
        ambient, dni = weather[step, AMBIENT], weather[step, DNI]
        if waste_heat[step] != available:
            available = waste_heat[step]
            waste_flow, returning, taken, sink_flow, tht_heat = waste_heat_loop(tht, available, returning, process_flow)
        valve_flow = process_flow - sink_flow

        focusable = rise = 0.0
        if dni > 0.0 and weather[step, UP] > 0.0:
            cosine = math.sqrt(max(1.0 - weather[step, NORTH] ** 2, 0.0))
            modifier = incidence_modifier(cosine, field.linear_modifier, field.quadratic_modifier)
            focusable = field.area * dni * field.efficiency * modifier
            rise = stagnation_rise(focusable / field.area, field.linear_loss, field.quadratic_loss)
        stagnation = enthalpy(oil, ambient + rise)
        widest = clamp((temperatures[0] - process.back_temperature) / process.closing_band, 0.0, 1.0)
        tank_loss = lose_heat(store, oil, zones, temperatures, ambient, dt)

        top, bottom = zones[0] + top_drift, zones[-1] + bottom_drift
        last_top = last_bottom = top_residual = bottom_residual = 0.0
        for _ in range(200):
            charge, hot, absorbed, field_loss = collect(field, oil, focusable, stagnation, ambient, bottom)
            lead, wanted = top - process.back, process.supply - process.back
            opening = wanted / lead if widest * lead > wanted else widest
            discharge = opening * valve_flow
            rates = charge / store.zone_mass, discharge / store.zone_mass
            mean_top, mean_bottom = advect(zones, end, first, second, dt, rates[0], hot, rates[1], process.back)
            guesses = top, bottom
            top, last_top, top_residual = next_guess(top, mean_top, last_top, top_residual, store.tolerance)
            bottom, last_bottom, bottom_residual = next_guess(
                bottom, mean_bottom, last_bottom, bottom_residual, store.tolerance
            )
            if guesses == (top, bottom):
                break

        top_drift, top_history = foresee(top_history, zones[0], top, mean_top, store.tolerance)
        bottom_drift, bottom_history = foresee(bottom_history, zones[-1], bottom, mean_bottom, store.tolerance)
        charge_owed += charge * (mean_bottom - bottom) * dt
        discharge_owed += discharge * (mean_top - top) * dt
        paid = pay(charge_owed, charge, tank_mass), pay(discharge_owed, discharge, tank_mass)
        charge_owed, discharge_owed, share = (
            charge_owed - paid[0],
            discharge_owed - paid[1],
            (paid[0] + paid[1]) / tank_mass,
        )
        for i in range(len(zones)):
            zones[i] = end[i] + share
        mix_inversions(zones, first, second)
        stored = charge_owed + discharge_owed
        for i in range(len(zones)):
            rows[step, ZONES_FROM + i] = temperatures[i] = temperature(oil, zones[i])
            stored += zones[i] * store.zone_mass

        collected, drawn = charge * (hot - bottom), discharge * (top - process.back)
        topped_up = max(process.demand - tht_heat - drawn, 0.0)
        delivered = tht_heat + drawn + topped_up
        sun = ambient, dni, weather[step, GHI], field.area * dni, field_loss, focusable - absorbed, collected
        tank = temperature(oil, hot), charge, collected, -drawn, stored, tank_loss, opening
        transformer = tht_heat, tht_heat / tht.cop, tht.cop if tht_heat > 0.0 else 0.0, sink_flow, taken - tht_heat
        bought = taken, waste_flow, topped_up, topped_up / process.heater_efficiency, 0.0
        row = sun + tank + transformer + bought + (process.demand, delivered, 0.0, process_flow)
        for column in range(ZONES_FROM):
            rows[step, column] = row[column]


def design(blocks) -> tuple:
    """The plant's constants, from its blocks once they are set up."""
    demand, tht, field, tank, source = (blocks[name] for name in ("process", "tht", "field", "tank", "waste_heat"))
    assert not tank.is_stiff and not field.node_mass and field.axis == 0
    oil = Oil(field.inlet.fluid.table)
    supply, back = enthalpy(oil, demand.supply_temperature), enthalpy(oil, demand.return_temperature)
    condenser = blocks["cooling"].temperature + tht.condenser_approach
    drying, condensate = (
        np.interp(condenser, range(len(each)), each) for each in (tht.drying_temperatures, tht.condensate_enthalpies)
    )
    coldest = max(max(drying, tht.boiling_point) + tht.approach, tht.min_source_temperature)
    hottest = min(tht.set_point, tht.hydration_temperature - tht.approach)
    cop = REACTION_HEAT / (REACTION_HEAT + tht.steam_enthalpy - condensate)
    waste = [enthalpy(oil, each) for each in (source.temperature, source.return_temperature, coldest)]
    optics = field.area, field.peak_efficiency, field.linear_modifier, field.quadratic_modifier
    limits = min(enthalpy(oil, field.set_point), field.highest), field.highest, field.lowest
    return (
        oil,
        Process(
            demand.demand,
            supply,
            back,
            demand.return_temperature,
            blocks["heater"].efficiency,
            blocks["valve"].closing_band,
        ),
        Transformer(tht.capacity, cop, *waste, enthalpy(oil, hottest) - back),
        Field(*optics, field.linear_loss, field.quadratic_loss, *limits, blocks["solar_pump"].max_flow),
        Store(
            tank.zone_mass, tank.loss_conductance, tank.conduction_length, tank.lowest_enthalpy, tank.inlet_tolerance
        ),
    )


def year(plant: dynsim.Plant, weather: dynsim.Weather) -> tuple[float, np.ndarray]:
    """The seconds in the fused function, and its rows."""
    blocks, timeline = assemble(plant, plant.step).blocks, weather.timeline(plant.step)
    tank, steps = blocks["tank"], timeline.steps
    boundaries = weather.sample(timeline, 0, steps), blocks["waste_heat"].available.sample(timeline, 0, steps)
    state = tank.zone_enthalpy.copy(), tank.temperature.copy(), *np.zeros((3, tank.zones))
    rows, constants = np.empty((steps, ZONES_FROM + tank.zones)), design(blocks)
    began = time.perf_counter()
    fused_run(rows, *boundaries, plant.step, *constants, *state)
    return time.perf_counter() - began, rows


class ExactTank(Tank):
    """Within the usual tolerance, two iterations may stop at different points. This leaves the physics to compare."""

    inlet_tolerance = 1e-8


def disagreement(results: dynsim.Results, rows: np.ndarray) -> dict[str, float]:
    """For each series, the mean difference between the engine and the floor, over the series' mean size."""
    floor = {name: rows[:, column] for column, name in enumerate(SERIES)} | {"tank.temperature": rows[:, ZONES_FROM:]}
    assert set(floor) == set(results.names), "the floor must record what the engine does"
    return {
        name: float(np.abs(results.array(name) - values).mean() / (np.abs(results.array(name)).mean() or 1.0))
        for name, values in floor.items()
    }


def measure(weather: dynsim.Weather) -> list[tuple[str, str]]:
    plant = dynsim.load("tht-parallel")
    exact = plant.copy()
    object.__setattr__(exact.blocks["tank"], "__class__", ExactTank)
    differences = disagreement(dynsim.simulate(exact, weather), year(exact, weather)[1])
    worst = max(differences, key=differences.__getitem__)
    assert differences[worst] <= AGREEMENT, f"the floor differs from the engine in {worst}, by {differences[worst]:.2g}"
    engine, floor = best_of(lambda: solve_seconds(plant, weather), lambda: year(plant, weather)[0])
    return [
        (
            "tht-parallel fused by hand",
            f"{floor * 1e3:.1f} ms; every series within {differences[worst]:.0e} of the engine's",
        ),
        ("tht-parallel against that floor", f"{engine / floor:.1f} times the time"),
    ]
