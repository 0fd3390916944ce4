"""YAML as plain data with line numbers, within limits.

Every scalar stays text, so `no`, `07-01`, `1e6` and `22:00` mean what their parameter makes of them. No tag is
honoured, so nothing in a document can run code.
"""

import dataclasses
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from dynsim.inputs.tables.text import decode_text
from dynsim.support.errors import InputError

LARGEST_DOCUMENT = 16 * 2**20
DEEPEST_NESTING = 40
MOST_VALUES = 1_000_000  # with every alias written out

Key = tuple[str | int, ...]

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_HARMLESS_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq"))}
_ODD_SPACES = dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " ") | dict.fromkeys(map(ord, "\u200b\ufeff"))
# A tab before a comment or on an empty line, and the fence of an example that was copied whole.
_HARMLESS_LITTER = re.compile(r"^ *\t[ \t]*(?=#|$)|^```\w* *$", re.MULTILINE)
_CURLY_QUOTES = re.compile(r"[“„”](.*)[”“]|‘(.*)’")


@dataclasses.dataclass
class Document:
    """`data` is made of dicts, lists, texts and None; aliases share them. `problems` did not stop the reading."""

    name: str
    data: Any = None
    lines: dict[Key, int] = dataclasses.field(default_factory=dict)
    problems: list[str] = dataclasses.field(default_factory=list)

    def place(self, *key: str | int) -> str:
        """The file and line of an entry, or of the nearest one that holds it."""
        line = next((self.lines[key[:end]] for end in range(len(key), 0, -1) if key[:end] in self.lines), 1)
        return f"{self.name}:{line}"


def read_document(path: str | Path) -> Document:
    return parse_document(decode_text(path, LARGEST_DOCUMENT), str(path))


def parse_document(text: str, name: str) -> Document:
    text = _HARMLESS_LITTER.sub("", text.translate(_ODD_SPACES))
    document = Document(name)
    try:
        _Composer(document, yaml.parse(text, Loader=_LOADER)).compose()
    except yaml.MarkedYAMLError as error:
        raise InputError(_explain(error, text, name)) from None
    except (yaml.YAMLError, UnicodeError):
        lines = (number for number, line in enumerate(text.split("\n"), 1) if not line.expandtabs().isprintable())
        raise InputError(f"{name}:{next(lines, 1)}: there is a control character here; delete it") from None
    return document


class _Composer:
    def __init__(self, document: Document, events: Iterator[Any]) -> None:
        self.document, self.events = document, events
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # the value, how many it holds, and how deep it is
        self.values = 0
        self.deepest = 0

    def compose(self) -> None:
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.value(event, ())
                if value is not None and self.document.data is not None:
                    raise self.refusal(event, 'a second document starts here; remove the "---" above it')
                self.document.data = self.document.data if value is None else value

    def refusal(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.document.name}:{_line(event)}: {message}")

    def count(self, event: Any, values: int, depth: int) -> None:
        self.values += values
        self.deepest = max(self.deepest, depth)
        if depth > DEEPEST_NESTING:
            raise self.refusal(event, f"entries are nested more than {DEEPEST_NESTING} deep, which is the limit")
        if self.values > MOST_VALUES:
            raise self.refusal(
                event, f"with its aliases written out, the file passes the limit of {MOST_VALUES:,} values"
            )

    def value(self, event: Any, key: Key) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refusal(
                    event, f"*{event.anchor} refers to no &{event.anchor} above it; if it is text, quote it"
                )
            value, values, depth = self.anchors[event.anchor]
            self.count(event, values, len(key) + depth)
            return value
        if event.tag not in _HARMLESS_TAGS:
            raise self.refusal(event, f"the tag {event.tag} is not allowed; write plain values")
        values_before, deepest_before, self.deepest = self.values, self.deepest, 0
        self.count(event, 1, len(key))
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        else:
            value = self.mapping(key) if isinstance(event, yaml.MappingStartEvent) else self.sequence(key)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - values_before, self.deepest - len(key)
        self.deepest = max(self.deepest, deepest_before)
        return value

    def sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            self.document.lines[*key, len(items)] = _line(event)
            items.append(self.value(event, (*key, len(items))))
        return items

    def mapping(self, key: Key) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        last_name, last_end = "", -2
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refusal(event, "a name before a colon must be plain text")
            name, line = _scalar(event) or event.value, _line(event)
            first_line = self.document.lines.setdefault((*key, name), line)
            value = self.value(value_event := next(self.events), (*key, name))
            start, end = _span(event)
            if value is None and name[:1].isdigit() and start == last_end + 1:
                # Between braces, YAML cuts "0,18 EUR/kWh" in two. Its parameter can explain it once it is whole.
                entries[last_name] = f"{entries.get(last_name)},{name}"
                last_end = end
                continue
            last_name, last_end = name, _span(value_event)[1] if isinstance(value, str) else -2
            if name == "<<":
                for source in value if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise self.refusal(event, '"<<" takes the alias of a mapping, such as *defaults')
                    merged = source | merged
            elif name in entries:
                twice = f'"{name}" is given twice, here and on line {first_line}; keep one, or rename one'
                self.document.problems.append(f"{self.document.name}:{line}: {twice}")
            else:
                entries[name] = value
        return merged | entries


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _span(event: Any) -> tuple[int, int]:
    return event.start_mark.index, event.end_mark.index


def _scalar(event: Any) -> str | None:
    if event.style:
        return str(event.value)
    if quoted := _CURLY_QUOTES.fullmatch(event.value):
        return quoted[1] or quoted[2] or ""
    return None if event.value in _NULLS else str(event.value)


def _explain(error: yaml.MarkedYAMLError, text: str, name: str) -> str:
    lines = text.split("\n")
    problem, context = error.problem or "", error.context or ""
    is_unclosed = "flow" in context or "quoted" in context or "simple key" in context
    mark = error.context_mark if is_unclosed and error.context_mark else error.problem_mark
    number = min(mark.line if mark else 0, len(lines) - 1)
    if "nesting" in problem:  # libyaml reads ahead, and may meet its own limit first
        advice = f"entries may not be nested more than {DEEPEST_NESTING} deep"
    elif re.match(r" *\t", lines[number]):
        advice = "this line is indented with a tab; use spaces"
    elif "flow" in context:
        advice = "check that every { and [ from here on is closed, with commas between the entries"
    elif "quoted" in context:
        advice = "check the closing quote; write a path with backslashes in 'single quotes'"
    elif "mapping values" in problem:
        advice = (
            'check the indentation, and that each name here and on the line above ends in ": "; quote text with ": "'
        )
    elif "simple key" in context:
        advice = 'write "name: value", with a space after the colon'
    else:
        advice = "check that it lines up with the entries above it, and quote text that starts with a sign"
    return f"{name}:{number + 1}: this is not valid YAML ({problem}); {advice}"
