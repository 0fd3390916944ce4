from rig import Case

from blocks import Formula, Logic, LookupTable, ModeController

SWINGS = {step: {"x.value": value} for step, value in enumerate((9, 9, 9, 5, 5, 0, 0, 0), 1)}

CASES = [
    Case(
        LookupTable(table={0: {0: 1, 4: 2}, 10: {0: 3, 4: 8}}, first=2.0, second=1.0),
        vary={"table": {0: {0: 1, 4: 2}, 10: {0: 5, 4: 8}}},
    ),
    Case(LookupTable(table={0: 1, 10: 3}, first=20.0)),
    Case(
        Formula(formula="sqrt(x) / (x - 5)", inputs={"x": 4.0}, if_undefined=7.0),
        changes=SWINGS,
        steps=10,
        vary={"formula": "x"},
    ),
    Case(
        Logic(when="x > 8", until="x < 2", inputs={"x": 4.0}, on_delay=600, off_delay=600, off_output=0.2),
        changes=SWINGS,
        steps=10,
        vary={"when": "x > 1", "until": "x < 6", "x.value": 10.0},
    ),
    Case(
        ModeController(
            inputs={"x": 4.0},
            modes={"rest": {"go_to": {"work": "x > 8"}}, "work": {"go_to": {"rest": "after 25 min"}}},
            outputs={"flow": {"by_mode": {"work": "2 * x"}, "otherwise": "x"}},
        ),
        changes=SWINGS,
        steps=10,
        vary={"rest.go_to": {"work": "x > 1"}, "flow.by_mode": {"work": "x"}, "flow.otherwise": "1"},
    ),
]
