"""Writes the reference from the declarations: `python -m dynsim.plant_files.reference docs/reference.md`.

That file is the index. A page for each subject goes into the folder `reference` beside it.
"""

import re
import sys
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from dynsim.model.wiring import WEATHER
from dynsim.plant_files.catalogue import describe, tables
from dynsim.plant_files.registry import block_types, layouts
from dynsim.support import safe_writing

_INTRODUCTION = """\
# Reference

These pages list the settings, ports and outputs of every block and layout. `dynsim blocks NAME` and
`dynsim layouts NAME` print the same. The [templates](templates.md) have a page of their own.
"""

_HOW_TO_READ = """\
## Reading the tables

- The units are those of bare numbers in Python. A plant file may use any unit that converts.
- A parameter marked `~` may vary in time. It takes a [schedule or a file](input-files.md), and in a block
  also a signal.
- `NAME` stands for each of a block's named parts, such as a tank's circuits.
- A port that takes `many` connections keeps them in their order.

`python -m dynsim.plant_files.reference docs/reference.md` writes these pages from the declarations in the code.
"""

_WAY_BACK = "Part of the [reference](../reference.md), which says how to read the tables."


def reference_pages(index: Path) -> dict[Path, str]:
    """The text of the index and of each subject's page, by where it belongs."""
    groups = {"layouts": [describe(each) for each in layouts().values()]}
    for facts in sorted(map(describe, block_types().values()), key=lambda facts: facts["group"]):
        groups.setdefault(facts["group"], []).append(facts)
    pages, contents = {}, [("Subject", "Members")]
    for group, members in groups.items():
        title, page = group.replace("_", " ").capitalize(), f"reference/{group.replace('_', '-')}.md"
        pages[index.parent / page] = _subject_page(title, members)
        contents.append((f"[{title}]({page})", _links(members, page)))
    signals = [(f"`weather.{name}`", unit, meaning) for name, (unit, meaning) in WEATHER.items()]
    weather = ["## Weather signals", "", *_table([("Signal", "Unit", "Meaning"), *signals])]
    return {index: "\n".join([_INTRODUCTION, *_table(contents), _HOW_TO_READ, *weather]), **pages}


def _subject_page(title: str, members: list[dict[str, Any]]) -> str:
    lines = [f"# {title}", "", _WAY_BACK, "", _links(members), ""]
    for facts in members:
        lines += [f"## {facts['name']}", "", *_paragraphs(facts["description"])]
        for heading, *rows in tables(facts).values():
            lines += _table([heading, *((f"`{name}`", *map(_escaped, rest)) for name, *rest in rows)])
    return "\n".join(lines)


def _links(members: list[dict[str, Any]], page: str = "") -> str:
    return ", ".join(f"[{facts['name']}]({page}#{facts['name'].lower()})" for facts in members)


def _paragraphs(docstring: str) -> Iterator[str]:
    for paragraph in docstring.split("\n\n"):
        is_equations = all(line.startswith("  ") for line in paragraph.splitlines())
        yield from (f"```text\n{textwrap.dedent(paragraph)}\n```" if is_equations else _escaped(paragraph), "")


def _escaped(text: str) -> str:
    """Outside code, the signs of multiplication and comparison would be taken for markup."""
    return re.sub(r"(`[^`]*`)|([*<])", lambda match: match[1] or f"\\{match[2]}", text)


def _table(rows: Sequence[tuple[str, ...]]) -> list[str]:
    heading, *body = ("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows)
    return [heading, "|---" * len(rows[0]) + "|", *body, ""]


if __name__ == "__main__":
    for path, text in reference_pages(Path(sys.argv[1])).items():
        path.parent.mkdir(exist_ok=True)
        safe_writing.write_text(path, text)
