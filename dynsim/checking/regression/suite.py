"""Reads a regression suite: a YAML file of named cases."""

import dataclasses
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dynsim.checking.regression.tolerance import Tolerance
from dynsim.model.plant import parse_step
from dynsim.plant_files.yaml_document import Document, Key, read_document
from dynsim.support.errors import InputError, suggest
from dynsim.support.units import parse_quantity

FORMAT_VERSION = 1
CASE_NAME = re.compile(r"\w[\w. +-]{0,99}")
_SUITE_KEYS = ("format_version", "references", "defaults", "cases")
_CASE_KEYS = ("plant", "set", "weather", "step", "start", "days", "timezone", "record", "tolerance")
_NOT_A_FILE = re.compile(r"(pvgis|constant|clear-sky|default):", re.IGNORECASE)


@dataclasses.dataclass(frozen=True)
class SuiteCase:
    name: str
    place: str
    reference: Path
    plant: str = ""
    settings: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    options: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # those of `simulate`
    tolerance: Tolerance = dataclasses.field(default_factory=Tolerance)


def read_suite(path: Path) -> list[SuiteCase]:
    """The cases, with their files found from the suite's folder. Raises `InputError` with every mistake."""
    return _Reader(read_document(path), path).cases()


class _Reader:
    def __init__(self, document: Document, path: Path) -> None:
        self._document, self._path, self._folder = document, path, path.parent
        self._problems = list(document.problems)

    def _wrong(self, key: Key, message: object) -> None:
        self._problems.append(f"{self._document.place(*key)}: {message}")

    def cases(self) -> list[SuiteCase]:
        data = self._document.data
        if not isinstance(data, dict) or not data.get("cases") or isinstance(data["cases"], str):
            raise InputError(f"{self._path}: a suite needs cases, such as `cases: {{year: {{plant: plant.yaml}}}}`")
        self._check_top(data)
        references = self._folder / str(data.get("references") or Path("references", self._path.stem))
        defaults = self._with(SuiteCase("", "", references), data.get("defaults") or {}, ("defaults",))
        cases: dict[str, SuiteCase] = {}
        for key, name, entries in self._entries(data["cases"]):
            if not CASE_NAME.fullmatch(name):
                self._wrong(key, f'"{name}" cannot name a case or its file; use up to 100 letters, digits, - and _')
            elif name.casefold() in cases:
                self._wrong(key, f'there is another case called "{cases[name.casefold()].name}"; rename one')
            named = dataclasses.replace(
                defaults, name=name, place=self._document.place(*key), reference=references / f"{name}.json"
            )
            case = cases[name.casefold()] = self._with(named, entries, key)
            if not case.plant:
                self._wrong(key, f"the case {name} needs a plant: a layout's name or a file")
        if self._problems:
            raise InputError(*self._problems)
        return list(cases.values())

    def _check_top(self, data: Mapping[str, Any]) -> None:
        version = str(data.get("format_version") or FORMAT_VERSION)
        if version != str(FORMAT_VERSION):
            place = self._document.place("format_version")
            raise InputError(
                f"{place}: the suite is in format {version}, but this dynsim reads {FORMAT_VERSION}; upgrade dynsim"
            )
        for key in data:
            if key not in _SUITE_KEYS:
                advice = "move it under defaults" if key in _CASE_KEYS else suggest(key, _SUITE_KEYS)
                self._wrong((key,), f'"{key}" is not a part of a suite; {advice}')

    def _entries(self, cases: dict | list) -> list[tuple[Key, str, Any]]:
        if isinstance(cases, dict):
            return [(("cases", name), name, entries or {}) for name, entries in cases.items()]
        listed: list[tuple[Key, str, Any]] = []
        for place, entries in enumerate(cases):
            if isinstance(entries, dict) and entries.get("name"):
                listed.append((("cases", place), str(entries.pop("name")), entries))
            else:
                self._wrong(("cases", place), "each case in a list needs a name")
        return listed

    def _with(self, case: SuiteCase, entries: Any, key: Key) -> SuiteCase:
        if not isinstance(entries, dict):
            self._wrong(key, "this must be a mapping, such as {plant: plant.yaml, days: 7}")
            return case
        for name, value in entries.items():
            try:
                case = dataclasses.replace(case, **self._change(case, name, value))
            except InputError as error:
                self._wrong((*key, name), error)
        return case

    def _change(self, case: SuiteCase, name: str, value: Any) -> dict[str, Any]:
        if name not in _CASE_KEYS:
            raise InputError(f'"{name}" is not a part of a case; {suggest(name, _CASE_KEYS)}')
        if name == "tolerance":
            return {"tolerance": Tolerance() if value is None else case.tolerance.updated(value)}
        if name == "set":
            if not isinstance(value, dict | None):
                raise InputError("set must map parameters to values, such as {modules: 400}")
            return {"settings": {**case.settings, **self._located(value or {})}}
        if name == "record" and isinstance(value, list) and all(isinstance(each, str) for each in value):
            return {"options": {**case.options, name: value}}
        if not isinstance(value, str | None):
            raise InputError(f"{name} must be {'a list of patterns' if name == 'record' else 'a single value'}")
        if name == "plant":
            return {"plant": str(self._folder / value) if value and Path(value).suffix else value or ""}
        return {"options": {**case.options, name: None if value is None else self._option(name, value)}}

    def _option(self, name: str, text: str) -> Any:
        if name == "days":
            try:
                return parse_quantity(text, "1")
            except InputError as error:
                raise InputError(f"days {error}") from None
        if name == "weather":
            return text if _NOT_A_FILE.match(text) or text.startswith("~") else str(self._folder / text)
        return parse_step(text) if name == "step" else [text] if name == "record" else text

    def _located(self, value: Any) -> Any:
        """The settings, with the files that lie beside the suite named so that they are found from anywhere."""
        if isinstance(value, dict):
            return {key: self._located(each) for key, each in value.items()}
        is_file = (
            isinstance(value, str)
            and len(value) < 250
            and "." in value
            and (self._folder / value.partition("#")[0]).is_file()
        )
        return str(self._folder.absolute() / value) if is_file else value
