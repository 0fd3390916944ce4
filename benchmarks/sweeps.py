"""What a sweep costs beyond its simulations, how it scales with cores, and how much memory it takes."""

import sys
import tempfile
import time
from pathlib import Path

import psutil

import dynsim
from dynsim.support.new_python import cores

REPEATS = 3
COST_MAP = (
    *("--vary", "modules=0:1000:20"),
    *("--vary", "electricity_price=0.10:0.25:0.05 EUR/kWh"),
    *("--vary", "waste_heat_price=0:0.03:0.005 EUR/kWh"),
)
# Every case is a simulation of its own. The long step only shortens the wait: no series is kept at any step.
TEN_THOUSAND_CASES = ("--vary", "modules=10:1000:10", "--vary", "area_per_volume=10:59.5:0.5", "--step", "1h")


def measure(weather: str | None, sam_seconds: float | None) -> list[tuple[str, str]]:
    """Labels and figures. `weather` is a file, and `sam_seconds` the wall time of one SAM run."""
    _sweep_in_this_process(weather, 1, "0,200")  # compiles, or loads what was compiled
    pairs = [[_sweep_in_this_process(weather, workers) for workers in (1, 2)] for _ in range(REPEATS)]
    (one_core, solving), (two_cores, solving_together) = map(min, zip(*pairs, strict=True))
    # Two virtual cores may share a real one, which no program can make up for.
    scaling = f"{one_core / two_cores:.2f}; a solve takes {solving_together / solving:.2f} times as long with both busy"
    cost_map = min(_sweep_command(weather, COST_MAP, 1428)[0] for _ in range(REPEATS))
    seconds, peak = _sweep_command(weather, TEN_THOUSAND_CASES, 10_000, watch_memory=True)
    against_sam = f", {cost_map / sam_seconds:.2f} of one SAM run" if sam_seconds else ""
    return [
        ("A case in a sweep, over its solve", f"{one_core / solving:.2f}"),
        (
            "Two cores over one",
            scaling if cores() > 1 else "one core only",
        ),
        ("Cost map of 1,428 rows, with start-up", f"{cost_map:.1f} s{against_sam}"),
        ("Peak memory in a sweep of 10,000 cases", f"{peak:.0f} MB, in {seconds:.0f} s"),
    ]


def _sweep_in_this_process(weather: str | None, workers: int, modules: str = "10:1000:10") -> tuple[float, float]:
    """The wall time of a sweep of tht-parallel, with its file, and the time that its cases spent in the solver."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        table = dynsim.sweep(
            "tht-parallel", {"modules": modules}, weather=weather, workers=workers, out=Path(folder, "a.h5")
        )
        seconds = time.perf_counter() - began
    assert not table["error"].any(), table["error"].max()
    return seconds, table["solve_seconds"].sum()


def _sweep_command(
    weather: str | None, arguments: tuple[str, ...], rows: int, watch_memory: bool = False
) -> tuple[float, float]:
    """The wall time of `dynsim sweep` in a new process, and the peak memory of it and its workers together, in MB."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        out, peak = Path(folder, "sweep.h5"), 0.0
        command = [sys.executable, "-c", "from dynsim.cli import main; main()", "sweep", "tht-parallel", *arguments]
        command += ["--out", str(out), *(["--weather", str(weather)] if weather else [])]
        began = time.perf_counter()
        with psutil.Popen(command, stdout=log, stderr=log) as process:
            while watch_memory and process.poll() is None:
                peak = max(peak, megabytes(process))
                time.sleep(0.1)
        seconds = time.perf_counter() - began
        log.seek(0)
        assert process.returncode == 0 and len(dynsim.read_sweep(out)) == rows, log.read()
    return seconds, peak


def megabytes(process: psutil.Process) -> float:
    """Pages that forked workers share are counted once, where the system can tell."""
    try:
        uses = [each.memory_full_info() for each in (process, *process.children())]
    except psutil.Error:  # it has just ended
        return 0.0
    return sum(getattr(use, "pss", use.rss) for use in uses) / 1e6
