"""An FMU from OpenModelica, stepped by the compiled loop and by FMPy."""

import runpy
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import dynsim
from benchmarks import openmodelica
from benchmarks.engine import Rows, best_of, is_installed
from blocks import Fmu

_EXAMPLES = Path(__file__).resolve().parents[1] / "docs" / "examples"
_STEP, _DAYS = 5.0, 3


def in_dynsim(file: Path) -> tuple[float, dynsim.Results]:
    plant = dynsim.Plant(step=_STEP)
    swinging = dynsim.Schedule({"06:00-18:00": "210.05 degC"}, otherwise="209.95 degC")
    plant.add("controller", Fmu(file=file, measured=swinging, max_step=_STEP))
    results = dynsim.simulate(plant, dynsim.Weather.constant(), days=_DAYS, record=["controller.*"])
    return results.summary["solve_seconds"], results


def in_fmpy(folder: str, temperatures: list[float]) -> tuple[float, list[float]]:
    import fmpy

    description = fmpy.read_model_description(folder)
    references = {each.name: [each.valueReference] for each in description.modelVariables}
    measured, flow, flows = references["measured"], references["mass_flow"], []
    controller = fmpy.instantiate_fmu(folder, description)
    controller.setupExperiment()
    controller.enterInitializationMode()
    controller.setReal(measured, temperatures[:1])
    controller.exitInitializationMode()
    started = time.perf_counter()
    for step, temperature in enumerate(temperatures):
        controller.setReal(measured, [temperature])
        controller.doStep(step * _STEP, _STEP)
        flows += controller.getReal(flow)
    seconds = time.perf_counter() - started
    controller.terminate()
    controller.freeInstance()
    return seconds, flows


def compare(file: Path) -> Rows:
    import fmpy

    results = in_dynsim(file)[1]
    temperatures = (results.array("controller.measured") + dynsim.KELVIN).tolist()
    with tempfile.TemporaryDirectory() as folder:
        fmpy.extract(file, folder)
        np.testing.assert_allclose(results.array("controller.mass_flow"), in_fmpy(folder, temperatures)[1], rtol=1e-9)
        ours, theirs = best_of(lambda: in_dynsim(file)[0], lambda: in_fmpy(folder, temperatures)[0])
    per_step = 1e6 / len(temperatures)
    return [
        ("A step of an imported FMU", f"{ours * per_step:.2f} µs; in FMPy's loop {theirs * per_step:.1f} µs"),
        ("The imported FMU against FMPy", f"{theirs / ours:.1f} times faster"),
    ]


def measure() -> Rows:
    if not (openmodelica.program() and is_installed("fmpy")):
        return [("An imported FMU", "FMPy or OpenModelica is not installed")]
    sys.path.append(str(_EXAMPLES))
    with tempfile.TemporaryDirectory() as folder:
        return compare(runpy.run_path(str(_EXAMPLES / "modelica_controller.py"))["export"](Path(folder)))
