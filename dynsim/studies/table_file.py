"""A study's table in HDF5: one dataset a column, along the dimension `case`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import numpy as np

from dynsim.results import hdf5
from dynsim.studies.table import BROKEN, Table
from dynsim.support.errors import InputError

if TYPE_CHECKING:
    import h5py
    import pandas as pd

KIND = "sweep"


def read_sweep(path: str | Path) -> "pd.DataFrame":
    """The table that `sweep` or `optimize` wrote to a file, as `sweep` returns it."""
    return read_table(path).frame()


def is_sweep_file(path: str | Path) -> bool:
    try:
        return hdf5.kind_of(path) == KIND
    except InputError:
        return False


def write_table(table: Table, path: str | Path) -> None:
    from dynsim.results.accounts.summary import SUMMARY_KEYS

    summary_units = {name: SUMMARY_KEYS.get(name.partition(".")[0], ("", ""))[1] for name in table.summary}
    with hdf5.new_file(path, KIND) as file:
        file.attrs["cases"] = table.facts["cases"]
        scale = file.create_dataset("case", data=table.case_numbers)
        scale.make_scale("case")
        _write_column(file, "error", np.array(table.errors, dtype=object), scale)
        for name, column in table.verdicts().items():
            _write_column(file, name, column, scale)
        _write_group(file.create_group("inputs"), table.inputs, table.facts["units"], scale)
        _write_group(file.create_group("summary"), table.summary, summary_units, scale)
        hdf5.write_json(file, "study", table.facts | {"inputs": list(table.inputs), "summary": list(table.summary)})


def _dataset_name(key: str) -> str:
    """The blocks of a subsystem have slashes in their names, which HDF5 would take for groups."""
    return "".join(quote(sign, safe="") if sign in "/%" else sign for sign in key)


def _write_group(group: "h5py.Group", columns: Mapping[str, np.ndarray], units: Mapping[str, str], scale: Any) -> None:
    for key, column in columns.items():
        _write_column(group, _dataset_name(key), column, scale).attrs["units"] = units[key]


def _write_column(group: "h5py.Group", name: str, column: np.ndarray, scale: Any) -> "h5py.Dataset":
    import h5py

    if column.dtype == object:
        # HDF5 takes neither a null character nor a file's name that is not valid Unicode.
        texts = [text.replace("\0", " ").encode(errors="backslashreplace") for text in column]
        dataset = group.create_dataset(name, data=np.array(texts, dtype=h5py.string_dtype()))
    else:
        column = column.astype(np.int8) if column.dtype == bool else column  # netCDF readers know no booleans
        dataset = group.create_dataset(name, data=column, fletcher32=len(column) > 0)
    dataset.dims[0].attach_scale(scale)
    return dataset


def read_table(path: str | Path) -> Table:
    with hdf5.open_file(path, KIND) as file:
        facts = hdf5.read_json(file, "study")
        case_numbers = _read_column(file, "case")
        inputs = {key: _read_column(file, f"inputs/{_dataset_name(key)}") for key in facts.pop("inputs")}
        summary = {key: _read_column(file, f"summary/{_dataset_name(key)}") for key in facts.pop("summary")}
        errors = _read_column(file, "error")
        broken = _read_column(file, BROKEN) if BROKEN in file else None
        columns = (*inputs.values(), *summary.values(), errors, broken)
        if any(column is not None and column.shape != case_numbers.shape for column in columns):
            raise ValueError("its columns differ in length")
    return Table(case_numbers, inputs, summary, errors.tolist(), facts, None if broken is None else broken.tolist())


def _read_column(file: "h5py.File", name: str) -> np.ndarray:
    dataset = hdf5.own_dataset(file, name)
    return np.asarray((dataset.asstr() if dataset.dtype == object else dataset)[()])
