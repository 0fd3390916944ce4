"""The smallest change to a YAML text that gives it other data.

Only the characters of the values that differ are replaced. A library that writes the whole document out again would
also move comments, join lines and change quotes.
"""

import difflib
import functools
import json
from collections.abc import Iterator
from typing import Any

from dynsim.editor.editing.yaml_spans import Entry, Span, spans_of
from dynsim.plant_files.yaml_document import parse_document
from dynsim.support.errors import InputError

# These are written with one entry to a line, however short they are.
_LISTED = ("blocks", "connections", "positions", "subsystems", "reference", "scenario", "requirements", "schedule")
_LONGEST_INLINE = 100


def rewritten(text: str, wanted: Any) -> str:
    """`wanted` is made of dicts, lists, texts and None. A change to an anchored value reaches its aliases too."""
    old = parse_document(text, "").data
    if _same(old, wanted):
        return text
    ended = text if text.endswith("\n") or not text else text + "\n"
    if (root := spans_of(ended)) is None:
        return ended + "".join(f"{line}\n" for name, value in wanted.items() for line in _entry_lines(name, value))
    changes = _Changes(ended)
    changes.update(Entry(None, root), old, wanted, in_brackets=False)
    changes.move_lost_anchors(root)
    new = changes.applied()
    try:
        has_aliases = any(span.target for span in root.walk())
        if _agrees(old, wanted, parse_document(new, "").data, has_aliases):
            return new if ended == text else new.removesuffix("\n")
    except InputError:
        pass
    raise InputError("this part of the file is written in a way that the editor cannot change; edit it under Text")


