import math

import numpy as np
import pytest
from hypothesis import given, strategies as st

import dynsim
from blocks import Formula, Lag, Logic, ModeController, Signal
from dynsim import InputError, Plant, SimulationError
from dynsim.engine.jit import library
from dynsim.model.assembly import assemble

INPUTS = {"hot": "80 degC", "cold": "20 degC", "flow": "2 kg/s", "heat": "3 kW", "x": 3}


def alone(block, steps=1, step=600, **options):
    plant = Plant(step=step)
    plant.add("b", block)
    return dynsim.simulate(plant, days=steps * step / 86400, record="b.*", **options)


@pytest.mark.parametrize(
    ("formula", "value", "unit"),
    [
        ("flow * 4.18 kJ/(kg*K) * (hot - cold)", 2 * 4180 * 60, "W"),
        ("(hot + cold) / 2", 50, "degC"),
        ("0.25 * hot + 0.75 * cold + 5 K", 40, "degC"),
        ("hot - 68 °F", 60, "K"),
        ("40 degC - 1.5 * (cold - -10 degC)", -5, "degC"),
        ("kelvin(hot) / (hot - cold)", 353.15 / 60, "1"),
        ("clamp(hot, 0 degC, 300 K)", 26.85, "degC"),
        ("max(0, heat - 1 MW, -heat)", 0, "W"),
        ("heat * 2 h * 0.1 €/kWh", 0.6, "EUR"),
        ("heat / 2 m^2", 1500, "W/m^2"),
        ("sqrt(flow * 8 kg/s) + 3.6 t/h", 5, "kg/s"),
        ("-x^2 + 2^-1 - 2^2 + 2^3^2 - -2^2 + -2^2", -9 + 0.5 - 4 + 512, "1"),
        ("1 - 2 - x + 12 / x / 2 * 50 %", -3, "1"),
        ("if(cold < hot <= 80 degC and not x == 4 or false, heat, 0)", 3000, "W"),
        ("if(x > 3, 1 / (x - 3), exp(log(x)) + abs(-1) + mod(7, x) + floor(2.5))", 7, "1"),
        ("sin(30 deg) + cos(pi * x)", -0.5, "1"),
    ],
)
def test_a_formula_gives_its_value_and_unit(formula, value, unit):
    results = alone(Formula(formula=formula, inputs=INPUTS))
    assert (results.array("b.output")[0], results.unit("b.output")) == (pytest.approx(value, rel=1e-12), unit)


def test_editing_a_formula_compiles_nothing(monkeypatch):
    alone(Formula(formula="1"))
    monkeypatch.setattr(library, "address_of", lambda *_: pytest.fail("compiled again"))
    assert alone(Formula(formula="max(a, b) * 2", inputs={"a": 1, "b": 2})).array("b.output")[0] == 4


