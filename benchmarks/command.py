"""The whole `dynsim run` command, as a user waits for it."""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.engine import Rows, best_of

_IMPORTS = ["-c", "import numba, h5py, networkx, pandas"]
# A child's peak memory would otherwise start at that of the process that launched it.
_LAUNCHER = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def measure(weather: str) -> Rows:
    with tempfile.TemporaryDirectory() as folder:

        def python(*arguments: str) -> str:
            environment = os.environ | {"DYNSIM_CACHE": f"{folder}/cache"}
            command = [sys.executable, *arguments]
            return subprocess.run(
                command, cwd=folder, env=environment, check=True, capture_output=True, text=True
            ).stdout

        def seconds(*arguments: str) -> float:
            started = time.perf_counter()
            python(*arguments)
            return time.perf_counter() - started

        def megabytes(*arguments: str) -> float:
            return int(python("-c", _LAUNCHER, sys.executable, *arguments)) / (1e6 if sys.platform == "darwin" else 1e3)

        run = ["-m", "dynsim", "run", "tht-parallel", *(["--weather", weather] if weather else [])]
        cold = seconds(*run)
        warm, imports = best_of(lambda: seconds(*run), lambda: seconds(*_IMPORTS), rounds=5)
        checked, unchecked = best_of(lambda: seconds(*run), lambda: seconds(*run, "--no-check-step"), rounds=5)
        return [
            ("`dynsim run tht-parallel` on an empty cache", f"{cold:.0f} s"),
            ("The same, warm", f"{warm:.2f} s, {megabytes(*run):.0f} MB"),
            ("That against importing numba, h5py, networkx and pandas", f"{warm / imports:.2f} times the time"),
            ("That against the same without the step check", f"{checked / unchecked:.2f} times the time"),
            ("Ten years at 1 min, written to disk", f"{megabytes(*run, '--step', '1min', '--days', '3650'):.0f} MB"),
        ]
