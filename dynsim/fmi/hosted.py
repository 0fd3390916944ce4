"""A plant inside an exported FMU, as its host drives it. FMUs that users have stored import `HostedPlant` from here."""

import contextlib
import ctypes
import dataclasses
import json
import math
import os
import pickle
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dynsim.fmi import extra
from dynsim.fmi.packing import PLANT_FILE
from dynsim.simulation import Simulation
from dynsim.support.errors import DynsimWarning, InputError

MANIFEST, FORMAT = "dynsim.json", 1
# Hosts add up their steps, so their time misses the end of a step by rounding: up to this share of a step.
_SLACK = 1e-4


def packed_simulation(folder: Path, manifest: dict[str, Any]) -> Simulation:
    if manifest["format"] > FORMAT:
        raise InputError(f"this FMU was made by dynsim {manifest['dynsim']}; upgrade dynsim on this machine")
    file, rest = manifest["weather"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DynsimWarning)  # they were shown at the export
        return Simulation(
            folder / PLANT_FILE, f"{folder / file}{rest}" if file else rest, **manifest["period"], record=[]
        )


class HostedPlant:
    """The methods that PythonFMU calls. A variable's reference is its place among the inputs, then the outputs.

    The plant keeps its own step, and takes one whenever the host's time reaches the end of one. An input counts with
    its mean over that step, so that a demand's energy is kept whatever the host's step.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        folder = Path(options["resources"])
        if sys.platform == "linux":
            for library in folder.parent.glob("binaries/linux64/*.so"):
                with contextlib.suppress(OSError):  # the host has loaded a copy
                    extra.close_pythonfmu_at_exit(ctypes.CDLL(str(library), os.RTLD_NOLOAD))
        manifest = json.loads((folder / MANIFEST).read_text("utf-8"))
        self._simulation = packed_simulation(folder, manifest)
        self._inputs, self._outputs = manifest["inputs"], manifest["outputs"]
        self._step, self._start_time, self._time = self._simulation.timeline.step, 0.0, 0.0
        self._given: list[float] = [each["start"] for each in self._inputs]
        self._means = list(self._given)  # over the part of the present step that has passed
        self._written = [math.nan] * len(self._inputs)

    def setup_experiment(self, start_time: float, *_: Any) -> None:
        if start_time < 0:
            raise InputError(f"the start time is {start_time:g} s, but the plant's period starts at 0")
        self._start_time = start_time

    def exit_initialization_mode(self) -> None:
        self._go_to(self._start_time)

    def set_real(self, references: Sequence[int], values: Sequence[float]) -> None:
        for reference, value in zip(references, values, strict=True):
            # Some hosts also set each output to its start value.
            if reference < len(self._given):
                self._given[reference] = value

    def get_real(self, references: Sequence[int]) -> list[float]:
        return [self._value(reference) for reference in references]

    def do_step(self, time: float, length: float) -> bool:
        if time < self._time - _SLACK * self._step or length < 0:
            raise InputError(f"the plant is at {self._time:.10g} s and cannot go back; restore a saved state first")
        self._go_to(time + length)
        return True

    def _value(self, reference: int) -> float:
        if reference < len(self._given):
            return self._given[reference]
        output = self._outputs[reference - len(self._given)]
        return float(self._simulation.read(output["name"]) if self._simulation.steps_done else output["start"])

    def _go_to(self, time: float) -> None:
        simulation, step = self._simulation, self._step
        due = math.floor(time / step + _SLACK) - simulation.steps_done
        if due > simulation.steps_left:
            end = simulation.timeline.steps * step
            raise InputError(f"the plant's period ends at {end:.10g} s; for a longer one, export it with --days")
        if due > 0:
            self._pass_time(simulation.time + step)
            self._advance(self._means, 1)
        if due > 1:
            self._advance(self._given, due - 1)
        self._time = max(self._time, simulation.time)
        self._pass_time(time)

    def _pass_time(self, time: float) -> None:
        """To a time within the present step."""
        before, after = self._time - self._simulation.time, time - self._simulation.time
        if after > before:
            is_new = before <= _SLACK * self._step
            for index, (given, about) in enumerate(zip(self._given, self._inputs, strict=True)):
                if is_new or about["is_whole"]:
                    self._means[index] = given
                elif given != self._means[index]:
                    mean = self._means[index]
                    # Rounding must not take it past a limit on which both values lie.
                    low, high = sorted((mean, given))
                    self._means[index] = min(max((mean * before + given * (after - before)) / after, low), high)
            self._time = time

    def _advance(self, values: list[float], steps: int) -> None:
        for index, value in enumerate(values):
            if value != self._written[index]:
                self._simulation.write(self._inputs[index]["name"], value)
                self._written[index] = value
        self._simulation.advance(steps)

    def _get_fmu_state(self) -> Any:
        lists = map(tuple, (self._given, self._means, self._written))
        return type(self).__module__, self._simulation.snapshot(), self._time, *lists

    def _set_fmu_state(self, state: Any) -> None:
        module, snapshot, time, *lists = state
        if module != type(self).__module__:
            raise InputError("the state comes from another FMU")
        # The plant is the same, though another instance may have its files in another folder.
        identity = snapshot._identity | {"plant": self._simulation._identity["plant"]}
        self._simulation.restore(dataclasses.replace(snapshot, _identity=identity))
        self._time = time
        self._given, self._means, self._written = map(list, lists)

    _fmu_state_to_bytes = staticmethod(pickle.dumps)
    _fmu_state_from_bytes = staticmethod(pickle.loads)
