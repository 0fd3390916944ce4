"""One recorded row for several steps."""

import numpy as np
import pytest

from dynsim import InputError, Simulation, read_results, simulate
from dynsim.results import series

OPTIONS = {"start": "07-01", "days": 3, "step": 60, "record": ["default", "field.outlet.*"]}


@pytest.fixture(scope="module")
def full():
    return simulate("tht-parallel", **OPTIONS)


@pytest.mark.parametrize("is_streamed", [False, True])
def test_rows_hold_means_and_final_states_and_keep_energy(full, tmp_path, monkeypatch, is_streamed):
    if is_streamed:
        monkeypatch.setattr(series, "MOST_BYTES_IN_MEMORY", 0)
        monkeypatch.setattr(series, "_MOST_CHUNK_ROWS", 25)
    simulate("tht-parallel", record_every="1h", out=tmp_path / "thin.h5", **OPTIONS)
    thin = read_results(tmp_path / "thin.h5")
    assert (thin.step, thin.timeline.step, len(thin["field.heat"])) == (60, 3600, 72)
    assert thin.summary | {"solve_seconds": 0} == full.summary | {"solve_seconds": 0}
    assert thin.array("field.heat") == pytest.approx(full.array("field.heat").reshape(72, 60).mean(axis=1))
    assert np.array_equal(thin.array("tank.temperature"), full.array("tank.temperature")[59::60])
    carried = thin.array("field.outlet.mass_flow") @ thin.array("field.outlet.enthalpy") * 3600
    assert carried == pytest.approx(full.total("field.outlet"))
    assert "4,320 steps of 1 min recorded every 1 h" in str(thin)


def test_pieces_snapshots_and_checkpoints_give_the_same_rows(full, tmp_path):
    first, second = (Simulation("tht-parallel", record_every=3600, **OPTIONS) for _ in range(2))
    first.advance(700)
    assert (first.results().summary["steps"], len(first.results()["field.heat"])) == (700, 11)
    with pytest.raises(InputError, match="advance by 20 more steps"):
        first.snapshot()
    first.advance(20)
    snapshot = first.snapshot()
    first.checkpoint(tmp_path / "noon.h5")
    first.advance(77)
    first.restore(snapshot)
    second.resume(tmp_path / "noon.h5")
    for simulation in (first, second):
        expected = full.array("field.heat").reshape(72, 60).mean(axis=1)
        assert simulation.run().array("field.heat") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("every", "cause"),
    [("90s", "whole number of steps of 1 min"), ("7h", "must divide the run"), ("soon", "like 15min"), (0, "like")],
)
def test_an_interval_that_does_not_fit_is_refused(every, cause):
    with pytest.raises(InputError, match=cause):
        simulate("tht-parallel", record_every=every, **OPTIONS)
