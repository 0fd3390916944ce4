"""Every random plant runs, balances, and keeps its streams between its coldest and hottest source.

RANDOM_PLANTS is the number of seeds for each family. A failure names the plant's file, to run by hand.
"""

import importlib
import os
import pkgutil

import pytest

from drawn_at_random import families
from drawn_at_random.sheet import Sheet
from dynsim import Weather, load, save, simulate

SEEDS = int(os.environ.get("RANDOM_PLANTS", "6"))
WEATHER = Weather.clear_sky(45, 10, relative_humidity=0.5)
RUNS = [(3600, 10), (600, 5), (60, 2)]  # step, days


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("family", [module.name for module in pkgutil.iter_modules(families.__path__)])
def test_a_random_plant_runs_soundly(family, seed, tmp_path):
    sheet, path = Sheet(f"{family} {seed}"), tmp_path / "plant.yaml"
    importlib.import_module(f"{families.__name__}.{family}").draw(sheet)
    save(sheet.plant(), path)
    start = sheet.choice(["01-10", "04-05", "07-06"])
    for step, days in RUNS:
        run = f"dynsim run {path} --step {step}s --start {start} --days {days}"
        print(run)
        results = simulate(load(path), WEATHER, step=step, start=start, days=days, record=["*let.temperature"])
        assert (results.summary["balance_error"] or 0) < 1e-6, run
        for name in results.names:
            values = results.array(name)
            assert sheet.coldest < values.min() <= values.max() < sheet.hottest + 0.5, f"{name} in {run}"
