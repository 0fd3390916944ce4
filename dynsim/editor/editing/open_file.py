"""A plant file that is being edited: its text, its history, the copy on disk and the draft of unsaved work."""

import codecs
import contextlib
import difflib
import json
import re
import shutil
import statistics
from pathlib import Path
from typing import Any, NamedTuple

from dynsim.editor.folder import draft_of
from dynsim.inputs.tables.text import decode_bytes, read_bytes
from dynsim.plant_files.yaml_document import LARGEST_DOCUMENT
from dynsim.support import cache, safe_writing
from dynsim.support.errors import InputError

_MOST_UNDONE, _MOST_CHARACTERS_KEPT = 1000, 50_000_000
_LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")
_ENCODINGS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (b"", "utf-8"),
    (b"", "cp1252"),
)


class Version(NamedTuple):
    text: str
    #: By diagram, where the blocks were drawn. The file holds that only once the user has placed one.
    drawn: dict[tuple[str, ...], Any]


class OpenFile:
    """`first_text` is that of a plant that has no file yet."""

    def __init__(self, path: Path, first_text: str | None = None) -> None:
        self.path = path
        self.is_recovered = self.is_in_conflict = False
        self.draft_failure = ""
        #: The weather and the period, which are no part of a plant file.
        self.options: dict[str, str] = {}
        self._disk = self._read_disk()
        draft = self._read_draft()
        if self._disk is None and first_text is None and draft is None:
            read_bytes(path)  # raises, with the nearest name
        self._clean_text = (first_text or "") if self._disk is None else decode_bytes(self._disk, path.name)
        self.now = Version(self._clean_text, {})
        self.past: list[Version] = []
        self.future: list[Version] = []
        self._gesture: str | None = None
        if draft and draft["text"] != self.now.text:
            self.past, self.now, self.options = [self.now], Version(draft["text"], {}), draft["options"]
            self.is_recovered = True
            self._base = draft["base"]
            self.is_in_conflict = self._disk is not None and self._base != cache.digest(self._disk)
        else:
            self._base = cache.digest(self._disk)
            if draft:
                self.keep_draft()

    @property
    def exists(self) -> bool:
        return self._disk is not None

    @property
    def is_changed(self) -> bool:
        return self.now.text != self._clean_text

    def change(self, version: Version, gesture: str | None = None) -> None:
        """The changes of one `gesture`, such as the drag of a slider, are undone together."""
        if len(version.text.encode("utf-8", "replace")) > LARGEST_DOCUMENT:
            raise InputError(f"a plant file may have at most {LARGEST_DOCUMENT // 2**20} MB")
        if version.text != self.now.text:
            if gesture is None or gesture != self._gesture:
                kept = max(min(_MOST_UNDONE, _MOST_CHARACTERS_KEPT // (len(version.text) + 1)), 1)
                self.past = [*self.past, self.now][-kept:]
            self.future, self._gesture = [], gesture
        self.now = version
        self.keep_draft()

    def step(self, forward: bool) -> None:
        source, target = (self.future, self.past) if forward else (self.past, self.future)
        if source:
            target.append(self.now)
            self.now, self._gesture = source.pop(), None
            self.keep_draft()

    def notice_disk(self) -> bool:
        """Whether the file has changed on disk. Without unsaved work, the editor follows it."""
        try:
            disk = self._read_disk()
            text = self._clean_text if disk is None else decode_bytes(disk, self.path.name)
        except (InputError, OSError):
            return False  # perhaps half written; saving reads it again
        if disk == self._disk:
            return False
        had_changes, self._disk = self.is_changed, disk
        # Of a file that has gone, the editor now holds the only copy.
        self._clean_text = "" if disk is None else text
        self.is_in_conflict = disk is not None and had_changes and self.is_changed
        if not self.is_in_conflict:
            self._base = cache.digest(disk)
            self.change(self.now if disk is None else Version(text, self.now.drawn))
        return True

    def revert(self) -> None:
        """Back to the file on disk. This too can be undone."""
        self.notice_disk()
        self.is_recovered = self.is_in_conflict = False
        self._base = cache.digest(self._disk)
        self.change(Version(self._clean_text, self.now.drawn))

    def save(self, path: Path, overwrite: bool) -> bool:
        """False, with nothing written, if that would replace what the user has not seen and `overwrite` is not set."""
        if path == self.path:
            is_unseen = self.is_in_conflict or self._read_disk() not in (self._disk, None)
        else:
            is_unseen = path.exists() or draft_of(path).exists()
        if is_unseen and not overwrite:
            return False
        content = self._disk if self._disk is not None and not self.is_changed else _like(self.now.text, self._disk)
        if path != self.path or content != self._read_disk():
            with safe_writing.replacing(path) as draft:
                draft.write_bytes(content)
                with contextlib.suppress(OSError):
                    shutil.copymode(path, draft)
        self._disk, self._base, self._clean_text = content, cache.digest(content), self.now.text
        self.is_recovered = self.is_in_conflict = False
        self.keep_draft()
        self.path, self._gesture = path, None
        self.keep_draft()
        return True

    def keep_draft(self) -> None:
        draft = draft_of(self.path)
        try:
            # Writing would follow a link, which might lead out of the folder.
            if draft.is_symlink() or not self.is_changed:
                draft.unlink(missing_ok=True)
            if self.is_changed:
                kept = {"text": self.now.text, "base": self._base, "options": self.options}
                safe_writing.write_text(draft, json.dumps(kept))
            self.draft_failure = ""
        except (InputError, OSError) as error:
            self.draft_failure = f"Unsaved work will not survive a restart of the editor: {error}"

    def _read_disk(self) -> bytes | None:
        return read_bytes(self.path, LARGEST_DOCUMENT) if self.path.exists() else None

    def _read_draft(self) -> dict[str, Any] | None:
        try:
            kept = json.loads(read_bytes(draft_of(self.path), 8 * LARGEST_DOCUMENT))
            options = {str(name): str(value) for name, value in kept["options"].items()}
            return {"text": str(kept["text"]), "base": kept["base"], "options": options}
        except (ValueError, LookupError, TypeError, AttributeError):
            return None


def _like(text: str, model: bytes | None) -> bytes:
    """With the encoding and the line ends of the file that it replaces, if those can hold it."""
    for mark, encoding in _ENCODINGS if model else ():
        assert model is not None
        with contextlib.suppress(UnicodeError):
            if model.startswith(mark):
                old = model.removeprefix(mark).decode(encoding)
                return mark + _with_line_ends(text, old).encode(encoding)
    return text.encode("utf-8", "replace")


def _with_line_ends(text: str, old: str) -> str:
    """A line that stays keeps its own end, and a new one gets the most usual."""
    old_ends, lines = _LINE_END.findall(old), text.split("\n")
    ends = [statistics.mode(old_ends or ["\n"])] * (len(lines) - 1)
    if len(set(old_ends)) > 1:
        for first, new, count in difflib.SequenceMatcher(
            None, _LINE_END.split(old)[:-1], lines[:-1]
        ).get_matching_blocks():
            ends[new : new + count] = old_ends[first : first + count]
    return "".join(line + end for line, end in zip(lines, [*ends, ""], strict=True))
