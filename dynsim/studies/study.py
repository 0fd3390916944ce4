"""What sweeps and optimisations share: a plant, its fixed settings, its sites and how each case is run."""

import contextlib
import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dynsim.engine.memory.variables import choose_recorded
from dynsim.inputs import Weather, read_weather
from dynsim.inputs.profiles.series import Series
from dynsim.inputs.source import locate
from dynsim.model.assembly import assemble
from dynsim.model.functions.table import Table
from dynsim.model.plant import Plant, parse_step
from dynsim.plant_files.loading import builder
from dynsim.plant_files.user_code import run_file
from dynsim.results.simulation_key import simulation_key
from dynsim.studies.cases import Case, Runner
from dynsim.studies.sites import read_sites
from dynsim.studies.table import WEATHER, Outcome, value_text, without_numbers
from dynsim.studies.variation import Distribution
from dynsim.support import fingerprints
from dynsim.support.errors import InputError, error_text

_MOST_FURTHER_PROBLEMS = 3


class Study:
    def __init__(
        self,
        plant: Any,
        settings: Mapping[str, Any] | None,
        weather: Any,
        options: Mapping[str, Any],
        workers: int | None = 1,
    ) -> None:
        """`options` are `simulate`'s step, start, days, timezone and record. `workers` read the sites."""
        record = options.get("record") or []
        self.options = {**options, "record": [record] if isinstance(record, str) else list(record)}
        if options.get("step") is not None:
            self.options["step"] = parse_step(options["step"])
        self.settings = dict(settings or {})
        self._source = plant
        self._builder = builder(plant)
        self.sites = read_sites(weather, workers)
        self.runner = Runner(self.options)

    def check_keys(self, varied: Iterable[str]) -> None:
        for key in varied:
            if key == WEATHER:
                raise InputError("to vary the weather, give --weather once for each file")
            if key in self.settings:
                raise InputError(f"{key} is both set and varied; keep one of the two")

    def build(self, inputs: Mapping[str, Any]) -> Plant:
        return self._builder(self.settings | {key: value for key, value in inputs.items() if key != WEATHER})

    def try_build(self, inputs: Mapping[str, Any]) -> Plant | None:
        try:
            return self.build(inputs)
        except Exception:  # the case itself will say what is wrong
            return None

    def weather(self, inputs: Mapping[str, Any]) -> Weather:
        label = inputs.get(WEATHER) or next(iter(self.sites))
        weather = read_weather(self.sites[label].source)
        if weather.digest != self.sites[label].digest:
            raise OSError(f"{label} has changed since the study began")
        return weather

    def prepare(self, number: int, inputs: Mapping[str, Any]) -> Case | Outcome:
        """The case, or its failure if it cannot be built."""
        try:
            return Case(number, self.build(inputs), self.weather(inputs))
        except Exception as error:  # a user's own code may raise anything, and the other cases go on
            return Outcome(number, error=error_text(error), is_transient=isinstance(error, MemoryError | OSError))

    def first_sound(self, candidates: Iterable[Mapping[str, Any]]) -> tuple[int, Plant]:
        """The place and the plant of the first candidate that is sound. If none is, the study itself is mistaken."""
        errors = []
        for place, inputs in enumerate(candidates):
            try:
                plant = self.build(inputs)
                step = self.options.get("step") or plant.step
                assembly = assemble(plant, step)
                choose_recorded(assembly, self.options["record"])
                start, days, timezone = (self.options.get(name) for name in ("start", "days", "timezone"))
                self.weather(inputs).timeline(step, start, days, timezone, list(assembly.profiles.values()))
            except Exception as error:
                errors.append(error)
            else:
                return place, plant
        if not isinstance(errors[0], InputError):
            raise errors[0]
        # The first case may have a fault of its own, which would hide the one that all the others have.
        kinds: dict[str, str] = {}
        for problem in (problem for each in errors if isinstance(each, InputError) for problem in each.problems):
            kinds.setdefault(without_numbers(problem), problem)
        raise InputError(*list(kinds.values())[: len(errors[0].problems) + _MOST_FURTHER_PROBLEMS])

    def whole_where_needed(
        self, distributions: Mapping[str, Distribution], others: Sequence[Mapping[str, Any]]
    ) -> dict[str, Distribution]:
        """The distributions, rounded for the parameters that take only whole numbers. `others` are example inputs.

        Fractions are tried, not looked up, since a Python plant's parameters are declared nowhere.
        """
        rounded = {
            key: dataclasses.replace(each, is_whole=True)
            for key, each in distributions.items()
            if each.spans_whole_numbers
        }
        middles = {key: rounded.get(key, each).value(each.middle) for key, each in distributions.items()}
        # The last stands in when another parameter is mistaken, so that this one is not blamed as well.
        contexts = [*({**inputs, **middles} for inputs in others), {}]
        settled = dict(distributions)
        for key, whole in rounded.items():
            sound = next((each for each in contexts if self.try_build({**each, key: middles[key]})), None)
            nearby = [settled[key].value(round(whole.middle) + offset) for offset in (0.25, -0.25)]
            if sound is not None and not any(self.try_build({**sound, key: fraction}) for fraction in nearby):
                settled[key] = whole
        return settled

    def shares_simulation(self, plant: Plant, inputs: Mapping[str, Any]) -> bool:
        other = self.try_build(inputs)
        try:
            return other is not None and simulation_key(other) == simulation_key(plant)
        except InputError:  # the case itself will say what is wrong
            return False

    def identity(self, examples: Sequence[Mapping[str, Any]]) -> dict[str, str]:
        """Fingerprints, by the words that name each in a message. `examples` must name every file that is varied."""
        source = self._source
        if isinstance(source, str | Path):
            # A plant file holds no logic, so its examples say all; Python may treat any one case differently.
            file = run_file(path) if (path := locate(str(source))).suffix.lower() == ".py" else None
            source = file and (file.module, file._modules)
        plants = [fingerprints.fingerprint(self.try_build(inputs)) for inputs in examples]
        return {
            "the plant": fingerprints.fingerprint(source, self.settings, plants),
            "the weather": fingerprints.fingerprint([site.digest for site in self.sites.values()]),
            "the run's options": fingerprints.fingerprint(sorted(self.options.items())),
            "the version of dynsim": fingerprints.our_code(),
        }

    def facts(self, plant: Plant) -> dict[str, Any]:
        return {
            "name": plant.name,
            "plant": str(self._source) if isinstance(self._source, str | Path) else plant.name,
            "settings": {key: value_text(value) for key, value in self.settings.items()},
            "options": self.options,
            "input_files": self._series_files(plant),
            "sites": {label: site.facts | {"digest": site.digest} for label, site in self.sites.items()},
        }

    def _series_files(self, plant: Plant) -> list[str]:
        files: set[str] = set()
        for part in filter(None, (plant, plant.reference)):
            with contextlib.suppress(InputError):  # the cases will say what is wrong with the reference
                assembly = assemble(part, self.options.get("step") or plant.step)
                values = (member.value for member in assembly.members.values())
                files.update(each.origin["file"] for each in values if isinstance(each, Table) and each.origin)
                profiles = assembly.profiles.values()
                files.update(each._origin["file"] for each in profiles if isinstance(each, Series) and each._origin)
        return sorted(files)
