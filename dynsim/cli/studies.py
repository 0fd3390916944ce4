"""The commands that run a plant many times: sweep, optimize and regress."""

import contextlib
import json
import re
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dynsim.cli import common
from dynsim.cli.shell import command_text
from dynsim.support.errors import InputError
from dynsim.support.money import keys_among

if TYPE_CHECKING:
    from dynsim.studies.table import Table

_FAILED, _INTERRUPTED = 1, 130
_MOST_ROWS_SHOWN = 30
_MOST_ERRORS_SHOWN = 5
_UNMET_BY_ROUNDING = 1e-6
_KEYS_SHOWN = ("heat_delivered_MWh", "solar_fraction", "lcoh_EUR_per_MWh", "solar_lcoh_EUR_per_MWh", "co2_t")

_Workers = Annotated[int | None, typer.Option(metavar="N", help="Cores to use. Without it, all of this machine's.")]
_Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, such as tcp://HOST:8786.")]
_Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same cases.")]


def sweep(
    plant: common.PlantArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES", help="FROM:TO:STEP or A,B,C; with --samples, FROM:TO or normal(MEAN,DEVIATION)."
        ),
    ] = None,
    weather: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="Once for each site, or a quoted pattern: 'sites/*.csv'.")
    ] = None,
    settings: common.SetOption = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Random draws from ranges and distributions.")
    ] = None,
    seed: _Seed = 0,
    step: common.StepOption = None,
    start: common.StartOption = None,
    days: common.DaysOption = None,
    timezone: common.TimezoneOption = None,
    record: common.RecordOption = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.h5", help="Without it, NAME-sweep.h5.")] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Start again, and replace what the file holds.")
    ] = False,
    workers: _Workers = None,
    scheduler: _Scheduler = None,
    as_json: common.JsonOption = False,
) -> None:
    """Run a plant over grids, lists, random samples and sites. The same command resumes an unfinished sweep."""
    began = time.perf_counter()
    from dynsim.studies.sweep.journal import free_or_same
    from dynsim.studies.sweep.sweep import Sweep

    common.check_results_name(out)
    if not vary and not weather:
        raise InputError("there is nothing to sweep; add --vary, such as --vary modules=0:1000:20, or --weather files")
    options = {"step": step, "start": start, "days": days, "timezone": timezone, "record": record}
    sites = [file for pattern in weather for file in _matching(pattern)] if weather else None
    with common.plants_print_to_stderr():
        plan = Sweep(
            plant,
            _variations(vary),
            common.parse_settings(settings),
            sites,
            options,
            samples=samples,
            seed=seed,
            workers=workers,
        )
        stem = re.sub(r"[^\w.-]+", "-", plan.name).lstrip(".")[:100] + "-sweep"
        out = out or (Path(f"{stem}.h5") if overwrite else free_or_same(stem, plan.identity()))
        try:
            with _termination_as_interrupt():
                table = plan.run(out, overwrite=overwrite, workers=workers, scheduler=scheduler, progress=True)
        except KeyboardInterrupt:
            again = "the same command" + (" without --overwrite" if overwrite else "")
            _say(f"Interrupted after {len(plan.ledger.cases):,} of {plan.count:,} cases; {again} resumes {out}.")
            raise typer.Exit(_INTERRUPTED) from None
    common.print_notes(table.facts["notes"])
    if as_json:
        _print_records(table)
    else:
        _print_rows(table, range(len(table)), _KEYS_SHOWN)
    failed = _print_errors(table)
    counts = {"resumed": plan.resumed, "simulated": plan.ledger.simulations, "failed": failed}
    counts["outside the requirements"] = len(plan.ledger.broken)
    details = ", ".join(f"{count:,} {label}" for label, count in counts.items() if count)
    _say(f"{len(table):,} cases ({details}) in {time.perf_counter() - began:.1f} s, written to {out}")
    if failed:
        raise typer.Exit(_FAILED)


