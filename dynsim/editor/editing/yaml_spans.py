"""Where each value of a YAML text starts and ends."""

import dataclasses
import re
from collections.abc import Iterator
from typing import Any

import yaml

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
# What the plant reader passes over is blanked here, so that every character keeps its place.
_IGNORED = re.compile(r"^ *\t[ \t]*(?=#|$)|^```\w* *$|[\u00a0\u2007\u2009\u202f\u3000]", re.MULTILINE)
_PROPERTIES = re.compile(r"(?:[&!][^\s,\[\]{}]*[ \t]*)*")


@dataclasses.dataclass(eq=False)
class Span:
    """A value. `start` lies before its anchor, and `body` after it."""

    kind: str  # scalar, alias, mapping or sequence
    start: int
    body: int
    end: int
    value: Any = None
    anchor: str | None = None
    is_indented: bool = False  # a mapping or sequence without brackets
    entries: list["Entry"] = dataclasses.field(default_factory=list)
    inherited: dict[str, Any] = dataclasses.field(default_factory=dict)  # through "<<"
    target: "Span | None" = None  # of an alias

    def walk(self) -> Iterator["Span"]:
        yield self
        for entry in self.entries:
            yield from entry.value.walk()


@dataclasses.dataclass(eq=False)
class Entry:
    key: Span | None
    value: Span

    @property
    def start(self) -> int:
        return (self.key or self.value).start


def spans_of(text: str) -> Span | None:
    """The text must be one that the plant reader takes, which also bounds its depth and size."""
    reader = _Reader(_IGNORED.sub(lambda found: " " * len(found[0]), text))
    documents = (reader.span(event) for event in reader.events if isinstance(event, yaml.NodeEvent))
    return next((each for each in documents if each.value is not None), None)


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self.events = text, yaml.parse(text, Loader=_LOADER)
        self.anchors: dict[str, Span] = {}

    def span(self, event: Any) -> Span:
        start, end = event.start_mark.index, event.end_mark.index
        if isinstance(event, yaml.AliasEvent):
            target = self.anchors[str(event.anchor)]
            return Span("alias", start, start, end, target.value, target=target)
        properties = _PROPERTIES.match(self.text, start) if event.anchor or event.tag else None
        body = min(properties.end(), end) if properties else start
        if isinstance(event, yaml.ScalarEvent):
            end = start + len(self.text[start:end].rstrip())
            is_null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            span = Span("scalar", start, min(body, end), end, None if is_null else event.value)
        else:
            kind = "mapping" if isinstance(event, yaml.MappingStartEvent) else "sequence"
            span = Span(kind, start, body, end, is_indented=not event.flow_style)
            self.fill(span)
        if event.anchor:
            span.anchor, self.anchors[event.anchor] = event.anchor, span
        return span

    def fill(self, span: Span) -> None:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            first = self.span(event)
            entry = Entry(first, self.span(next(self.events))) if span.kind == "mapping" else Entry(None, first)
            if span.entries and self.is_cut_off(entry, last := span.entries[-1].value):
                last.end, last.value = first.end, f"{last.value},{first.value}"
            else:
                span.entries.append(entry)
        span.end = span.entries[-1].value.end if span.is_indented else event.end_mark.index  # type: ignore[union-attr]
        if span.kind == "sequence":
            span.value = [entry.value.value for entry in span.entries]
            return
        own: dict[str, Any] = {}
        for entry in span.entries:
            name, value = self.name_of(entry), entry.value.value
            if name != "<<":
                own.setdefault(name, value)
                continue
            for source in value if isinstance(value, list) else [value]:
                span.inherited = source | span.inherited
        span.value = span.inherited | own

    def name_of(self, entry: Entry) -> str:
        assert entry.key is not None
        if entry.key.value is None:
            entry.key.value = self.text[entry.key.body : entry.key.end]
        return str(entry.key.value)

    def is_cut_off(self, entry: Entry, last: Span) -> bool:
        """Between braces, YAML cuts "0,18 EUR/kWh" in two."""
        is_bare_number = entry.key is not None and entry.value.value is None and str(entry.key.value)[:1].isdigit()
        return is_bare_number and last.kind == "scalar" and entry.start == last.end + 1
