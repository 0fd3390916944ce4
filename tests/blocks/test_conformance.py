"""What every registered block must do. The cases are the `CASES` lists of the files in cases/."""

import runpy
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from rig import Bench, Case, Stream

from blocks.hydraulics.resistance import FrictionParam
from dynsim import (
    KELVIN,
    Block,
    Choice,
    Flag,
    FluidIn,
    FluidOut,
    Gain,
    InputError,
    Loss,
    Output,
    Param,
    SimulationError,
    State,
    Stored,
)
from dynsim.model.block import Parts
from dynsim.model.costs.terms import Ageing, is_term
from dynsim.model.fields import Field, FluidParam, Internal, Setting
from dynsim.model.ports import PortField
from dynsim.plant_files.registry import block_types

TINY_FLOW = 1e-12
CASES, BROKEN_FILES = defaultdict(list), {}
for path in sorted((Path(__file__).parent / "cases").glob("*.py")):
    try:
        for each in runpy.run_path(str(path))["CASES"]:
            CASES[type(each.block).__name__].append(each)
    except Exception as error:
        BROKEN_FILES[path.name] = repr(error)

every_block = pytest.mark.parametrize("name", block_types())
every_case = pytest.mark.parametrize(
    "case", [pytest.param(case, id=f"{name}-{i}") for name, cases in CASES.items() for i, case in enumerate(cases)]
)


def assert_balanced(bench):
    terms = bench.energy_terms()
    assert np.isfinite(terms).all()
    # Stored energy is known only to its last digits, however short the step.
    allowed = (
        1e-7 * np.abs(terms).max(axis=0) + 1e-6 + 1e-13 * np.abs(terms[-1].cumsum() + bench.first_stored / bench.step)
    )
    assert (np.abs(terms.sum(axis=0)) <= allowed).all(), f"residuals in W: {terms.sum(axis=0)}"


def assert_obeys_second_law(bench):
    """Entropy may be made but not destroyed. A store's own entropy is unknown, so it is judged once it is steady."""
    results = bench.run(step=3600, steps=300, writes={}) if bench.members(Stored) else bench.run()
    ambient = results.array("weather.ambient_temperature") + KELVIN
    sink = ambient if bench.case.coldest_sink is None else bench.case.coldest_sink + KELVIN
    flows = [-sign * results.array(f"{name}.entropy_flow") for name, sign in bench.signs.items()]
    made = sum(flows) + np.abs(bench.storing()) / ambient
    for member in bench.members(Output):
        account = member.field.counts_as
        if account == "entropy_delivered":
            made = made + bench.series(member)
        elif account in ("waste_heat_entropy", "cooling_entropy"):
            made = made - bench.series(member)
        elif account == "ambient_heat":
            made = made - bench.series(member) / ambient
        elif isinstance(member.field, Loss) and account is None:
            made = made + bench.series(member) / sink
    # Property tables are good to about 1e-6 of the entropy that a stream carries.
    allowed = 1e-5 * sum(np.abs(flow) for flow in flows) + 1e-9
    judged = slice(-1, None) if bench.members(Stored) else slice(None)
    assert (made >= -allowed)[judged].all(), f"entropy made, in W/K: {made[judged]}"


def observed(bench):
    """All that a setting could change."""
    results, block = bench.run(), bench.block
    settings = {f"block.{member.name}" for member in bench.members(Setting)}
    found = {name: results.array(name) for name in results.names if name not in settings}
    money = [block.investment(), block.maintenance(), block.ground_area()]
    money += [results.summary[key] for key in ("energy_cost_EUR", "co2_t", "peak_electricity_kW")]
    return found | {"money": np.array(money, dtype=float)}


def differ(first, second):
    return first.keys() != second.keys() or any(
        first[name].shape != second[name].shape or not np.allclose(first[name], second[name], 1e-9, 0, equal_nan=True)
        for name in first
    )


def other_values(case, member):
    field, value = member.field, member.value
    if member.name in case.vary:
        return [case.vary[member.name]]
    if isinstance(field, Flag):
        return [not value]
    if isinstance(field, Choice):
        return [option for option in field.options if option != value]
    if not isinstance(field, Param) or not isinstance(value, int | float | tuple) or np.isinf(value).any():
        return []
    if field.integer:
        changed = [np.add(value, change) for change in (1, -1)]
    elif field.unit == "degC":
        changed = [np.add(value, change) for change in (-5, 5, -40, 40)]
    else:
        changed = (
            [np.multiply(value, factor) for factor in (0.9, 1.1, 0.3, 3)] if np.any(value) else [np.add(value, 0.5)]
        )
    return [each.tolist() for each in changed]