def inline(value: Any) -> str:
    """A value as YAML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{inline(name)}: {inline(each)}" for name, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    return "null" if value is None else _scalar(value)


@functools.lru_cache(maxsize=4096)
def _scalar(text: str) -> str:
    try:
        if text.isprintable() and parse_document(f"{text}: {{{text}: {text}}}", "").data == {text: {text: text}}:
            return text
    except InputError:
        pass
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(each if each.isprintable() else ascii(each)[1:-1] for each in escaped) + '"'


def _is_listed(name: str | None, value: Any) -> bool:
    if not (value and name and isinstance(value, dict | list)):
        return False
    has_listed = isinstance(value, dict) and any(_is_listed(*each) for each in value.items())
    return name in _LISTED or has_listed or len(inline(value)) > _LONGEST_INLINE


def _entry_lines(name: str | None, value: Any) -> Iterator[str]:
    if name is None:
        yield f"- {inline(value)}"
    elif _is_listed(name, value):
        yield f"{inline(name)}:"
        yield from _inner_lines(value)
    else:
        yield f"{inline(name)}: {inline(value)}"


def _inner_lines(value: Any) -> Iterator[str]:
    for name, each in value.items() if isinstance(value, dict) else ((None, each) for each in value):
        yield from (f"  {line}" for line in _entry_lines(name, each))


def _same(first: Any, second: Any) -> bool:
    """The order of a mapping counts, as it does in a schedule."""
    return first == second and json.dumps(first) == json.dumps(second)


def _agrees(old: Any, wanted: Any, found: Any, has_aliases: bool) -> bool:
    if wanted == found or (has_aliases and old == wanted):
        return True
    if all(isinstance(each, dict) for each in (old, wanted, found)) and wanted.keys() == found.keys():
        return all(_agrees(old.get(name), wanted[name], found[name], has_aliases) for name in wanted)
    return False


class _Changes:
    def __init__(self, text: str) -> None:
        self.text = text
        self.splices: list[tuple[int, int, str]] = []
        self.gone: set[Span] = set()

    def applied(self) -> str:
        pieces, done = [], 0
        for start, end, new in sorted(self.splices, key=lambda splice: splice[:2]):
            pieces += [self.text[done:start], new]
            done = max(done, end)
        return "".join([*pieces, self.text[done:]])

    def line_start(self, at: int) -> int:
        return self.text.rfind("\n", 0, at) + 1

    def line_end(self, at: int) -> int:
        return self.text.index("\n", at)

    def indent(self, at: int) -> int:
        line = self.text[self.line_start(at) : self.line_end(at)]
        return len(line) - len(line.lstrip())

    def update(self, entry: Entry, old: Any, wanted: Any, in_brackets: bool) -> None:
        span = entry.value
        if _same(old, wanted):
            return
        is_alike = isinstance(wanted, dict | list) and type(old) is type(wanted) and bool(old) and bool(wanted)
        if is_alike and span.target and isinstance(old, dict) and old.keys() <= wanted.keys():
            own = {name: each for name, each in wanted.items() if name not in old or not _same(old[name], each)}
            if 0 < len(own) < len(wanted):
                self.splices.append((span.start, span.end, f"{{<<: *{span.target.anchor}, {inline(own)[1:]}"))
                return
        if not (is_alike and span.entries and self.update_entries(span, old, wanted)):
            self.replace(entry, wanted, in_brackets)

    def update_entries(self, span: Span, old: Any, wanted: Any) -> bool:
        """False if that cannot be done entry by entry."""
        items: list[tuple[str | None, Any]]
        if isinstance(wanted, list):
            entries, olds, items = span.entries, old, [(None, each) for each in wanted]
            before, after = [json.dumps(each) for each in old], [json.dumps(each) for each in wanted]
        else:
            by_name = {entry.key.value: entry for entry in reversed(span.entries) if entry.key}
            entries = [entry for entry in span.entries if entry.key and by_name[entry.key.value] is entry]
            entries = [entry for entry in entries if entry is not by_name.get("<<")]
            before = [entry.key.value for entry in entries if entry.key]
            after = [name for name in wanted if name in before or name not in old or not _same(old[name], wanted[name])]
            if not (span.inherited.keys() <= wanted.keys() and set(before) <= old.keys()):
                return False
            if span.inherited:
                after.sort(key=lambda name: before.index(name) if name in before else len(before))
            olds, items = [old[name] for name in before], [(name, wanted[name]) for name in after]
        steps = difflib.SequenceMatcher(None, before, after, autojunk=False).get_opcodes()
        first = span.entries[0]
        shares_dash = span.is_indented and first.key and self.text[self.line_start(first.start) : first.start].strip()
        if shares_dash and steps[0][0] in ("insert", "delete"):
            return False
        for step, old_from, old_to, new_from, new_to in steps:
            paired = min(old_to - old_from, new_to - new_from)
            # Another name with another value is another entry, which must not inherit comments or an anchor.
            is_renaming = olds[old_from : old_from + paired] == [
                each for _, each in items[new_from : new_from + paired]
            ]
            if step == "replace" and first.key and span.is_indented and not (shares_dash or is_renaming):
                paired = 0
            for offset in range(paired):
                entry, (name, value) = entries[old_from + offset], items[new_from + offset]
                if entry.key and entry.key.value != name:
                    self.splices.append((entry.key.start, entry.key.end, inline(name)))
                    if not is_renaming:
                        self.gone.update(entry.value.walk())
                        self.splices.append((entry.key.end, entry.value.end, f": {inline(value)}"))
                        continue
                self.update(entry, olds[old_from + offset], value, not span.is_indented)
            self.remove(span, entries[old_from + paired : old_to])
            previous = entries[old_from + paired - 1] if old_from + paired else first if span.inherited else None
            self.insert(span, previous, items[new_from + paired : new_to])
        return True

    def replace(self, entry: Entry, wanted: Any, in_brackets: bool) -> None:
        span, key = entry.value, entry.key
        self.gone.update(each for each in span.walk() if each is not span or span.target)
        is_listed = key is not None and not in_brackets and _is_listed(key.value, wanted)
        new = "" if is_listed else inline(wanted)
        if key and (span.is_indented or is_listed):
            head = max(span.body, span.start) if span.anchor else self.text.index(":", key.end) + 1
            head = len(self.text[:head].rstrip(" "))
            line_end = self.line_end(head)
            self.put(head, head if span.is_indented else min(span.end, line_end), f" {new}" * bool(new))
            column = " " * (key.start - self.line_start(key.start))
            lines = "".join(f"\n{column}{line}" for line in _inner_lines(wanted)) if is_listed else ""
            self.splices.append((line_end, self.line_end(span.end), lines))
        elif key and span.body == span.end:
            has_colon = ":" in self.text[key.end : span.end]
            at = span.end if has_colon else key.end
            self.put(at, at, f"{'' if has_colon else ':'} {new}")
        else:
            self.put(span.body, span.end, " " * (span.body == span.end) + new)

    def put(self, start: int, end: int, new: str) -> None:
        """A comment that is lined up with others keeps its column."""
        rest = self.text[end : self.line_end(end)]
        gap = len(rest) - len(rest.lstrip(" "))
        if gap > 2 and rest[gap:].startswith("#") and "\n" not in self.text[start:end]:
            new, end = new + " " * max(end + gap - start - len(new), 2), end + gap
        self.splices.append((start, end, new))

    def column_of(self, entry: Entry) -> tuple[int, int]:
        """Where an indented entry's key or dash is, and in which column."""
        start = entry.start
        while entry.key is None and not self.text[self.line_start(start) : self.line_end(start)].lstrip().startswith(
            "-"
        ):
            start = self.line_start(start) - 1
        return start, start - self.line_start(start) if entry.key else self.indent(start)

    def after(self, entry: Entry) -> int:
        """The start of the line after an indented entry and the comments within it."""
        end, column = self.line_end(entry.value.end) + 1, self.column_of(entry)[1]
        while end < len(self.text) and self.indent(end) > column and self.text[end + self.indent(end)] == "#":
            end = self.line_end(end) + 1
        return end

    def insert(self, span: Span, previous: Entry | None, items: list[tuple[str | None, Any]]) -> None:
        if not items:
            return
        if span.is_indented:
            first, column = self.column_of(span.entries[0])
            at = self.after(previous) if previous else self.line_start(first)
            # A new section or block is set apart if those before it are.
            last = self.with_comments(self.line_start(self.column_of(previous)[0])) if previous else 0
            is_spaced = self.text.endswith("\n\n", 0, last) or (column == 0 and previous is not None)
            new = "".join(
                "\n" * (is_spaced and name is not None and isinstance(value, dict | list))
                + "".join(f"{' ' * column}{line}\n" for line in _entry_lines(name, value))
                for name, value in items
            )
        else:
            texts = [inline(value) if name is None else f"{inline(name)}: {inline(value)}" for name, value in items]
            at = previous.value.end if previous else span.entries[0].start
            new = "".join(f", {each}" if previous else f"{each}, " for each in texts)
        self.splices.append((at, at, new))

    def with_comments(self, start: int) -> int:
        """The start of the comment lines that stand right above a line."""
        while start and self.text[self.line_start(start - 1) : start].lstrip().startswith("#"):
            if self.indent(start - 1) != self.indent(start):
                break
            start = self.line_start(start - 1)
        return start

    def remove(self, span: Span, entries: list[Entry]) -> None:
        self.gone.update(each for entry in entries for each in entry.value.walk())
        for entry in entries:
            if span.is_indented:
                start, end = self.line_start(self.column_of(entry)[0]), self.after(entry)
                # A paragraph of its own goes whole, with the comment that introduces it.
                top = self.with_comments(start)
                if self.text.endswith("\n\n", 0, top) and self.text[end : end + 1] in ("\n", ""):
                    start = top - 1
            elif entries[0] is span.entries[0]:
                start, end = entry.start, span.entries[span.entries.index(entry) + 1].start
            else:
                start, end = span.entries[span.entries.index(entry) - 1].value.end, entry.value.end
            self.splices.append((start, end, ""))

    def move_lost_anchors(self, root: Span) -> None:
        """What an alias stood for is written out in its place, if the anchored value has gone."""
        moved = set()
        for span in root.walk():
            if span.target in self.gone and span not in self.gone and span.target not in moved and span.target:
                moved.add(span.target)
                self.splices.append((span.start, span.end, f"&{span.target.anchor} {inline(span.value)}"))