def optimize(
    plant: common.PlantArgument,
    vary: Annotated[list[str] | None, typer.Option(metavar="KEY=FROM:TO", help="Also FROM:TO:STEP, or A,B,C.")] = None,
    minimize: Annotated[str | None, typer.Option(metavar="KEY", help="Without it, lcoh_EUR_per_MWh.")] = None,
    maximize: Annotated[str | None, typer.Option(metavar="KEY", help="Such as npv_EUR.")] = None,
    require: Annotated[list[str] | None, typer.Option(metavar="LIMIT", help="Such as 'solar_fraction>=0.6'.")] = None,
    front: Annotated[
        str | None, typer.Option(metavar="KEY", help="Trace the trade-off against this, such as co2_t.")
    ] = None,
    points: Annotated[int, typer.Option(metavar="N", help="Points on the front.")] = 8,
    weather: common.WeatherOption = None,
    settings: common.SetOption = None,
    seed: _Seed = 0,
    max_cases: Annotated[int, typer.Option(metavar="N", help="Stop after so many cases.")] = 20_000,
    step: common.StepOption = None,
    start: common.StartOption = None,
    days: common.DaysOption = None,
    timezone: common.TimezoneOption = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.h5", help="Keep every case tried, as a sweep does.")] = None,
    workers: _Workers = None,
    scheduler: _Scheduler = None,
    as_json: common.JsonOption = False,
) -> None:
    """Find the parameters that give the cheapest heat, or the best of another summary key, within requirements."""
    from dynsim.studies.optimize import optimize

    common.check_results_name(out)
    aims: dict[str, Any] = {
        "minimize": minimize,
        "maximize": maximize,
        "require": require or (),
        "front": front,
        "points": points,
    }
    run: dict[str, Any] = {"weather": weather, "step": step, "start": start, "days": days, "timezone": timezone}
    work: dict[str, Any] = {
        "seed": seed,
        "max_cases": max_cases,
        "out": out,
        "workers": workers,
        "scheduler": scheduler,
    }
    with common.plants_print_to_stderr():
        optimum = optimize.optimize(
            plant, _variations(vary), settings=common.parse_settings(settings), progress=True, **aims, **run, **work
        )
    table = optimum._table
    facts = table.facts["optimum"]
    common.print_notes(table.facts["notes"])
    if as_json:
        traced = [table.record(row) for row in facts["front"]] if front else None
        common.print_json(
            table.record(facts["best"]) | {"objective": optimum.objective, "cases": len(table), "front": traced}
        )
    else:
        required = [re.split("[<>]", each)[0] for each in facts["require"]]
        _print_rows(table, facts["front"] or [facts["best"]], [optimum.objective, front or "", *required, *_KEYS_SHOWN])
        typer.echo(f"\nTo run the best case: {_run_command(plant, optimum.inputs, settings or [], run)}")
    failed = _print_errors(table)
    _say(
        f"{len(table):,} cases tried"
        + (f", {failed:,} failed" if failed else "")
        + (f", written to {out}" if out else "")
    )


