"""All that is known of a run apart from its series."""

import copy
import dataclasses
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from dynsim.economics import Accounts, Appraisal, Economics, appraise
from dynsim.engine.handover import Event, Findings, RunSetup, Totals
from dynsim.inputs import Timeline
from dynsim.inputs.time import clock
from dynsim.model.costs.currency import in_own_currency
from dynsim.model.costs.lifetime import costs_steer_sizing, reference_of
from dynsim.model.plant import Plant
from dynsim.model.wiring_diagram import Outline, leaves, outline
from dynsim.results import simulation_key
from dynsim.results.accounts import pricing, summary
from dynsim.results.accounts.audit import WHOLE_PLANT, Flow
from dynsim.results.accounts.block_notes import block_notes
from dynsim.results.accounts.cost_notes import cost_doubts
from dynsim.results.accounts.defocusing import defocusing_notes
from dynsim.results.accounts.energy_totals import Energy, energy_of, heat_between
from dynsim.results.accounts.pricing import Books, Charge, Operation
from dynsim.support.errors import InputError
from dynsim.support.fingerprints import our_code

_YEAR = 365 * clock.DAY
_SOUND_BALANCE = 1e-6


class Period(NamedTuple):
    """A month or a day of the run."""

    first_step: int
    steps: int
    heat_by_source: dict[str, float]


def _books(economics: dict[str, Any], accounts: dict[str, Any], solar: Any, **areas: float) -> Books:
    return Books(Economics(**economics), _accounts(accounts), solar and _accounts(solar), **areas)


def _accounts(data: dict[str, Any]) -> Accounts:
    later_years = [_accounts(each) for each in data.get("later_years", ())]
    return dataclasses.replace(Accounts(**data), later_years=later_years or ())


def _charges(data: dict[str, Any]) -> dict[str, Charge]:
    return {name: Charge(*charge) for name, charge in data.items()}


def _energy(data: dict[str, Any]) -> Energy:
    return Energy(**data)._replace(flows=[Flow(*flow) for flow in data["flows"]])


def _to_data(value: Any) -> Any:
    if isinstance(value, Facts):
        return value.to_data()
    if isinstance(value, list) and value and isinstance(value[0], Operation):
        return [_to_data(each) for each in value]
    if isinstance(value, Energy | Books | Outline | Operation):
        return {name: _to_data(each) for name, each in value._asdict().items()}
    return dataclasses.asdict(value) if isinstance(value, Timeline | Economics | Accounts) else value


# What a file keeps, and how each is made again from plain data. These names, and the fields of the records that they
# hold, are the file format: a field may be added with a default, but none may be renamed or removed.
_KEPT: dict[str, Callable[[Any], Any]] = {
    "name": str,
    "description": str,
    "timeline": lambda data: Timeline(**data),
    "solve_seconds": float,
    "stopped": str,
    "events": lambda data: [Event(float(time), str(text)) for time, text in data],
    "input_notes": list,
    "plant_notes": list,
    "requirements": list,
    "figures": dict,
    "energy": _energy,
    "periods": lambda data: [Period(*period) for period in data],
    "charges": _charges,
    "books": lambda data: _books(**data),
    "reference": lambda data: data and Facts.from_data(data),
    "key": str,
    "unsized_key": str,
    "outline": lambda data: Outline(**data),
    "plant_text": str,
    "weather": dict,
    "input_hashes": dict,
    "summary": dict,
    "notes": list,
    "aged": lambda data: [Operation(_energy(each["energy"]), _charges(each["charges"])) for each in data],
    "written_by": str,
    "stepping": dict,
    "diagnosis": list,
}
# What earlier files lack.
_ADDED: dict[str, Any] = {"aged": [], "written_by": "", "stepping": {}, "diagnosis": []}
_PRICED = ("books", "appraisal", "summary", "notes", "plant_text", "outline")


