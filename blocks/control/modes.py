"""A controller that goes through named modes."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from dynsim import Clock, FormulaBlock, FormulaParam, InputError, Internal, Output, Part, Parts, State, fail, suggest

_ROUNDING = 1e-6  # s
_MOST_SWITCHES = 10_000  # in one step


class Mode(Part):
    go_to = FormulaParam(
        "condition",
        "the next modes, each with its condition; the first that holds wins",
        default={},
        by_name=True,
        timed=True,
    )
    active = State("1", "share of the step that was spent in this mode")

    targets = Internal("for each transition, the next mode's place", array=True)
    conditions = Internal("and its stored condition", array=True)
    is_timed = Internal('and whether that has an "after"', array=True)
    delays = Internal('each stored duration of an "after"', array=True)


class ModeOutput(Part):
    _has_own_units = True

    by_mode = FormulaParam("@output", "the modes in which it has a value or a formula of its own", by_name=True)
    otherwise = FormulaParam("@output", "value or formula in the other modes; unset, 0", default=None)
    output = Output("@output", "the value, as a mean over the step")

    formulas = Internal("for each mode its stored formula, or -1", array=True)


class ModeController(FormulaBlock):
    """A sequence or a state machine: named modes, conditions between them, and outputs that depend on the mode.

    It starts in the first mode. Conditions are sampled at the start of a step, on the signals of the last. Timers, as
    in `after 20 min`, run out exactly, even within a step; the outputs are then means over the step.
    """

    modes = Parts(Mode, "the modes, starting with the first")
    outputs = Parts(ModeOutput, "the signals that it gives")

    mode = State("1", "number of the mode at the end of the step, from 1")
    time_in_mode = State("s", "time since it came to that mode", record=False)

    awaits_signal = Internal("a wired signal has no value before the first step")
    is_undefined = Internal()

    def setup(self, dt: float) -> None:
        super().setup(dt)
        if problems := list(self._unknown_names()) or list(self._dead_ends()):
            raise InputError(*problems)
        names = [mode.name for mode in self.modes]
        for mode in self.modes:
            mode.targets = np.array([names.index(name) for name in mode.go_to])
            mode.conditions = np.array([self.store(each) for each in mode.go_to.values()])
            mode.is_timed = np.array([bool(each.delays) for each in mode.go_to.values()])
            mode.delays = np.array([self.store(delay) for each in mode.go_to.values() for delay in each.delays])
        for output in self.outputs:
            otherwise = -1 if output.otherwise is None else self.store(output.otherwise)
            stored = {name: self.store(each) for name, each in output.by_mode.items()}
            output.formulas = np.array([stored.get(name, otherwise) for name in names])
        self.mode = 1.0
        self.awaits_signal = float(any(each.value is None for each in self.inputs))

    def _unknown_names(self) -> Iterator[str]:
        names = [mode.name for mode in self.modes]
        if not names:
            yield "it has no modes; give some, such as modes: {rest: {go_to: {work: after 1 h}}, work: {}}"
        for group, setting in (("modes", "go_to"), ("outputs", "by_mode")):
            for part in getattr(self, group):
                for name in getattr(part, setting).keys() - names:
                    problem = f'{part.name}.{setting} names "{name}", which is not a mode; {suggest(name, names)}'
                    yield self._at(problem, group, part.name, setting, name)
        for output in self.outputs:
            is_temperature = any(each.term.unit == "degC" for each in output.by_mode.values())
            if is_temperature and output.otherwise is None and (lacking := sorted(names - output.by_mode.keys())):
                problem = f"{output.name} is a temperature, and has no value in {', '.join(lacking)}; give otherwise"
                yield self._at(problem, "outputs", output.name)

    def _dead_ends(self) -> Iterator[str]:
        by_name = {mode.name: mode for mode in self.modes}
        reached = [self.modes[0].name]
        for name in reached:  # grows
            reached += [target for target in _possible_targets(by_name[name]) if target not in reached]
        for name in by_name:
            if name not in reached:
                is_named = any(name in by_name[each].go_to for each in reached)
                why = "its condition never holds, or another always comes first" if is_named else "name it in a go_to"
                yield self._at(f"the mode {name} cannot be reached from {reached[0]}; {why}", "modes", name)

    def begin(self, clock: Clock) -> None:
        for each in self.modes:
            each.active = 0.0
        if not self.awaits_signal:
            self._switch(False)
        self.awaits_signal, left = 0.0, clock.dt
        for _ in range(_MOST_SWITCHES):
            mode = self.modes[int(self.mode) - 1]
            span = min(self._next_timer(mode), left)
            if span > left - _ROUNDING:
                span = left
            mode.active += span / clock.dt
            self.time_in_mode += span
            left -= span
            if left <= 0.0:
                break
            self._switch(True)
        if left > 0.0:
            fail("its timers run out more than {:.0f} times in one step; make them longer", _MOST_SWITCHES)
        # Controllers that decide at the start of a step must see that step's set points.
        self._give_outputs()

    def _switch(self, on_timers_only: bool) -> None:
        mode = self.modes[int(self.mode) - 1]
        for index in range(len(mode.targets)):
            may_switch = mode.is_timed[index] > 0.0 or not on_timers_only
            if may_switch and self.evaluate(int(mode.conditions[index]), self.time_in_mode) > 0.0:
                self.mode, self.time_in_mode = mode.targets[index] + 1.0, 0.0
                return

    def _next_timer(self, mode: Any) -> float:
        """The seconds until one of the mode's timers runs out."""
        soonest = math.inf
        for stored in mode.delays:
            wait = self.evaluate(int(stored), 0.0) - self.time_in_mode
            if _ROUNDING < wait < soonest:
                soonest = wait
        return soonest

    def _give_outputs(self) -> None:
        self.is_undefined = 0.0
        for output in self.outputs:
            mean = 0.0
            for index in range(len(self.modes)):
                if self.modes[index].active > 0.0 and output.formulas[index] >= 0.0:
                    mean += self.modes[index].active * self.evaluate(int(output.formulas[index]), 0.0)
            if not math.isfinite(mean):
                self.is_undefined, mean = 1.0, 0.0
            output.output = mean

    def step(self, clock: Clock) -> None:
        self._give_outputs()

    def commit(self, clock: Clock) -> None:
        if self.is_undefined > 0.0:
            fail(
                "an output has no finite value in mode {:.0f}, as at a division by zero; use if(test, a, b)", self.mode
            )


def _possible_targets(mode: Mode) -> Iterator[str]:
    """Those that no other transition always forestalls."""
    timings = [condition.timing for condition in mode.go_to.values()]
    for index, (name, (earliest, _)) in enumerate(zip(mode.go_to, timings, strict=True)):
        before = min((certain for _, certain in timings[:index]), default=math.inf)
        if earliest < before and earliest <= min(certain for _, certain in timings):
            yield name
