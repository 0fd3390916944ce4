"""Which block, setting or wire of a diagram each mistake is about."""

import re
from typing import Any

from dynsim.editor.views.diagram import Diagram
from dynsim.editor.views.reading import Mistake, Reading, Scope

_MOST_SHOWN = 200
_SUBJECT = re.compile(r"([^\W\d][\w-]*)(?:\.([\w.]*\w)|(/)|:| needs)")


def placed_mistakes(reading: Reading, scope: Scope, diagram: Diagram) -> list[dict[str, Any]]:
    return [_placed(each, reading, scope, diagram) for each in reading.mistakes[:_MOST_SHOWN]]


def _placed(mistake: Mistake, reading: Reading, scope: Scope, diagram: Diagram) -> dict[str, Any]:
    place: dict[str, Any] = {"text": mistake.text, "line": mistake.line, "scope": mistake.scope, "wires": []}
    section, entry, setting = (*mistake.key[len(mistake.scope) :], None, None, None)[:3]
    subject = _SUBJECT.match(mistake.text)
    named = subject[1] if subject and subject[1] in diagram.nodes else None
    if mistake.scope != scope:
        # What is wrong within a subsystem also shows where the subsystem is used.
        return place | {"block": named if subject and subject[3] and mistake.scope[:1] != ("reference",) else None}
    if section == "connections":
        plant = reading.plant_of(scope)
        # Several entries may share a line, as in `connections: [a -> b, b -> c]`.
        line_of = reading.document.lines.get
        near = [wire for wire in diagram.wires.values() if line_of((*scope, section, wire.entry)) == mistake.line]
        inner = {f"{plant._resolve(wire.source)} -> {plant._resolve(wire.target)}:": wire for wire in near}
        meant = [wire for start, wire in inner.items() if mistake.text.startswith(start)]
        return place | {"wires": [wire.name for wire in meant or near]}
    if named and section in ("blocks", None):
        return place | {"block": named, "setting": subject[2] if subject else None}
    if section == "blocks":
        return place | {"block": entry, "setting": setting if setting != "type" else None}
    return place | {"section": section, "setting": subject[2] if subject and section == "economics" else entry}
