"""Reports, figures, diagrams and tables of whatever a run or a study returned or wrote."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dynsim.results.reading import read_results
from dynsim.results.results import Results
from dynsim.studies import overwriting
from dynsim.support import safe_writing
from dynsim.support.errors import InputError

if TYPE_CHECKING:
    import plotly.graph_objects as go


def _opened(subject: Any) -> tuple[str, Any]:
    """What kind of thing it is, and the thing itself, read from its file if need be."""
    import pandas as pd

    from dynsim.checking.compare import Comparison, compare
    from dynsim.checking.regression.regress import Regression
    from dynsim.studies.optimize.optimize import Optimum
    from dynsim.studies.table_file import is_sweep_file, read_sweep

    if isinstance(subject, str | Path):
        subject = read_sweep(subject) if is_sweep_file(subject) else read_results(subject)
    elif isinstance(subject, list | tuple):
        subject = compare(*subject)
    elif isinstance(subject, Optimum):
        subject = subject.cases
    for kind, name in (
        (Results, "run"),
        (pd.DataFrame, "sweep"),
        (Comparison, "comparison"),
        (Regression, "regression"),
    ):
        if isinstance(subject, kind):
            return name, subject
    raise InputError(f"a {type(subject).__name__} is not the outcome of simulate, sweep, optimize, compare or regress")


def _check_options(kind: str, metric: str | None, series: Sequence[str]) -> None:
    if metric is not None and kind != "sweep":
        raise InputError(f"a metric is what the cases of a sweep are ranked by, but this is a {kind}")
    if series and kind not in ("run", "comparison"):
        raise InputError(f"series can be chosen for a run or a comparison, but this is a {kind}")


def _verdicts(results: Results) -> list[Any]:
    """A requirement that cannot be checked, as in a run that failed at once, is no reason to go without a report."""
    from dynsim.checking.judging import check_requirements

    verdicts: list[Any] = []
    for requirement in results.requirements:
        try:
            verdicts += check_requirements(results, requirement)
        except InputError as error:
            verdicts.append(str(error))
    return verdicts


def report_figures(subject: Any, *, metric: str | None = None, series: Sequence[str] = ()) -> "dict[str, go.Figure]":
    """The plotly figures of `write_report`, by name."""
    from dynsim.report import comparison, regression, run, sweep

    kind, subject = _opened(subject)
    _check_options(kind, metric, series)
    if kind == "run":
        return run.run_figures(subject, subject._lines(series))
    if kind == "comparison":
        runs = dict(zip(subject.names, subject.runs, strict=True))
        return comparison.comparison_figures(runs, subject.runs[0]._lines(series))
    return sweep.sweep_figures(subject, metric) if kind == "sweep" else regression.regression_figures(subject)


def write_report(subject: Any, path: str | Path, *, metric: str | None = None, series: Sequence[str] = ()) -> Path:
    """Write one HTML file that works offline.

    `subject` is what `simulate`, `sweep`, `optimize`, `compare` or `regress` returned, a results file, or a list of
    runs to compare. `metric` is the summary key that a sweep is ranked by, and `series` are patterns of those to plot.
    """
    from dynsim.report import comparison, page, regression, run, sweep

    safe_writing.check_suffix(path, ".html", ".htm")
    kind, subject = _opened(subject)
    _check_options(kind, metric, series)
    safe_writing.check_writable(path)
    if kind == "run":
        text = run.run_page(subject, subject._lines(series), _verdicts(subject))
    elif kind == "comparison":
        text = comparison.comparison_page(subject, subject.runs[0]._lines(series))
    else:
        text = sweep.sweep_page(subject, metric) if kind == "sweep" else regression.regression_page(subject)
    return page.write(text, path)


def export(
    subject: Any,
    path: str | Path,
    *,
    every: str | float | None = None,
    series: Sequence[str] = (),
    progress: bool = False,
) -> Path:
    """Write a run's series or a sweep's cases as .csv or .xlsx. `every` and `series` are as in `Results.resample`."""
    from dynsim.report.export import write_table

    safe_writing.check_suffix(path, ".csv", ".xlsx")
    kind, subject = _opened(subject)
    if kind not in ("run", "sweep"):
        raise InputError(f"a {kind} cannot be exported; export its runs one at a time")
    sources = overwriting.sources_of_run(subject) if kind == "run" else overwriting.sources_of_sweep(subject)
    overwriting.check_not_an_input(Path(path), sources)
    patterns = [series] if isinstance(series, str) else series
    write_table(subject, Path(path), every, patterns, _progress_bar() if progress else None)
    return Path(path)


def _progress_bar() -> Callable[[Iterable[Any], int], Iterable[Any]]:
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    return lambda rows, length: track(
        rows, "Writing", length, console=console, transient=True, disable=not console.is_terminal
    )


def draw(plant: Any, path: str | Path) -> Path:
    """Write the diagram of a plant, of whatever `load` takes, or of the plant of some results, as an SVG file."""
    from dynsim.plant_files.loading import load
    from dynsim.report.diagram.picture import outline_svg, svg

    safe_writing.check_suffix(path, ".svg")
    if isinstance(plant, str | Path) and Path(plant).suffix.lower() in (".h5", ".hdf5"):
        plant = read_results(plant)
    picture = outline_svg(plant._facts.outline) if isinstance(plant, Results) else svg(load(plant))
    safe_writing.write_text(path, picture)
    return Path(path)
