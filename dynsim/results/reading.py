"""Opening a results file. Nothing in it is ever run."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from dynsim.inputs.time import clock
from dynsim.results import hdf5, series
from dynsim.results.results import Results
from dynsim.results.run_details import Facts
from dynsim.results.series import Variable
from dynsim.support.errors import InputError

if TYPE_CHECKING:
    import h5py


def read_results(path: str | Path) -> Results:
    """The results in a file. Series of more than 200 MB in all stay on disk until they are asked for."""
    path = Path(path)
    file = hdf5.open_checked(path)
    try:
        with hdf5.reading(path):
            facts, variables = _contents(path, file)
            steps, width = (
                facts.timeline.steps,
                max((each.first + each.width for each in variables.values()), default=0),
            )
            source = series.OpenFile(file, path)
            if 8 * steps * width > series.MOST_BYTES_IN_MEMORY:
                return Results(facts, variables, source)
            rows = np.zeros((steps, width), order="F")
            for name, variable in variables.items():
                rows[:, variable.place] = source.read(name, variable, 0, steps)
    except BaseException:
        file.close()
        raise
    file.close()
    return Results(facts, variables, series.Rows(rows))


def _contents(path: Path, file: "h5py.File") -> tuple[Facts, dict[str, Variable]]:
    if (kind := file.attrs["kind"]) != "run":
        advice = "; open it with read_sweep" if kind == "sweep" else ""
        raise InputError(f"{path} holds a {kind}, not a single run{advice}")
    if file.attrs["partial"] and "run" not in file:
        raise InputError(
            f"{path} is from a run that is still going or was killed, so it has no totals; h5py can read its series"
        )
    details = hdf5.read_json(file, "run/details")
    facts = Facts.from_data(details)
    clock.zone(facts.timeline.timezone)
    variables = {name: Variable(**variable) for name, variable in details["variables"].items()}
    for name, variable in variables.items():
        shape = (facts.timeline.steps, *[variable.width] * variable.is_array)
        if hdf5.own_dataset(file, series.dataset_path(name)).shape != shape:
            raise ValueError(f"{name} does not have {facts.timeline.steps:,} rows")
    return facts, variables
