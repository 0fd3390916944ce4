"""Files that are held open, as on Windows; full disks; and caches that others can write to."""

import gc
import os
import subprocess
import sys
import warnings
from pathlib import Path

import h5py
import pytest
import study_plant
import xarray

import dynsim
from dynsim import DynsimWarning, InputError
from dynsim.results import series
from dynsim.support import cache, cache_trust, safe_writing

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX's permissions and limits")
SHORT = ("--weather", "constant:", "--days", 1)


@pytest.fixture
def held(monkeypatch):
    """No file that exists can be replaced."""
    replace = os.replace

    def refuse(source, target):
        if Path(target).exists():
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refuse)
    monkeypatch.setattr(safe_writing, "_SECONDS_BETWEEN_TRIES", (0,))


def names():
    return sorted(path.name for path in Path().iterdir() if path.name not in ("log", "plant.py"))


@pytest.mark.parametrize("in_memory", [True, False])
def test_a_run_is_kept_under_another_name_while_a_viewer_holds_the_old_one(desk, held, monkeypatch, in_memory):
    desk.command("run", "plant.py", *SHORT, "--out", "a.h5")
    if not in_memory:
        monkeypatch.setattr(series, "MOST_BYTES_IN_MEMORY", 0)
    done = desk.command("run", "plant.py", *SHORT, "--set", "demand=2MW", "--out", "a.h5")
    assert done.status == 2 and done.err.strip().endswith("a-2.h5") and names() == ["a-2.h5", "a.h5"]
    assert [dynsim.read_results(name).summary["demand_MWh"] for name in names()] == pytest.approx([48, 24])


def test_results_that_we_hold_ourselves_make_way_for_a_new_run(desk, held, monkeypatch):
    monkeypatch.setattr(series, "MOST_BYTES_IN_MEMORY", 0)
    runs = [dynsim.simulate(study_plant.build(demand=f"{n} MW"), "constant:", days=1, out="a.h5") for n in (1, 2)]
    runs += [
        dynsim.read_results("a.h5"),
        dynsim.simulate(study_plant.build(demand=3e6), "constant:", days=1, out="a.h5"),
    ]
    assert [each.array("heater.loss")[0] for each in runs] == [1e6, 2e6, 2e6, 3e6]
    del runs
    gc.collect()
    assert names() == ["a.h5"]


def test_exports_and_sweeps_are_kept_under_another_name(desk, held):
    sweep = ("sweep", "plant.py", *SHORT, "--vary", "layers=1,2", "--workers", 1, "--out", "a.h5", "--overwrite")
    for command in (sweep, ("export", "a.h5", "--out", "a.csv")):
        assert desk.command(*command).status == 0
        assert "the new file is" in desk.command(*command).err
    assert len(dynsim.read_sweep("a-2.h5")) == 2 and Path("a-2.csv").read_bytes() == Path("a.csv").read_bytes()


def test_a_file_that_is_held_for_a_moment_is_replaced(tmp_path, monkeypatch):
    replace, refusals = os.replace, [PermissionError()]

    def busy(source, target):
        if refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(os, "replace", busy)
    safe_writing.write_text(tmp_path / "a.txt", "new")
    assert [path.name for path in tmp_path.iterdir()] == ["a.txt"]


def test_a_run_is_flushed_before_it_gets_its_name(desk, monkeypatch):
    flushed = []
    monkeypatch.setattr(os, "fsync", lambda file: flushed.append((os.fstat(file).st_size, Path("a.h5").exists())))
    dynsim.simulate(study_plant.build(), "constant:", days=1, out="a.h5")
    assert (Path("a.h5").stat().st_size, False) in flushed