SIGNS = st.sampled_from(["+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "and", "or"])
FORMULAS = st.recursive(
    st.sampled_from(["a", "b", "z"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, SIGNS, inner)
        | st.builds("{}({})".format, st.sampled_from(["abs", "exp", "log", "sin", "floor", "sqrt", "-"]), inner)
        | st.builds("{}({}, {})".format, st.sampled_from(["min", "max", "mod"]), inner, inner)
        | st.builds("if({}, {}, {})".format, inner, inner, inner)
    ),
)


@given(FORMULAS)
def test_a_block_and_a_series_agree(formula):
    values, plant = {"a": 2.5, "b": -3.0, "z": 0.0}, Plant()
    plant.add("f", Formula(formula=formula, inputs=values))
    block = assemble(plant, 60).blocks["f"]
    assert block.evaluate(0, 0.0) == pytest.approx(float(block.formula.term.on_series(values.get)), nan_ok=True)


def test_a_value_that_is_undefined_stops_the_run_unless_one_is_given():
    with pytest.raises(SimulationError, match="division by zero; give if_undefined"):
        alone(Formula(formula="heat / (x - 3)", inputs=INPUTS))
    assert alone(Formula(formula="heat / (x - 3)", inputs=INPUTS, if_undefined="1 kW")).array("b.output")[0] == 1e3


PLANT = """\
subsystems:
  House:
    blocks:
      loss: {type: Signal, value: 2 kW/K}
      need: {type: Formula, formula: "loss * max(18 degC - air, 0)", inputs: {air: weather.ambient_temperature}}
    expose: {heat: need.output}
blocks:
  house: House
  lag: {type: Lag, time_constant: 0 s}
  total:
    type: Formula
    formula: lag + house/need.output / 2 + house.heat / 2 + base
    inputs:
      base: {value: {schedule: {daily 06:00-18:00: 5 kW}}}
  grid: Grid
  boiler: {type: ElectricBoiler, capacity: 1 MW}
  process: {type: HeatDemand, temperature: 60 degC}
  sequence:
    type: ModeController
    modes:
      rest:
        go_to:
          work: process.delivered > 50 kW
      work:
        go_to:
          rest: after 2 h
    outputs:
      set_point:
        by_mode: {work: 60 degC}
        otherwise: 20 degC
connections:
  - house.heat -> lag.value
  - total -> process.demand
  - grid -> boiler -> process
  - sequence.set_point -> process.temperature
"""


@pytest.mark.parametrize("suffix", ["yaml", "py"])
def test_formulas_read_the_signals_that_they_name_and_survive_saving(suffix, tmp_path):
    (tmp_path / "plant.yaml").write_text(PLANT)
    dynsim.save(dynsim.load(tmp_path / "plant.yaml"), tmp_path / f"again.{suffix}")
    results = dynsim.simulate(tmp_path / f"again.{suffix}", days=1, step="1 h", record="*", out=tmp_path / "run.h5")
    base = 5e3 * (abs(np.arange(24) - 11.5) < 6)
    expected = 4e3 * np.maximum(18 - results.array("weather.ambient_temperature"), 0) + base
    np.testing.assert_allclose(dynsim.read_results(tmp_path / "run.h5").array("process.required"), expected)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("+ base", "+ bass", ':12: total.formula is .*"bass" is neither .* did you mean "base"'),
        ("+ base", "+ process.delivred", ':12: total.formula reads process.delivred, .*did you mean "delivered"'),
        ("+ base", "+ process.temperature", ":12: .* is not an output; put its value in a Signal"),
        ("+ base", "+ 5", ':12: .* is in W, while "5" is a plain number; give the number a unit'),
        ("+ base", "+ 5 kWh", ':12: .* is in W, while "5 kWh" is in J'),
        ("+ base", "+ 5 kW*base", ":12: .*put spaces around"),
        ("+ base", "+ 0,5 kW", ":12: .*decimal point"),
        ("+ base", "+ (base", r':12: .*it ends where an operator or "\)" is needed'),
        ("+ base", "+ maxx(base, 0)", ':12: .*not a function; did you mean "m'),
        ("+ base", "+ __import__('os')", ":12: .*has no meaning here"),
        ("+ base", "+ " + "(" * 40 + "base" + ")" * 40, ":12: .*nested more than 30 deep"),
        ("+ base", "+ base" * 200, ":12: .*limit of 300"),
        ("max(18 degC - air, 0)", "air", r":5: house/need.formula .* write kelvin\(air\)"),
        ("loss * max(18 degC - air, 0)", "air + 5 degC", ":5: .*2 times a temperature"),
        ("+ base", "+ base > 0", ":12: .*it is a plain number, while its output is in W"),
        ("work: process.delivered > 50 kW", "work: process.delivered", ":23: .*no condition"),
        ("work: process.delivered > 50 kW", "work: process.delivered = 0", ':23: .*to compare, write "=="'),
        (
            "work: process.delivered",
            "wrok: process.delivered",
            ':23: .*"wrok", which is not a mode; did you mean "work"',
        ),
        ("work: process.delivered > 50 kW", "rest: after 1 h", ":24: .*the mode work cannot be reached from rest"),
        ("work: process.delivered > 50 kW", "{rest: after 1 h, work: after 2 h}", ":24: .*another always comes first"),
        ("after 2 h", "after 2 kW", ':26: .*"after" takes a duration'),
        ("{work: 60 degC}", "{work: 60 kW}", ":29: .*it is in W, while its output is a temperature"),
        ("        otherwise: 20 degC\n", "", ":28: .*no value in rest; give otherwise"),
    ],
    ids=lambda each: each[:24],
)
def test_check_refuses_with_the_line(old, new, message, tmp_path):
    (tmp_path / "plant.yaml").write_text(PLANT.replace(old, new))
    with pytest.raises(InputError, match=message) as refusal:
        dynsim.load(tmp_path / "plant.yaml").check()
    assert len(refusal.value.problems) == 1


