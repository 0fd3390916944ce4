"""Where users wait, against an earlier version. Each version has its own cache, and the two take turns."""

import functools
import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.engine import Rows, best_of

_HERE = Path(__file__).resolve().parent
_RUN = ("-m", "dynsim", "run", "tht-parallel")
_OPTIMIZE = (
    *("-m", "dynsim", "optimize", "dairy.yaml"),
    *("--vary", "field.area=0:2000m^2", "--vary", "tank.volume=5:200m^3", "--vary", "heat_pump.capacity=10:600kW"),
)
_IN_PYTHON = {
    "year": "hybrid-steam, a year at 1 h, with set-up and summary",
    "solve": "Its solve alone",
    "sizing": "Sizing its store",
    "case": "A case of tht-parallel in a sweep at 1 h",
    "price": "A case that changes only a price",
}


class _Version:
    def __init__(self, python: Path, folder: Path) -> None:
        self._python, self._folder = python.absolute(), folder
        shutil.copytree(_HERE.parent / "examples" / "dairy", folder)
        self._caches = (folder / f"cache-{number}" for number in itertools.count())
        self._environment = dict(os.environ)
        if self._python != Path(sys.executable):
            self._environment.pop("PYTHONPATH", None)

    def output(self, *arguments: str) -> str:
        command = [self._python, *arguments]
        done = subprocess.run(
            command, cwd=self._folder, env=self._environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def seconds(self, *arguments: str) -> float:
        for results in self._folder.glob("*.h5"):
            results.unlink()
        started = time.perf_counter()
        self.output(*arguments)
        return time.perf_counter() - started

    def first_run(self) -> float:
        self._environment["DYNSIM_CACHE"] = str(next(self._caches))
        return self.seconds(*_RUN)


def measure(release: Path | None) -> Rows:
    """`release` is the Python of an earlier version."""
    if release is None:
        return [("Against an earlier version", "give its Python with --release")]
    with tempfile.TemporaryDirectory() as scratch:
        versions = [_Version(Path(sys.executable), Path(scratch, "today")), _Version(release, Path(scratch, "earlier"))]
        first = best_of(*(each.first_run for each in versions), rounds=2)
        warm = best_of(*(functools.partial(each.seconds, *_RUN) for each in versions), rounds=7)
        for each in versions:
            each.output("-m", "dynsim", "run", "dairy.yaml")  # compiles
        dairy = best_of(*(functools.partial(each.seconds, *_OPTIMIZE) for each in versions), rounds=2)
        # -P keeps the other benchmarks' names off the path.
        turns = [[json.loads(each.output("-P", str(_HERE / "waits.py"))) for each in versions] for _ in range(2)]
    now, earlier = ({name: min(turn[name] for turn in own) for name in own[0]} for own in zip(*turns, strict=True))
    over_solve = [each["case"] / each["case's solve"] for each in (now, earlier)]
    return [
        ("`dynsim run tht-parallel` on an empty cache", _against(*first)),
        ("The same, warm", _against(*warm)),
        ("Optimising the dairy, with start-up", _against(*dairy)),
        *((label, _against(now[name], earlier[name])) for name, label in _IN_PYTHON.items()),
        (
            "A case in a sweep at 1 h, over its solve",
            f"{over_solve[0]:.2f}; in the earlier version {over_solve[1]:.2f}",
        ),
    ]


def _against(now: float, earlier: float) -> str:
    scale, unit = (1e3, "ms") if earlier < 1 else (1, "s")
    return f"{now * scale:.3g} {unit}; {now / earlier:.2f} of the earlier version's {earlier * scale:.3g} {unit}"