@pytest.mark.parametrize(
    "viewer",
    [
        lambda: xarray.open_dataset("a.h5", engine="h5netcdf"),
        lambda: h5py.File("a.h5"),
        lambda: h5py.File("a.h5", "r+"),
        lambda: h5py.File("a.h5", locking=False),
        lambda: h5py.File("a.h5", locking=True),
    ],
)
def test_results_open_while_another_library_has_them_open(desk, viewer):
    dynsim.simulate(study_plant.build(), "constant:", days=1, out="a.h5")
    with viewer():
        assert dynsim.read_results("a.h5").summary["demand_MWh"] == pytest.approx(24)


def test_h5py_opens_results_that_are_being_read_from_disk(desk, monkeypatch):
    monkeypatch.setattr(series, "MOST_BYTES_IN_MEMORY", 0)
    results = dynsim.simulate(study_plant.build(), "constant:", days=1, out="a.h5")
    with h5py.File("a.h5") as file:
        assert file["blocks/heater/loss"][0] == results.array("heater.loss")[0]


@posix
@pytest.mark.parametrize(("days", "room"), [(100, 20_000), (0.05, 4000)], ids=["in a sheet", "in the archive"])
def test_a_full_disk_gives_the_message_alone(desk, days, room):
    dynsim.simulate(study_plant.build(), "constant:", days=days, step="6 min" if days < 1 else "1 h", out="a.h5")
    start = f"import resource, dynsim.cli; resource.setrlimit(resource.RLIMIT_FSIZE, ({room},) * 2); dynsim.cli.main()"
    command = [sys.executable, "-B", "-c", start, "export", "a.h5", "--out", "a.xlsx", "--series", "heater.loss"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 2 and done.stderr.startswith("error: a.xlsx cannot be written")
    assert len(done.stderr.splitlines()) == 1 and names() == ["a.h5"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("DYNSIM_CACHE", str(tmp_path / "cache"))
    cache.store("code", "key", b"ours")
    return tmp_path / "cache"


def test_a_cache_entry_that_is_held_leaves_no_stray_file(folder, held):
    with warnings.catch_warnings(action="error"):
        cache.store("code", "key", b"ours")
    assert [path.name for path in (folder / "code").iterdir()] == ["key"] and cache.load("code", "key") == b"ours"


@posix
@pytest.mark.parametrize("part", ["", "code", "code/key"])
def test_a_cache_that_others_can_write_to_is_not_loaded(folder, part):
    (folder / part).chmod(0o777)
    with pytest.warns(DynsimWarning, match="another user can write"):
        assert cache.load("code", "key") is None


@posix
def test_nor_is_one_that_another_user_owns():
    def status(mode, user, group):
        return os.stat_result((mode, 0, 0, 1, user, group, 0, 0, 0, 0))

    assert cache_trust.others_can_write(status(0o755, os.geteuid() + 1, 0))
    assert cache_trust.others_can_write(status(0o775, os.geteuid(), 54321))
    assert not cache_trust.others_can_write(status(0o755, 0, 54321))


def test_on_windows_entries_outside_the_profile_are_signed(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "geteuid", raising=False)
    monkeypatch.setenv("DYNSIM_CACHE", str(tmp_path / "shared"))

    def log_in(user):
        monkeypatch.setattr(Path, "home", lambda: tmp_path / user)
        monkeypatch.setattr(cache_trust.platformdirs, "user_cache_dir", lambda name: tmp_path / user / name)
        cache_trust.signing_key.cache_clear()

    log_in("first")
    cache.store("code", "key", b"code")
    log_in("second")
    with pytest.warns(DynsimWarning, match="another user's"):
        assert cache.load("code", "key") is None
    log_in("first")
    assert cache.load("code", "key") == b"code"


def test_the_error_names_a_file_that_exists_even_if_no_renaming_works(tmp_path, held, monkeypatch):
    (tmp_path / "a.txt").touch()
    monkeypatch.setattr(os, "rename", lambda source, target: Path(source).replace(source))
    with pytest.raises(InputError) as error:
        safe_writing.write_text(tmp_path / "a.txt", "new")
    assert Path(str(error.value).partition("the new file is ")[2]).read_text("utf-8") == "new"
