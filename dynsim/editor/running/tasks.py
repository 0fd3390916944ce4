"""What the server can ask of the process that simulates. A run that it no longer holds is made again."""

import tempfile
from pathlib import Path
from typing import Any

from dynsim import reporting
from dynsim.editor.running import time_series
from dynsim.editor.running.job import Job, weather_from
from dynsim.editor.running.outcome import outcome
from dynsim.editor.running.time_series import Recording
from dynsim.editor.views.wording import reworded
from dynsim.model.plant import Plant
from dynsim.plant_files.loading import load
from dynsim.plant_files.plant_file import read_plant_document
from dynsim.plant_files.writing import plant_text
from dynsim.plant_files.yaml_document import parse_document
from dynsim.results.reading import read_results
from dynsim.simulation import Simulation, simulate
from dynsim.support.errors import InputError
from dynsim.support.progress import Progress
from dynsim.support.units import parse_quantity

_MOST_KEPT = 3  # the run that is shown, the one before, and the pinned one
_recordings: dict[str, Recording] = {}


def run(progress: Progress, job: Job, pinned: str | None) -> dict[str, Any]:
    recording = _recording(progress, job, pinned)
    return {"key": job.key, **outcome(recording.results, job.path.parent), **recording.contents()}


def step_check(progress: Progress, job: Job) -> dict[str, Any]:
    check = Simulation(_plant(job), **_options(job), record=[], check_step=True, progress=progress)._check
    assert check is not None
    estimate = check.estimate()
    notes = [reworded(each, job.path.parent) for each in estimate.notes]
    return {"key": job.key, "error": estimate.error, "notes": notes}


def lines(progress: Progress, job: Job, pinned: Job | None, **question: Any) -> dict[str, Any]:
    before = _recording(progress, pinned, job.key).results if pinned and pinned.key != job.key else None
    return time_series.lines(_recording(progress, job, pinned and pinned.key), before, **question)


def instant(progress: Progress, job: Job, pinned: Job | None, row: int) -> dict[str, Any]:
    return time_series.instant(_recording(progress, job, pinned and pinned.key), row)


def download(progress: Progress, job: Job, suffix: str, every: str | None) -> Path:
    """A file in the process's own scratch folder, with the series that `dynsim run` records."""
    results = simulate(_plant(job), **_options(job), progress=progress)
    path = Path(tempfile.mkdtemp(), f"download{suffix}")
    progress.say("Writing the file")
    if suffix == ".h5":
        return results.save(path)
    return reporting.write_report(results, path) if suffix == ".html" else reporting.export(results, path, every=every)


def written_out(progress: Progress, source: str, weather: str | None, folder: Path) -> str:
    """The plant file of a layout, of a Python file or of a run's results."""
    if Path(source).suffix.lower() == ".h5":
        return read_results(source).plant_text
    plant = load(source)
    if plant.sizer is not None:
        plant = Simulation(plant, weather_from(folder, weather), record=[], progress=progress).plant
    return plant_text(plant, folder)


def _plant(job: Job) -> Plant:
    return read_plant_document(parse_document(job.text, job.path.name), job.path)[0]


def _options(job: Job) -> dict[str, Any]:
    options: dict[str, Any] = job.options | {"weather": weather_from(job.path.parent, job.options.get("weather"))}
    if "days" in options:
        try:
            options["days"] = parse_quantity(options["days"], "1")
        except InputError as error:
            raise InputError(f"the number of days {error}") from None
    return options


def _recording(progress: Progress, job: Job, spared: str | None) -> Recording:
    if job.key not in _recordings:
        for key in [key for key in _recordings if key != spared][: max(len(_recordings) + 1 - _MOST_KEPT, 0)]:
            del _recordings[key]
        _recordings[job.key] = Recording(_plant(job), _options(job), progress)
    _recordings[job.key] = _recordings.pop(job.key)
    return _recordings[job.key]
