"""The hybrid study's survey: two plants at each of 1,350 sites whose weather has never been read."""

import importlib.resources
import os
import re
import shutil
import sys
import tempfile
import time
from pathlib import Path

import psutil

import dynsim
from benchmarks.sweeps import megabytes

SITES = 1350
PLANTS = ("hybrid-steam", "--set", "solar_multiple=1", "--vary", "hybrid_ratio=0,1")
# PVGIS states the latitude on its first line, and a TMY3 file there too, before the longitude and the elevation.
LATITUDE = re.compile(r"(?<=degrees\): )-?[\d.]+|-?\d+\.\d+(?=,-?[\d.]+,\d+\n)")


def measure(folder: Path | None, release: Path | None, count: int = SITES) -> list[tuple[str, str]]:
    """`folder` has real years, whose sites are shifted. `release` is the Python of an earlier version."""
    files = sorted(folder.glob("*.csv")) if folder else [importlib.resources.files("pvlib") / "data" / "723170TYA.CSV"]
    years = [text for file in files if _is_typical_year(text := file.read_text(encoding="utf-8"))]
    with tempfile.TemporaryDirectory() as scratch:
        for site in range(count):
            shift = 1e-3 * (1 + site // len(years))
            text = LATITUDE.sub(lambda found, by=shift: f"{float(found[0]) + by:.3f}", years[site % len(years)], 1)
            Path(scratch, f"site-{site:04}.csv").write_text(text, encoding="utf-8")
        seconds, peak = _survey(Path(sys.executable), Path(scratch), count)
        figure = f"{seconds:.0f} s, in {peak:.0f} MB"
        if release:
            earlier, its_peak = _survey(release, Path(scratch), count)
            figure += f"; {seconds / earlier:.2f} of the earlier version's {earlier:.0f} s, in {its_peak:.0f} MB"
    return [(f"Two plants at each of {count:,} new sites", figure)]


def _is_typical_year(text: str) -> bool:
    return LATITUDE.search(text[:100]) is not None and any(name in text[:2000] for name in ("Gb(n)", "DNI"))


def _survey(python: Path, folder: Path, count: int) -> tuple[float, float]:
    """The wall time and the peak memory of the command, with the plants compiled but no weather in the cache."""
    cache = folder / "cache"
    environment = os.environ | {"DYNSIM_CACHE": str(cache)}
    if python != Path(sys.executable):
        environment.pop("PYTHONPATH", None)

    def sweep(pattern: str) -> tuple[float, float]:
        command = [python, "-c", "from dynsim.cli import main; main()", "sweep", *PLANTS]
        command += ["--weather", pattern, "--out", "survey.h5", "--overwrite"]
        began, peak = time.perf_counter(), 0.0
        with tempfile.TemporaryFile("w+") as log:
            with psutil.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log) as process:
                while process.poll() is None:
                    peak = max(peak, megabytes(process))
                    time.sleep(0.25)
            log.seek(0)
            assert process.returncode == 0, log.read()
        return time.perf_counter() - began, peak

    sweep("site-0000.csv")
    shutil.rmtree(cache / "weather")
    measured = sweep("site-*.csv")
    table = dynsim.read_sweep(folder / "survey.h5")
    assert len(table) == 2 * count and not table["error"].any(), table["error"].max()
    shutil.rmtree(cache)
    return measured
