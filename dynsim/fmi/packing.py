"""Copying a plant and all the files that it needs into one folder, which can then be moved to another machine.

They are ordinary plant, weather and series files, so that a later release of dynsim reads them too.
"""

import shutil
import sys
from pathlib import Path
from typing import Any

import yaml

from dynsim.inputs import Weather
from dynsim.inputs.source import join_options, locate, split_options
from dynsim.inputs.weather import pvgis
from dynsim.inputs.weather.from_table import WEATHER_OPTIONS
from dynsim.model.plant import Plant
from dynsim.plant_files import user_code
from dynsim.plant_files.definition import own_block_types
from dynsim.plant_files.writing import plant_text
from dynsim.plant_files.yaml_document import parse_document
from dynsim.support.errors import InputError
from dynsim.support.users_modules import is_users_module

PLANT_FILE = "plant.yaml"


class Packer:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._places: dict[Path, Path] = {}  # for each folder that files come from

    def add_plant(self, plant: Plant) -> None:
        for block_type in own_block_types(plant):
            if user_code.source_file(block_type) is None:
                raise InputError(f"{block_type.__name__} cannot be packed; define it at the top of a Python file")
        data = parse_document(plant_text(plant), PLANT_FILE).data
        if "python" in data:
            data["python"] = [self._add_python(Path(name)) for name in data["python"]]
        self._add_named_files(data)
        text = yaml.safe_dump(data, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
        (self._folder / PLANT_FILE).write_text(text, "utf-8")

    def add_weather(self, weather: Weather) -> tuple[str | None, str]:
        """The file within the folder, if there is one, and the rest of the text that reads the weather again."""
        if weather.source.startswith(("default:", "constant:", "clear-sky:")):
            return None, weather.source
        name, options = split_options(weather.source, WEATHER_OPTIONS)
        if name.lower().startswith("pvgis:"):
            (self._folder / "pvgis.csv").write_bytes(pvgis.download(name))
            return "pvgis.csv", join_options("", options)
        return self._add(locate(name).resolve()), join_options("", options)

    def add_beside_python(self, path: Path, plant: Plant) -> None:
        """A file or folder that users' blocks open themselves. It keeps its place relative to their code."""
        homes = [file.resolve().parent for file in filter(None, map(user_code.source_file, own_block_types(plant)))]
        home = next((each for each in homes if path.resolve().is_relative_to(each)), None)
        if not path.exists() or home is None:
            problem = (
                "is not within the folder of any of the plant's Python files" if path.exists() else "does not exist"
            )
            raise InputError(f"--include {path} {problem}")
        for file in [path] if path.is_file() else [each for each in path.rglob("*") if each.is_file()]:
            self._add(path.resolve() / file.relative_to(path), home)

    def _add_named_files(self, data: Any) -> None:
        if isinstance(data, dict):
            # Paths have been written out in full, which tells them from a user's text under the same key.
            if isinstance(name := data.get("file"), str) and Path(name).is_absolute() and Path(name).is_file():
                data["file"] = self._add(Path(name))
            for value in data.values():
                self._add_named_files(value)

    def _add_python(self, path: Path) -> str:
        helpers = list(user_code.run_file(path)._contents)
        # Those of a folder that is on Python's path have been imported as ordinary modules.
        for name in filter(is_users_module, list(sys.modules)):
            file, top = Path(str(sys.modules[name].__file__)).resolve(), path.parent / name.partition(".")[0]
            helpers += [file] * (file.is_relative_to(top) or file == top.with_name(f"{top.name}.py"))
        for file in helpers:
            self._add(file, path.parent)
        return self._add(path)

    def _add(self, file: Path, home: Path | None = None) -> str:
        home = home or file.parent
        place = self._places.setdefault(home, Path(f"files{len(self._places) + 1}")) / file.relative_to(home)
        (self._folder / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, self._folder / place)
        return place.as_posix()