class Facts:
    """Each fact is worked out when it is first asked for, since a sweep asks for few; or it comes from a file."""

    is_brief = False  # a sweep wants notes that its cases share, and no further runs for them

    def __init__(self, setup: RunSetup, totals: Totals, marks: Sequence[Totals] = (), stopped: str = "") -> None:
        """`marks` are the totals at the ends of the periods, and `stopped` says why the run is not whole."""
        self._setup, self._totals, self._marks = setup, totals, marks
        self.timeline = dataclasses.replace(setup.timeline, steps=totals.steps)
        self.solve_seconds, self.stopped, self.events = totals.solve_seconds, stopped, list(totals.events)
        self.input_notes = [note for note in setup.notes if note not in setup.plant.notes]
        self.reference: Facts | None = getattr(totals.reference, "_facts", None)
        self._findings = Findings() if stopped else copy.copy(setup.findings)
        self.stepping: dict[str, Any] = {
            "step": setup.timeline.step / setup.steps_per_row,
            "steps": totals.steps * setup.steps_per_row + totals.steps_past_rows,
            "error": self._findings.step_error,
        }
        self._take(setup.plant)

    def _take(self, plant: Plant) -> None:
        self._plant, self.name, self.description = plant, str(plant.name), str(plant.description)
        self._converted = in_own_currency(plant)
        self.plant_notes, self.figures = list(plant.notes), dict(plant.figures)
        self.requirements = list(plant.requirements)

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Facts":
        facts = object.__new__(cls)
        data = _ADDED | data
        vars(facts).update({name: make(data[name]) for name, make in _KEPT.items()})
        return facts

    def to_data(self) -> dict[str, Any]:
        return {name: _to_data(getattr(self, name)) for name in _KEPT}

    def __reduce__(self) -> tuple[Any, ...]:
        return Facts.from_data, (self.to_data(),)

    def recognising(self, plant: Plant) -> "Facts":
        """These facts under today's key, if another version stored them and the plant is the one that it simulated."""
        from dynsim.results.stored_plant import differences

        if plant.sizer is not None:
            raise InputError(f"{plant.name} has yet to be sized; price the sized plant, which is in plant_text")
        if different := list(differences(self.plant_text, self.input_hashes, plant)):
            raise InputError(
                f"{plant.name} differs from the plant that was simulated in {', '.join(different[:5])}, "
                "which may change the simulation; simulate it"
            )
        facts = copy.copy(self)
        facts.key, facts.written_by = simulation_key.simulation_key(plant), our_code()
        facts.charges = pricing.with_new_charges(plant, self.charges, self.energy.totals)
        facts.aged = [
            each._replace(charges=pricing.with_new_charges(plant, each.charges, each.energy.totals))
            for each in self.aged
        ]
        own = {type(block).__name__ for block in leaves(plant).values() if not simulation_key.is_shipped(type(block))}
        facts.input_notes = self.input_notes + [
            f"Another version of dynsim stored these results, so a change to the code of {name} since goes unnoticed."
            for name in sorted(own)
        ]
        if self.reference is not None and (reference := reference_of(plant)) is not None:
            facts.reference = self.reference.recognising(reference)
        return facts

    def repriced(self, plant: Plant) -> "Facts":
        """The plant must have the same simulation key, and must not be changed afterwards."""
        if costs_steer_sizing(plant):
            return self  # an equal key means equal prices
        unsized_key = ""
        if plant.sizer is not None:
            if "_plant" not in vars(self):
                raise InputError(f"{plant.name} has yet to be sized; price the sized plant, which is in plant_text")
            plant, unsized_key = pricing.with_costs_of(self._plant, plant), self.unsized_key
        facts = object.__new__(Facts)
        vars(facts).update({name: value for name, value in dict(vars(self)).items() if name not in _PRICED})
        facts._take(plant)
        charges = pricing.recharged(facts._converted, self.charges)
        vars(facts).update(charges=charges, key=self.key, unsized_key=unsized_key)
        facts.aged = [each._replace(charges=pricing.recharged(facts._converted, each.charges)) for each in self.aged]
        if self.reference is not None and (reference := reference_of(plant)) is not None:
            facts.reference = self.reference.repriced(reference)
        return facts

    @cached_property
    def energy(self) -> Energy:
        return energy_of(self._setup.plant, self._setup.assembly, self._totals)

    @cached_property
    def periods(self) -> list[Period]:
        ends = [*(mark for mark in self._marks if mark.steps < self._totals.steps), self._totals]
        return [
            Period(
                first := start.steps if start else 0, end.steps - first, heat_between(self._setup.assembly, start, end)
            )
            for start, end in zip([None, *ends], ends, strict=False)
        ]

    @cached_property
    def charges(self) -> dict[str, Charge]:
        return pricing.charges_of(self._converted, self.energy.totals, self._totals.charges)

    @cached_property
    def books(self) -> Books:
        seconds = self.timeline.steps * self.timeline.step
        span = pricing.Span(seconds, self.years or seconds / _YEAR)
        return pricing.books_of(self._converted, Operation(self.energy, self.charges), span, self.aged)

    @cached_property
    def aged(self) -> list[Operation]:
        years: Any = self._totals.aged
        return [Operation(each._facts.energy, each._facts.charges) for each in years]

    @cached_property
    def written_by(self) -> str:
        """Keys can be compared only if the same code made them."""
        return our_code()

    @cached_property
    def diagnosis(self) -> list[str]:
        explain = self._findings.explain
        notes = [*self._findings.notes, *(explain(self._totals, self.is_brief) if explain else ())]
        run = self._setup.assembly, self._totals.integrals, self.is_brief
        return [*notes, *defocusing_notes(*run), *block_notes(*run)]

    @property
    def step(self) -> float:
        """The solver's. That of `timeline` is a row's."""
        return float(self.stepping.get("step", self.timeline.step))

    @property
    def years(self) -> float:
        """The run's length; 0 if it is short of a year, which gives no lifetime figures."""
        duration = self.timeline.steps * self.timeline.step
        return 0 if duration < _YEAR - 1 else clock.whole_years(self.timeline.start, duration) or duration / _YEAR

    @cached_property
    def appraisal(self) -> Appraisal | None:
        if not (years := self.years):
            return None
        reference = pricing.per_year(self.reference.books.accounts, years) if self.reference else None
        return appraise(pricing.per_year(self.books.accounts, years), self.books.economics, reference)

    @cached_property
    def summary(self) -> dict[str, Any]:
        figures = {**self.figures, "steps": self.stepping.get("steps", self.timeline.steps)}
        figures |= {"solve_seconds": self.solve_seconds, "step_error": self.stepping.get("error")}
        figures |= summary.energy_summary(self.energy) | summary.cost_summary(self.books, self.appraisal, self.years)
        return summary.in_order(figures, self.books.accounts.currency)

    @cached_property
    def notes(self) -> list[str]:
        notes = [f"These results are partial: {self.stopped.rstrip('.')}."] if self.stopped else []
        if self.energy.balance_error > _SOUND_BALANCE:
            residuals = {name: each for name, each in self.energy.residuals.items() if name != WHOLE_PLANT}
            worst = max(residuals, key=lambda name: abs(residuals[name]))
            verb = "loses" if residuals[worst] > 0 else "gains"
            notes.append(
                f"The energy balance does not close: {worst} {verb} {abs(residuals[worst]) / 3.6e6:,.6g} kWh that its "
                "ports, gains, losses and stored energy do not account for."
            )
        notes += [
            f'There is no exergy efficiency, as {block} has no output in W/K with counts_as="{account}".'
            for block, account in self.energy.without_entropy().items()
        ]
        notes += [*self.plant_notes, *self.input_notes, *self.diagnosis]
        notes += cost_doubts(self._plant, self.charges, self.books.accounts.heat, self.step)
        if self.appraisal is None:
            return [*notes, "The run is shorter than a year, so it has no cost of heat, payback or net present value."]
        if pricing.uncredited_cooling(leaves(self._plant), Operation(self.energy, self.charges)):
            both = "heat and cooling together" if self.energy.account("heat_delivered") else "cooling"
            notes.append(f"The cost of heat (LCOH) is per MWh of {both}.")
        if self.years % 1:
            notes.append(
                f"The run covers {self.years:.3g} years, so its mean year counts some seasons more than others."
            )
        return [*notes, *self.appraisal.notes]

    @cached_property
    def key(self) -> str:
        return simulation_key.simulation_key(self._plant)

    @cached_property
    def unsized_key(self) -> str:
        return "" if self._setup.unsized is None else simulation_key.simulation_key(self._setup.unsized)

    @cached_property
    def outline(self) -> Outline:
        return outline(self._plant)

    @cached_property
    def plant_text(self) -> str:
        from dynsim.plant_files.writing import plant_text

        try:
            return plant_text(self._plant)
        except InputError as error:
            # A block from a notebook has no file to name. The run's results are worth keeping all the same.
            lines = ["This plant cannot be written as a plant file:", *str(error).splitlines()]
            lines += [f"{name}: {block!r}" for name, block in self._plant.flattened().blocks.items()]
            lines += [" -> ".join(ends) for ends in self._plant.flattened().connections]
            return "".join(f"# {line}\n" for line in lines)

    @cached_property
    def weather(self) -> dict[str, Any]:
        return self._setup.weather.describe()

    @cached_property
    def input_hashes(self) -> dict[str, str]:
        profiles = self._setup.assembly.profiles
        return {"weather": self._setup.weather.digest} | {name: each.digest for name, each in profiles.items()}
