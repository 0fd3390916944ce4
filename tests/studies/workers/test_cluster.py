import contextlib
import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
import study_plant

import dynsim
from dynsim.studies.workers import cluster

distributed = pytest.importorskip("distributed")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextlib.contextmanager
def dask(folder, *arguments):
    with (folder / "dask.log").open("a") as log:
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", "scheduler.json"]
        with subprocess.Popen(command, cwd=folder, stderr=log) as process:
            try:
                yield process
            finally:
                process.kill()


def address_in(file):
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        with contextlib.suppress(OSError, ValueError):
            return json.loads(file.read_text())["address"]
        time.sleep(0.1)
    raise TimeoutError("the scheduler did not start")


def test_a_cluster_that_loses_a_worker_gives_the_same_table_as_this_machine(desk, tmp_path):
    hours = pd.date_range("2021-01-01", periods=8760, freq="h")
    pd.DataFrame({"load (kW)": 900 + hours.hour}, hours.rename("time")).to_csv("load.csv")
    sun = 700 * ((hours.hour > 9) & (hours.hour < 15))
    pd.DataFrame({"dni": sun, "dhi": sun / 7, "temp_air": 10 + hours.month}, hours.rename("time")).to_csv("site.csv")
    study = {
        "vary": {"layers": [*range(8), -1, 1313], "price": "50,100 EUR/MWh"},
        "settings": {"demand": "load.csv", "heater.area": 100},
        "weather": ["site.csv#latitude=40#longitude=0#timezone=UTC", "constant:#dni=300"],
    }
    # The workers start elsewhere, so they can neither import the plant's module nor find its files.
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    Path("hold-4").touch()
    with contextlib.ExitStack() as stack:
        background = stack.enter_context(ThreadPoolExecutor(1))
        stack.enter_context(dask(elsewhere, "scheduler", "--port", "0"))
        workers = [stack.enter_context(dask(elsewhere, "worker", "--nthreads", "1", "--no-nanny")) for _ in range(2)]
        address = address_in(elsewhere / "scheduler.json")
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)

        running = background.submit(dynsim.sweep, study_plant.build, **study, scheduler=address, out="cluster.h5")
        victim = {worker.pid: worker for worker in workers}[desk.process_at(4)]
        victim.kill()
        victim.wait()
        Path("hold-4").unlink()
        on_cluster = running.result(timeout=240)
        assert desk.simulated().count(4) == 3  # once for each site, and once in vain

        best = dynsim.optimize("plant.py", {"layers": [5, 8, 12]}, weather="constant:", scheduler=client)
        assert best.inputs == {"layers": 8}

    local = dynsim.sweep(study_plant.build, **study)
    assert (local["error"] == "").sum() == 32
    pd.testing.assert_frame_equal(
        *(table.drop(columns="solve_seconds") for table in (on_cluster, local)), check_exact=True
    )


def test_a_sweep_says_that_it_waits_when_all_workers_die_and_goes_on_with_a_new_one(desk, tmp_path):
    Path("hold-2").touch()
    worker, log = ("worker", "--nthreads", "1", "--no-nanny"), Path("sweep.log")

    def wait_to_be_told(words):
        deadline = time.monotonic() + 120
        while words not in log.read_text():
            assert time.monotonic() < deadline and sweep.poll() is None, log.read_text()
            time.sleep(0.1)

    with dask(tmp_path, "scheduler", "--port", "0"), log.open("w") as errors:
        command = [sys.executable, "-m", "dynsim", "sweep", "plant.py", "--vary", "layers=1,2,3", "--days", "1"]
        command += ["--weather", "constant:", "--out", "a.h5", "--scheduler", address_in(Path("scheduler.json"))]
        with subprocess.Popen(command, stderr=errors) as sweep:
            try:
                wait_to_be_told("the scheduler has no workers yet; waiting for one")
                with dask(tmp_path, *worker):
                    desk.process_at(2)
                wait_to_be_told("all of the scheduler's workers are gone; waiting for one")
                Path("hold-2").unlink()
                with dask(tmp_path, *worker):
                    assert sweep.wait(120) == 0
            finally:
                sweep.kill()
    assert dynsim.read_sweep("a.h5")["error"].tolist() == [""] * 3


def test_an_address_at_which_nothing_listens_is_bad_input(desk, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        done = desk.command(
            "sweep", "plant.py", "--vary", "layers=1,2", "--weather", "constant:", "--scheduler", address
        )
    assert done.status == 2 and f"no Dask scheduler answers at {address}" in done.err
