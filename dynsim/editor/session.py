"""What the user has open, and the commands by which the page changes it."""

import contextlib
import os
import re
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dynsim.editor.editing.open_file import OpenFile, Version
from dynsim.editor.editing.operations import Operations
from dynsim.editor.editing.rewriting import rewritten
from dynsim.editor.folder import PLANT_SUFFIXES, Folder, draft_of, numbered
from dynsim.editor.running.job import RUN_OPTIONS, Job, weather_from
from dynsim.editor.views import forms, placing
from dynsim.editor.views.diagram import Diagram
from dynsim.editor.views.mistakes import placed_mistakes
from dynsim.editor.views.reading import Reading, Scope, mapping_at
from dynsim.model.native import native_blocks
from dynsim.model.plant import Plant
from dynsim.support.errors import InputError, error_text

EMPTY_PLANT = "format_version: 1\nstep: 10 min\n"
_FILE_NAME = re.compile(r"([^#\n]{1,200}\.[A-Za-z]\w{0,4})(?:#.*)?")


class Session:
    """All pages of one server show the same session."""

    def __init__(self, folder: Folder, weather: str | None) -> None:
        self.folder = folder
        self.file: OpenFile | None = None
        self.scope: Scope = ()
        self.weather = weather
        self._entered: str | None = None
        self._allowed_code: set[str] = set()
        self._read: tuple[Any, Reading] | None = None
        self._stamps: list[Any] = []

    def open(self, name: str, first_text: str | None = None) -> None:
        self._take(OpenFile(self.folder.path_of(name, PLANT_SUFFIXES), first_text))

    def create(self, stem: str, text: str, resume: bool = False) -> None:
        """A plant under a name that no file has. With `resume`, unsaved work of that name is taken up instead."""
        for path in numbered(self.folder.path_of(f"{stem}.yaml", PLANT_SUFFIXES)):
            if not os.path.lexists(path) and (resume or not draft_of(path).exists()):
                self._take(OpenFile(path, text))
                return

    def close(self) -> None:
        self.file = None

    def edit(self, operation: str, arguments: dict[str, Any], gesture: str | None = None) -> list[str] | None:
        """Returns the blocks to select, if that changes."""
        file, reading = self._open_file, self.reading
        if operation.startswith("_") or not callable(getattr(Operations, operation, None)):
            raise InputError(f"there is no operation {operation}")
        changes = Operations(reading, self.scope, file.now.drawn.get(self.scope, {}))
        getattr(changes, operation)(**arguments)
        drawn, gesture = file.now.drawn | {self.scope: changes.positions}, gesture or secrets.token_hex(8)
        file.change(Version(rewritten(file.now.text, changes.data), drawn), gesture)
        if changes.for_reference:
            self._set_in_reference(*changes.for_reference, gesture)
        if changes.inserted and (room := placing.room_for(changes.inserted, self._diagram(), changes.positions)):
            self.edit("move", {"positions": room}, gesture)
        return changes.selected

    def arrange(self) -> None:
        self.edit("move", {"positions": placing.arranged(self._diagram())})

    def write(self, text: str, before: str, gesture: str | None = None) -> None:
        """`before` is the text that was typed over. If that is out of date, one undo brings back the other change."""
        file = self._open_file
        file.change(Version(text, file.now.drawn), gesture if before == file.now.text else None)

    def undo(self) -> None:
        self._open_file.step(forward=False)

    def redo(self) -> None:
        self._open_file.step(forward=True)

    def revert(self) -> None:
        file = self._open_file
        file.revert()
        if not file.exists and not file.now.text:
            self.close()

    def save(self, name: str | None = None, overwrite: bool = False) -> bool:
        file = self._open_file
        file.notice_disk()
        return file.save(self.folder.path_of(name or self.folder.name_of(file.path), PLANT_SUFFIXES), overwrite)

    def enter(self, scope: list[str], through: str | None = None) -> None:
        """`through` is the block of the present diagram that is this subsystem, and whose results are shown in it."""
        outer = self._prefix(self.reading)
        self.scope, self._entered = tuple(scope), f"{outer}{through}" if through and outer is not None else None

    def set_option(self, name: str, value: str | None) -> None:
        file = self._open_file
        if name not in RUN_OPTIONS:
            raise InputError(f"{name} is not an option of a run")
        file.options = {key: each for key, each in (file.options | {name: value or ""}).items() if each}
        file.keep_draft()
        if name == "weather":
            # The next plant that is opened is most likely at the same site.
            self.weather = weather_from(file.path.parent, value)

    def allow_code(self, digests: list[str]) -> None:
        self._allowed_code.update(digests)

    def look_at_disk(self) -> bool:
        """Whether the plant file, or a file that it names, has changed."""
        if self.file is None:
            return False
        has_changed = self.file.notice_disk()
        if self._stamps != self._stamps_now(self.reading):
            self._read, has_changed = None, True
        return has_changed

    @property
    def reading(self) -> Reading:
        file = self._open_file
        key = file.path, file.now.text, file.options.get("weather")
        if self._read is None or self._read[0] != key:
            self._read = key, Reading(file.now.text, file.path)
            self._stamps = self._stamps_now(self._read[1])
        return self._read[1]

    def job(self) -> Job | None:
        """The run that the page should show; None while the plant cannot or may not run."""
        if self.file is None or self.reading.mistakes or self._unallowed_code():
            return None
        options = {name: value for name, value in self.file.options.items() if name in RUN_OPTIONS}
        return Job.of(self.file.now.text, self.file.path, options, self.reading.digest, self._stamps)

    def view(self) -> dict[str, Any]:
        if (file := self.file) is None:
            return {"folder": str(self.folder.root), "file": None}
        try:
            return self._view_of(file, self.reading)
        except Exception as error:  # a user's own block may raise anything, and the text must stay at hand
            return self._view_of(file, Reading.refused(f"this cannot be drawn: {error_text(error)}", file.path))

    def _view_of(self, file: OpenFile, reading: Reading) -> dict[str, Any]:
        if reading.plant is not None and self.scope not in reading.scopes():
            self.scope = ()
        diagram, body = Diagram(reading, self.scope), reading.body(self.scope)
        known = file.now.drawn.get(self.scope, {}) | placing.written_positions(mapping_at(body, "positions"))
        positions = placing.completed(diagram, known)
        if reading.plant is not None:
            file.now = Version(file.now.text, file.now.drawn | {self.scope: positions})
        return {
            "folder": str(self.folder.root),
            "file": {
                "name": self.folder.name_of(file.path),
                "text": file.now.text,
                "exists": file.exists,
                "changed": file.is_changed,
                "recovered": file.is_recovered and file.is_changed,
                "conflict": file.is_in_conflict,
                "draftFailure": file.draft_failure,
                "canUndo": bool(file.past),
                "canRedo": bool(file.future),
                "options": file.options,
            },
            "readable": reading.plant is not None,
            "scope": self.scope,
            "scopes": reading.scopes(),
            "prefix": self._prefix(reading),
            "currency": reading.plant_of(()).currency,
            "subsystemFiles": {
                name: each
                for name, each in mapping_at(reading.document.data, "subsystems").items()
                if isinstance(each, str)
            },
            "sections": forms.sections(body, self.scope),
            "diagram": diagram.as_data(positions),
            "palette": forms.palette(reading),
            "plantForms": forms.plant_forms(),
            "mistakes": placed_mistakes(reading, self.scope, diagram),
            "nativeCode": self._unallowed_code(),
        }

    @property
    def _open_file(self) -> OpenFile:
        if self.file is None:
            raise InputError("no plant is open")
        return self.file

    def _set_in_reference(self, block: str, setting: str, gesture: str) -> None:
        """Savings mean something only at the same demand and prices. An anchor may have seen to that already."""
        file, reading = self._open_file, self.reading
        ours, theirs = (mapping_at(reading.body(scope), "blocks", block).get(setting) for scope in ((), ("reference",)))
        if ours != theirs:
            changes = Operations(reading, ("reference",), {})
            changes.set(["blocks", block, setting], ours)
            file.change(Version(rewritten(file.now.text, changes.data), file.now.drawn), gesture)

    def _diagram(self) -> Diagram:
        return Diagram(self.reading, self.scope)

    def _prefix(self, reading: Reading) -> str | None:
        """What the results put before the names of this diagram's blocks; None if they hold none of them."""
        if len(self.scope) < 2:
            return None if self.scope else ""
        blocks = reading.plant_of(()).blocks
        uses = (name for name, each in blocks.items() if isinstance(each, Plant) and each.name == self.scope[1])
        return (use := self._entered or next(uses, None)) and f"{use}/"

    def _take(self, file: OpenFile) -> None:
        if self.weather:
            file.options["weather"] = self.weather.removeprefix(f"{file.path.parent}{os.sep}")
        self.file, self.scope = file, ()

    def _unallowed_code(self) -> list[dict[str, str]]:
        """An FMU holds machine code, which runs only once the user has agreed to that very file."""
        plant, found = self.reading.plant, []
        for name, block in native_blocks(plant).items() if plant and not self.reading.mistakes else ():
            file = getattr(block, "file", None)
            digest, path = str(getattr(file, "digest", name)), Path(getattr(file, "path", name))
            if digest not in self._allowed_code:
                found.append({"block": name, "file": path.name, "digest": digest})
        return found

    def _stamps_now(self, reading: Reading) -> list[Any]:
        file, stamps = self._open_file, []
        for text in {*_texts_in(reading.document.data), file.options.get("weather", "")}:
            if named := _FILE_NAME.fullmatch(text):
                with contextlib.suppress(OSError, ValueError):
                    status = (file.path.parent / named[1]).stat()
                    stamps.append((named[1], status.st_mtime_ns, status.st_size))
        return sorted(stamps)


def _texts_in(data: Any) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict | list):
        for name, each in data.items() if isinstance(data, dict) else enumerate(data):
            if name not in ("connections", "positions"):
                yield from _texts_in(each)