def idle_settings(cases):
    """The settings that change nothing in any of the cases."""
    idle, proven = set(), set()
    for case in cases:
        bench = Bench(case)
        usual = observed(bench)
        for member in bench.members(Setting):
            # Parts count by their own settings, and a fluid acts through its ports. Costs and friction have own tests.
            is_exempt = isinstance(member.field, Parts | FluidParam | Ageing | FrictionParam) or is_term(member.field)
            if is_exempt or member.path in proven:
                continue
            idle.add(member.path)
            for value in other_values(case, member):
                try:
                    changed = observed(Bench(case, {member.name: value}))
                except (InputError, SimulationError):
                    continue
                if differ(usual, changed):
                    proven.add(member.path)
                    break
    return sorted(".".join(path) for path in idle - proven)


def test_case_files_load():
    assert not BROKEN_FILES


@every_block
def test_block_is_described(name):
    block_type = block_types()[name]
    assert block_type.__doc__
    silent = Internal | PortField
    fields = block_type._fields.items()
    assert not [
        key
        for key, field in fields
        if isinstance(field, Field) and not isinstance(field, silent) and not field.description
    ]


@every_case
@pytest.mark.parametrize("step", [None, 1.0, 3600.0], ids=["own-step", "1s", "1h"])
def test_energy_balances_at_every_step(case, step):
    bench = Bench(case)
    bench.run(step=step)
    assert_balanced(bench)


@every_case
def test_zero_flow_then_a_trickle_then_a_restart(case):
    bench = Bench(case)
    full = bench.throttles()
    off, trickle = dict.fromkeys(full, 0.0), dict.fromkeys(full, TINY_FLOW)
    results = bench.run(steps=9, writes={0: off, 1: full, 3: off, 5: trickle, 7: full})
    assert_balanced(bench)
    outputs = bench.members(Output)
    assert all(np.isfinite(bench.series(member)).all() for member in outputs)
    assert all(
        np.isfinite(results.array(name)).all()
        for name in results.names
        if name.endswith(".enthalpy") and ".port." in name
    )
    remembers = bench.members(State) or hasattr(bench.block, "commit") or hasattr(bench.block, "begin")
    if not remembers and isinstance(case.weather, dict):
        for member in outputs:
            assert bench.series(member)[-1] == pytest.approx(bench.series(member)[2], rel=1e-6, abs=1e-6), member.name


@every_case
def test_second_law(case):
    bench = Bench(case)
    if any(member.field.counts_as == "stream" for member in bench.members(Gain | Loss)):
        # An open end passes its stream on unchanged, so the first law is all that binds it.
        bench.run()
        assert_balanced(bench)
    else:
        assert_obeys_second_law(bench)


# An FMU's settings are in its file, and tests/fmi tries them.
@pytest.mark.parametrize("name", [name for name, each in block_types().items() if not each._runs_native_code])
def test_every_setting_matters(name):
    assert CASES[name], f"add a case for {name} to a file in tests/blocks/cases"
    assert not idle_settings(CASES[name]), "set these in a case where they apply, or give the case `vary`"


@every_case
def test_compiled_equals_uncompiled(case):
    compiled, plain = Bench(case).run(), Bench(case).run(compiled=False)
    for name in compiled.names:
        expected = plain.array(name)
        scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)
        np.testing.assert_allclose(compiled.array(name), expected, rtol=1e-8, atol=1e-8 * scale + 1e-6, err_msg=name)


class Cheat(Block):
    """Cools a stream below the ambient for nothing, loses count of some of the heat, and ignores a setting."""

    booked = Param("1", "share of the heat that is declared")
    ignored = Param("1", "nothing", default=1.0)
    inlet = FluidIn()
    outlet = FluidOut(same_fluid_as=inlet)
    loss = Loss("heat to the air")

    def step(self, clock):
        self.outlet.enthalpy = self.inlet.enthalpy - 4e4
        self.loss = self.booked * 4e4 * self.inlet.mass_flow


def test_the_suite_catches_a_cheat():
    case = Case(Cheat(booked=1.0), {"inlet": Stream(15.0, 1.0, "water")})
    assert idle_settings([case]) == ["ignored"]
    with pytest.raises(AssertionError, match="entropy made"):
        assert_obeys_second_law(Bench(case))
    leaky = Bench(case, {"booked": 0.999})
    leaky.run()
    with pytest.raises(AssertionError, match="residuals"):
        assert_balanced(leaky)
