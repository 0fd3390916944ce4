"""Print every benchmark as the rows of a Markdown table. Nothing else should be running meanwhile."""

import argparse
import functools
import importlib.resources
from pathlib import Path

import dynsim
from benchmarks import (
    command,
    editor,
    engine,
    events,
    floor,
    fmu,
    openmodelica,
    peers,
    reading,
    release,
    survey,
    sweeps,
    tanks,
    templates,
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--weather", type=Path, help="for the heat-transformer plant; by default Greensboro")
parser.add_argument("--hybrid-weather", type=Path, help="for the hybrid plant and SAM; by default Greensboro")
parser.add_argument("--release", type=Path, help="the Python of an environment that has an earlier dynsim, to compare")
parser.add_argument("--sites", type=Path, help="a folder with PVGIS typical years as CSV, for the survey")
parser.add_argument(
    "only",
    nargs="*",
    help="some of: peers openmodelica fmu floor sam growth zones swh command events sweeps reading editor survey "
    "release templates",
)
options = parser.parse_args()
weather_file = str(options.weather.resolve()) if options.weather else ""
hybrid_file = str(options.hybrid_weather or importlib.resources.files("pvlib") / "data" / "723170TYA.CSV")
weather = dynsim.read_weather(weather_file or None)


@functools.cache
def sam_seconds() -> float | None:
    return peers.sam_year(hybrid_file)[0] if engine.is_installed("PySAM") else None


BENCHMARKS = {
    "peers": lambda: engine.against_general_tools(weather),
    "openmodelica": lambda: openmodelica.measure(weather),
    "fmu": fmu.measure,
    "floor": lambda: floor.measure(weather),
    "sam": lambda: engine.against_sam(dynsim.read_weather(hybrid_file), sam_seconds()),
    "growth": lambda: engine.growth(weather),
    "zones": lambda: tanks.zones(dynsim.read_weather(hybrid_file)),
    "swh": lambda: tanks.against_swh(weather),
    "command": lambda: command.measure(weather_file),
    "events": lambda: events.measure(weather),
    "sweeps": lambda: sweeps.measure(weather_file or None, sam_seconds()),
    "reading": reading.measure,
    "editor": editor.measure,
    "survey": lambda: survey.measure(options.sites, options.release),
    "release": lambda: release.measure(options.release),
    "templates": lambda: templates.measure(dynsim.read_weather(hybrid_file)),
}
if unknown := set(options.only) - set(BENCHMARKS):
    parser.error(f"there is no benchmark {', '.join(unknown)}")
print("| What | Measured |\n|---|---|")
for name in options.only or BENCHMARKS:
    for label, figure in BENCHMARKS[name]():
        print(f"| {label} | {figure} |", flush=True)