def test_money_must_be_in_the_plants_currency():
    plant = Plant()
    plant.currency = "USD"
    plant.add("dear", Formula(formula="price > 0.2 USD/kWh", inputs={"price": "210 USD/MWh"}))
    assert dynsim.simulate(plant, days=1).array("dear.output").all()
    plant.set("dear.formula", "price > 0.2 EUR/kWh")
    with pytest.raises(InputError, match="give it in the plant's currency, USD"):
        plant.check()


def test_logic_latches_and_waits():
    plant = Plant(step=3600)
    level = {"daily 02:00-03:00": 9, "daily 05:00-09:00": 9, "daily 09:00-12:00": 5}
    plant.add("level", Signal(value=dynsim.Schedule(level)))
    plant.add("plain", Logic(when="level > 8", on_output="3 kW"))
    plant.add("latch", Logic(when="level > 8", until="level < 2", on_delay="1 h", off_delay="2 h"))
    results = dynsim.simulate(plant, days=1)
    assert results.array("plain.output").tolist() == [3e3 * (hour in (2, 5, 6, 7, 8)) for hour in range(24)]
    assert np.flatnonzero(results.array("latch.on")).tolist() == list(range(6, 14))
    assert results.totals("starts") == pytest.approx({"plain.starts": 2, "latch.starts": 1})


@pytest.mark.parametrize("step", [60, 600, 3600])
def test_timers_run_out_exactly_at_any_step(step):
    modes = {"fill": {"go_to": {"heat": "after 7 min"}}, "heat": {"go_to": {"fill": "after hold"}}}
    block = ModeController(modes=modes, inputs={"hold": "38 min"}, outputs={"power": {"by_mode": {"heat": "9 kW"}}})
    power = alone(block, 6 * 3600 // step, step).array("b.power.output")
    by_minute = 9e3 * (np.arange(360) % 45 >= 7)
    np.testing.assert_allclose(power, by_minute.reshape(len(power), -1).mean(axis=1), atol=1e-9)


def test_a_mode_ends_on_its_condition_and_the_first_transition_wins():
    plant = Plant(step=1)
    modes = {
        "heat": {"go_to": {"hold": "vat >= 60 degC", "alarm": "vat >= 60 degC or after 1 h"}},
        "hold": {"go_to": {"done": "after 5 min and vat > 50 degC"}},
        "alarm": {},
        "done": {},
    }
    outputs = {"target": {"by_mode": {"heat": "100 degC", "hold": "60 degC"}, "otherwise": "20 degC"}}
    plant.add("sequence", ModeController(modes=modes, outputs=outputs))
    plant.add("vat", Lag(time_constant=600, initial=20))
    plant.connect("sequence.target.output", "vat.value")
    mode = dynsim.simulate(plant, days=1 / 24).array("sequence.mode")
    assert (mode == 1).sum() == pytest.approx(600 * math.log(2), abs=1.5)
    assert ((mode == 2).sum(), (mode == 3).sum(), mode[-1]) == (300, 0, 4)
