"""A PI controller in Modelica against the block `PID`, on the Fresnel loop of passing_clouds.py."""

import os
import subprocess
import tempfile
from pathlib import Path

import passing_clouds

import dynsim
from blocks import Fmu

# conda-forge's OpenModelica names a C compiler that it does not bring.
EXPORT = """
loadFile("{model}"); setCompiler("gcc"); setCFlags("-O2 -fPIC");
buildModelFMU(FlowController, version="2.0", fmuType="cs", platforms={{"static"}}); getErrorString();
"""


def export(folder: Path) -> Path:
    """Has OpenModelica build the FMU. Its program is $OMC, or else omc."""
    model = Path(__file__).resolve().with_name("FlowController.mo")
    (folder / "export.mos").write_text(EXPORT.format(model=model.as_posix()), "utf-8")
    done = subprocess.run([os.environ.get("OMC", "omc"), "export.mos"], cwd=folder, capture_output=True, text=True)
    if not (folder / "FlowController.fmu").is_file():
        raise RuntimeError(f"OpenModelica made no FMU: {done.stdout}{done.stderr}")
    return folder / "FlowController.fmu"


def build(fmu: Path | None = None) -> dynsim.Plant:
    plant = passing_clouds.build()
    plant.set("pid.derivative_time", 0)
    plant.requirements = []
    if fmu:
        plant.remove("pid")
        plant.add("controller", Fmu(file=fmu, set_point="210 degC", gain=0.3, integral_time="150 s"))
        plant.connect("sensor.output", "controller.measured")
        plant.connect("controller.mass_flow", "drive.value")
    return plant


def main(fmu: Path):
    sky = dynsim.Weather.clear_sky(latitude=37, longitude=15)
    period = {"start": "06-21 10:30", "days": 3 / 24, "record": ["default", *passing_clouds.SERIES]}
    runs = {"PID": dynsim.simulate(build(), sky, **period), "Modelica": dynsim.simulate(build(fmu), sky, **period)}
    comparison = dynsim.compare(
        runs, signal="field.outlet.temperature", set_point="210 degC", band="2 K", start="11:30"
    )
    comparison.save("modelica_controller.html", passing_clouds.SERIES)
    return runs, comparison


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print(main(export(Path(name)))[1])