def regress(
    suite: Annotated[Path, typer.Argument(help="A YAML file of cases.")],
    accept: Annotated[bool, typer.Option("--accept", help="Store the runs as the new references.")] = False,
    case: Annotated[list[str] | None, typer.Option(metavar="PATTERN", help="Run only the cases that match.")] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE.xml", help="Write JUnit XML for CI.")] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Plot the series that miss.")] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Compare totals and whole time series with stored references."""
    from dynsim.checking.regression.regress import run_suite

    stream = sys.stderr if as_json else sys.stdout
    with common.plants_print_to_stderr():
        regression = run_suite(suite, accept, case, junit, report, lambda outcome: typer.echo(outcome, stream))
    failed = sum(not outcome.passed for outcome in regression.cases)
    typer.echo(f"{len(regression.cases) - failed} {'accepted' if accept else 'passed'}, {failed} failed", stream)
    if as_json:
        common.print_json({"passed": regression.passed, "cases": [_outcome_record(each) for each in regression.cases]})
    if failed:
        raise typer.Exit(_FAILED)


def _run_command(plant: str, inputs: Mapping[str, Any], settings: Sequence[str], options: Mapping[str, Any]) -> str:
    words = ["dynsim", "run", plant]
    for assignment in [*settings, *(f"{key}={value}" for key, value in inputs.items())]:
        words += ["--set", assignment]
    for name, value in options.items():
        words += [] if value is None else [f"--{name}", str(value)]
    return command_text(*words)


def _outcome_record(outcome: Any) -> dict[str, Any]:
    misses = [
        {key: getattr(miss, key) for key in ("variable", "time", "size", "unit", "message")} for miss in outcome.misses
    ]
    return {key: getattr(outcome, key) for key in ("name", "passed", "accepted", "error")} | {"misses": misses}


def _variations(assignments: Sequence[str] | None) -> dict[str, str]:
    variations = {}
    for assignment in assignments or ():
        key, _, values = (part.strip() for part in assignment.partition("="))
        if not key or not values:
            raise InputError(f'--vary "{assignment}" needs a name and its values, such as modules=0:1000:20')
        if key in variations:
            raise InputError(f"{key} is varied twice; list its values in one --vary")
        variations[key] = values
    return variations


def _matching(pattern: str) -> list[str]:
    """The files that a pattern matches. Any options after # go to each."""
    import glob

    name, mark, options = pattern.partition("#")
    if not any(sign in name for sign in "*?[") or Path(name).exists():
        return [pattern]
    files = sorted(glob.glob(str(Path(name).expanduser()), recursive=True))  # noqa: PTH207 - the pattern may be absolute
    if not files:
        raise InputError(f"no weather file matches {name}")
    return [file + mark + options for file in files]


@contextlib.contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """A batch system ends a job with SIGTERM, which should leave a readable table as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _say(text: str) -> None:
    typer.echo(text, err=True)


def _print_records(table: "Table") -> None:
    """One case a line, so that millions of them need not be in memory as text."""
    for row, record in enumerate(table.records()):
        sys.stdout.write(f"{',' if row else '['}\n{json.dumps(record)}")
    sys.stdout.write("\n]\n")


def _print_rows(table: "Table", rows: Sequence[int], keys: Sequence[str]) -> None:
    import numpy as np

    for pair in (("unmet_MWh", "demand_MWh"), ("cooling_unmet_MWh", "cooling_demand_MWh")):
        unmet, demand = (table.summary.get(key, np.zeros(len(table)))[rows] for key in pair)
        keys = [*keys, *[pair[0]] * bool((unmet > _UNMET_BY_ROUNDING * demand).any())]
    columns = {
        key: table.summary[key] for key in keys_among(keys, table.summary) if not np.isnan(table.summary[key]).all()
    }

    def cells(row: int) -> list[str]:
        inputs = table.inputs_of(row)
        figures = (
            "-" if np.isnan(value := column[row]) else f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.5g}"
            for column in columns.values()
        )
        texts = [str(table.case_numbers[row]), *(str(inputs.get(key, "")) for key in table.inputs), *figures]
        if table.broken is not None:
            texts.append("-" if table.errors[row] else f"FAIL {table.broken[row]}" if table.broken[row] else "pass")
        return texts

    head = ["case", *table.inputs, *columns, *["requirements"] * (table.broken is not None)]
    half = _MOST_ROWS_SHOWN // 3
    if len(rows) <= _MOST_ROWS_SHOWN or "optimum" in table.facts:
        common.print_table([head, *map(cells, rows)])
    else:
        common.print_table([head, *map(cells, rows[:half]), ["..."] * len(head), *map(cells, rows[-half:])])


def _print_errors(table: "Table") -> int:
    failed = [row for row, error in enumerate(table.errors) if error]
    for row in failed[:_MOST_ERRORS_SHOWN]:
        inputs = ", ".join(f"{key}={value}" for key, value in table.inputs_of(row).items())
        _say(f"case {table.case_numbers[row]} ({inputs}) failed: {table.errors[row]}")
    return len(failed)


COMMANDS = {"sweep": sweep, "optimize": optimize, "regress": regress}
