"""Where a sweep keeps its finished cases, so that the same command can take it up again.

HDF5 does not survive a kill in mid-write. So each case goes at once to a journal of JSON lines beside the table, and
the journal is folded into the table when the sweep ends or is interrupted.
"""

import contextlib
import itertools
import json
import os
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

from dynsim.results import hdf5
from dynsim.studies.table import Note, Outcome, Table
from dynsim.studies.table_file import read_table, write_table
from dynsim.support import safe_writing
from dynsim.support.errors import InputError

_SECONDS_BETWEEN_SYNCS = 5.0

Identity = Mapping[str, str]


def free_or_same(stem: str, identity: Identity) -> Path:
    """The first of STEM.h5, STEM-2.h5, ... that is free or holds this very study."""
    paths = (Path(f"{stem}.h5" if number == 1 else f"{stem}-{number}.h5") for number in itertools.count(1))
    return next(path for path in paths if not Storage(path, identity).conflict())


def series_folder(path: Path) -> Path:
    return path.with_name(f"{path.stem}-series")


def _series_name(case: object) -> str:
    return f"case-{case}.h5"


class Storage:
    def __init__(self, path: Path, identity: Identity) -> None:
        if not path.name:
            raise InputError(f"{path} is a folder; give a file's name")
        self.path = path
        self._identity = dict(identity)
        self._journal_path = path.with_name(f"{path.name}.journal")
        self._journal: BinaryIO
        self._synced = time.monotonic()
        self._is_replacing = False
        self.notes: list[Note] = []

    def conflict(self) -> str:
        """Why what is on the disk cannot be taken up; empty if it can, or if there is nothing."""
        stored = self._journal_identity()
        if stored is None and self.path.exists():
            try:
                with hdf5.open_file(self.path, "sweep") as file:
                    stored = hdf5.read_json(file, "study").get("identity", {})
            except InputError:
                return f"{self.path} exists, and is not a sweep that can be resumed"
        changed = [part for part, key in self._identity.items() if stored is not None and stored.get(part) != key]
        return f"{self.path} holds another study: it differs in {' and '.join(changed)}" if changed else ""

    @contextlib.contextmanager
    def opened(self, overwrite: bool) -> Iterator[None]:
        safe_writing.check_writable(self.path)
        with self._locked(), self._journal_path.open("a+b", buffering=0) as self._journal:
            try:
                if overwrite:
                    self._journal.truncate(0)
                elif conflict := self.conflict():
                    raise InputError(f"{conflict}. Choose another --out, or add --overwrite to replace it")
                if self._journal_identity() is None:
                    self._journal.truncate(0)
                    self._write({"identity": self._identity, "replaces_table": overwrite})
                yield
            finally:
                is_empty = sum(1 for _ in itertools.islice(self._journal_entries(), 2)) < 2
                if is_empty:
                    self._journal.close()  # Windows removes no open file
                    self._journal_path.unlink(missing_ok=True)

    def finished(self) -> Iterator[Outcome]:
        """The cases that earlier runs finished. One may come twice, if a run was killed as it ended."""
        entries = self._journal_entries()
        self._is_replacing = next(entries)["replaces_table"]
        if not self._is_replacing and self.path.exists():
            table = read_table(self.path)
            if table.facts.get("identity") != self._identity:
                raise InputError(f"{self.path} is not the study that {self._journal_path} belongs to; move one of them")
            self.notes, to_repeat = [Note(*each) for each in table.facts["case_notes"]], set(table.facts["transient"])
            for row, case in enumerate(table.case_numbers.tolist()):
                if case not in to_repeat:
                    error, broken = table.errors[row], None if table.broken is None else table.broken[row]
                    yield Outcome(case, {} if error else table.summary_of(row), error, broken=broken)
        for entry in entries:
            notes = tuple(entry["notes"])
            yield Outcome(entry["case"], entry["summary"], entry["error"], notes, broken=entry["broken"])
        # A line that a kill cut short must not swallow the next one.
        self._journal.write(b"\n")

    def add(self, outcome: Outcome) -> None:
        if outcome.series is not None:
            with safe_writing.replacing(series_folder(self.path) / _series_name(outcome.case)) as draft:
                draft.write_bytes(outcome.series)
        if not outcome.is_transient:
            self._write({key: getattr(outcome, key) for key in ("case", "summary", "error", "notes", "broken")})

    def fold(self, table: Table) -> None:
        write_table(table, self.path)
        self._journal.truncate(0)
        # Series that a replaced study left would pass for this one's.
        has_series = table.facts["options"]["record"]
        own = {
            _series_name(case)
            for case, error in zip(table.case_numbers, table.errors, strict=True)
            if has_series and not error
        }
        for series in series_folder(self.path).glob(_series_name("*")):
            if self._is_replacing and series.name not in own:
                series.unlink()

    def _write(self, entry: Mapping[str, object]) -> None:
        try:
            self._journal.write(json.dumps(entry, default=float).encode() + b"\n")
            if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                os.fsync(self._journal.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise safe_writing.cannot_write(self._journal_path, error) from None

    def _journal_entries(self) -> Iterator[dict]:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError), self._journal_path.open("rb") as file:
            for line in file:
                with contextlib.suppress(ValueError):
                    if isinstance(entry := json.loads(line), dict):
                        yield entry

    def _journal_identity(self) -> Identity | None:
        """None unless the journal holds a case."""
        entries = list(itertools.islice(self._journal_entries(), 2))
        return entries[0].get("identity", {}) if len(entries) == 2 else None

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        import filelock

        path = self.path.with_name(f"{self.path.name}.lock")
        lock = filelock.FileLock(path, timeout=0)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise InputError(f"another sweep is writing {self.path}; wait for it, or choose another --out") from None
        except (OSError, NotImplementedError):  # some network disks have no locks
            pass
        try:
            yield
        finally:
            # Removed while it is held, so that no other sweep's is. Windows refuses, and there filelock removes it.
            with contextlib.suppress(OSError):
                path.unlink()
            lock.release()
