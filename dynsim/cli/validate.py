"""The command that sets our figures beside the published ones."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dynsim.cli.common import JsonOption, print_json
from dynsim.support import safe_writing
from dynsim.support.errors import InputError

if TYPE_CHECKING:
    from dynsim.checking.validation.checks import Outcome

_MOST_WORKERS = 4


def validate(
    study: Annotated[str | None, typer.Argument(help="One study, such as wolf. Without it, all.")] = None,
    data: Annotated[Path | None, typer.Option(help="The folder that holds weather/, prices/ and measured/.")] = None,
    every: Annotated[bool, typer.Option("--all", help="List like figures one by one, not summed up.")] = False,
    markdown: Annotated[
        Path | None, typer.Option(help="Also write the outcome to this Markdown file, with plots in images/ beside it.")
    ] = None,
    workers: Annotated[int | None, typer.Option(help="Processes to use. Default: one a core, up to four.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Set dynsim against measurements, other tools and published studies. Exits 1 on a miss."""
    from dynsim.checking.validation import page, report, running
    from dynsim.studies.workers.pool import cores

    if markdown is not None and (markdown.is_dir() or not markdown.parent.is_dir()):
        raise InputError(f"cannot write {markdown}: give a file in a folder that exists")
    if markdown is not None:
        safe_writing.check_suffix(markdown, ".md", ".markdown")
    if workers is None:
        workers = min(cores(), _MOST_WORKERS)
    outcome = running.validate(study, data, workers=workers, progress=_tell if sys.stderr.isatty() else None)
    if as_json:
        print_json(outcome.to_dict())
    else:
        typer.echo(report.as_text(outcome.outcomes, every))
    if markdown is not None:
        for path, picture in page.pictures(outcome.outcomes, markdown.stem).items():
            (markdown.parent / path).parent.mkdir(exist_ok=True)
            safe_writing.write_text(markdown.parent / path, picture)
        safe_writing.write_text(markdown, page.as_markdown(outcome.outcomes, every, markdown.stem))
    if not outcome.ok:
        raise typer.Exit(1)


def _tell(outcome: "Outcome") -> None:
    typer.echo(f"{outcome.check.study}: {outcome.check.title}: {outcome.verdict} ({outcome.seconds:.1f} s)", err=True)


COMMANDS = {"validate": validate}
