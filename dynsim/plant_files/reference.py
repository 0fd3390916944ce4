"""Writes the reference page from the declarations: `python -m dynsim.plant_files.reference docs/reference.md`."""

import re
import sys
import textwrap
from collections.abc import Iterator
from typing import Any

from dynsim.model.wiring import WEATHER
from dynsim.plant_files.catalogue import describe, tables
from dynsim.plant_files.registry import block_types, layouts
from dynsim.support import safe_writing

_INTRODUCTION = """\
# Blocks and layouts

`python -m dynsim.plant_files.reference docs/reference.md` writes this page from the declarations in the code.
`dynsim blocks NAME` and `dynsim layouts NAME` print the same.

Units are those of bare numbers in Python; a plant file may use any unit that converts. A parameter marked `~` may
vary in time: it takes a [schedule or a file](input-files.md), and in a block also a signal. `NAME` stands for each of
a block's named parts, such as a tank's circuits. A port that takes `many` connections keeps them in their order.
"""


def reference_text() -> str:
    groups = {"Layouts": [describe(each) for each in layouts().values()]}
    for facts in sorted(map(describe, block_types().values()), key=lambda facts: facts["group"]):
        groups.setdefault(facts["group"].replace("_", " ").capitalize(), []).append(facts)
    index = [(title, ", ".join(map(_link, members))) for title, members in groups.items()]
    lines = [_INTRODUCTION, *_table([("Group", "Members"), *index])]
    for title, members in groups.items():
        lines += [f"## {title}", ""]
        for facts in members:
            lines += [f"### {facts['name']}", "", *_paragraphs(facts["description"])]
            for heading, *rows in tables(facts).values():
                lines += _table([heading, *((f"`{name}`", *map(_escaped, rest)) for name, *rest in rows)])
    signals = [(f"`weather.{name}`", unit, meaning) for name, (unit, meaning) in WEATHER.items()]
    return "\n".join([*lines, "## Weather signals", "", *_table([("Signal", "Unit", "Meaning"), *signals])])


def _link(facts: dict[str, Any]) -> str:
    return f"[{facts['name']}](#{facts['name'].lower()})"


def _paragraphs(docstring: str) -> Iterator[str]:
    for paragraph in docstring.split("\n\n"):
        is_equations = all(line.startswith("  ") for line in paragraph.splitlines())
        yield from (f"```text\n{textwrap.dedent(paragraph)}\n```" if is_equations else _escaped(paragraph), "")


def _escaped(text: str) -> str:
    """Outside code, the signs of multiplication and comparison would be taken for markup."""
    return re.sub(r"(`[^`]*`)|([*<])", lambda match: match[1] or f"\\{match[2]}", text)


def _table(rows: list[tuple[str, ...]]) -> list[str]:
    heading, *body = ("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows)
    return [heading, "|---" * len(rows[0]) + "|", *body, ""]


if __name__ == "__main__":
    safe_writing.write_text(sys.argv[1], reference_text())
