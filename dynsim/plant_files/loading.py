"""From whatever names a plant, and changes to its settings, to a Plant."""

import contextlib
import inspect
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from dynsim.inputs.source import locate
from dynsim.model.block import Parts
from dynsim.model.costs.currency import money_of, name_currency
from dynsim.model.costs.lifetime import reference_of
from dynsim.model.fields import Emission, Flag, Price
from dynsim.model.layout import Layout
from dynsim.model.plant import Plant
from dynsim.plant_files import user_code
from dynsim.plant_files.definition import summary_of
from dynsim.plant_files.registry import classes_in, layouts, ready_made, templates
from dynsim.support.errors import InputError, suggest

_Build = Callable[[Mapping[str, Any]], Plant]


def load(source: Any, settings: Mapping[str, Any] | None = None, /, **more_settings: Any) -> Plant:
    """A new plant from a layout's or template's name, a plant file, a `Layout`, a `build` function or a `Plant`.

    A plain key such as `modules` sets a parameter of the layout or function, or one that the plant exposes.
    A dotted key such as `tank.zones`, `economics.lifetime` or `reference.boiler.efficiency` is set after building.
    """
    return builder(source)({**(settings or {}), **more_settings})


def builder(source: Any) -> _Build:
    """A function from settings to a new plant, for which the source is looked up or read only once."""
    build = _opened(source)

    def with_settings(settings: Mapping[str, Any]) -> Plant:
        afterwards = {key: value for key, value in settings.items() if "." in key or key == "warm_up_years"}
        plant = build({key: value for key, value in settings.items() if key not in afterwards})
        _set_all(plant, afterwards)
        return plant

    return with_settings


def _opened(source: Any) -> _Build:
    if isinstance(source, str | Path):
        return _named(source)
    if isinstance(source, Plant):
        return lambda parameters: _with_exposed(source.copy(), parameters)
    if isinstance(source, Layout):
        return lambda parameters: _from_layout(type(source), source._given | dict(parameters))
    if isinstance(source, type) and issubclass(source, Layout):
        return lambda parameters: _from_layout(source, parameters)
    if callable(source) and not isinstance(source, type):
        return lambda parameters: _from_function(source, parameters)
    raise InputError(f"{source!r} is not a plant; give a layout's name, a plant file, a Layout or a Plant")


def _named(source: str | Path) -> _Build:
    path = locate(str(source))
    if isinstance(source, str) and not re.search(r"[./\\]", source):
        if found := ready_made(source):
            return _opened(found)
        if len(source) > 200 or not path.is_file():
            known = [*layouts(), *templates(), *(each.name for each in Path().glob("*.y*ml"))]
            raise InputError(f'"{source}" is neither a layout nor a file; {suggest(source, known)}')
    if path.suffix.lower() == ".py":
        return _python_file(path)
    if path.suffix.lower() == ".h5":
        raise InputError(f"{path}: this is a results file; write its plant out with: dynsim new {path}")

    from dynsim.plant_files.plant_file import read_plant_file

    plant = read_plant_file(path)
    if plant._problems:
        raise InputError(*(mistakes_in(plant) if plant.blocks else plant._problems))
    return _opened(plant)


def mistakes_in(plant: Plant) -> list[str]:
    """What `check` finds in a plant and in its reference, in the order of their files' lines."""
    problems = []
    for each in filter(None, (plant, reference_of(plant))):
        try:
            each.check()
        except InputError as error:
            problems += error.problems
    return sorted(dict.fromkeys(problems), key=_place)


def _place(problem: str) -> tuple[str, int]:
    place = re.match(r"(.*?):(\d{1,9}): ", problem)
    return (place[1], int(place[2])) if place else ("", 0)


def _python_file(path: Path) -> _Build:
    file = user_code.run_file(path)
    module = file.module
    own_layouts = [each for each in classes_in(module, Layout) if each.__module__ == module.__name__]
    source = getattr(module, "build", own_layouts[0] if len(own_layouts) == 1 else None)
    if not callable(source):
        raise InputError(f"{path}: there is no function build(), which must return the Plant")
    build = _opened(source)

    def build_beside_file(parameters: Mapping[str, Any]) -> Plant:
        with file.running():
            plant = build(parameters)
        plant.name = path.stem if plant.name == "plant" else plant.name
        return plant

    return build_beside_file


def _from_layout(layout: type[Layout], parameters: Mapping[str, Any]) -> Plant:
    parameters = dict(parameters)
    currency = None if "currency" in layout._settings else parameters.pop("currency", None)
    instance, mistakes = layout._from_settings(parameters, None)
    if mistakes:
        name = getattr(layout, "name", layout.__name__)
        raise InputError(*(f"{name}: {key} {text.replace(layout.__name__, 'this layout')}" for key, text in mistakes))
    plant = instance.build()
    plant.currency = plant.currency if currency is None else currency
    plant.description = plant.description or summary_of(layout)
    return plant


def _from_function(function: Callable[..., Any], parameters: Mapping[str, Any]) -> Plant:
    declared = inspect.signature(function).parameters
    named = {key: each for key, each in declared.items() if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)}
    takes_any = any(each.kind is each.VAR_KEYWORD for each in declared.values())
    problems = [
        f"{key} is not a parameter of build(); {suggest(key, named)}"
        for key in parameters
        if key not in named and not takes_any
    ]
    problems += [
        f"build() needs a value for {key}; give one with --set {key}=VALUE"
        for key, each in named.items()
        if each.default is each.empty and key not in parameters
    ]
    if problems:
        raise InputError(*problems)
    defaults = {key: each.default for key, each in named.items()}
    plant = function(**{key: _like_default(key, value, defaults.get(key)) for key, value in parameters.items()})
    if not isinstance(plant, Plant):
        raise InputError(f"build() returned {plant!r}; end it with: return plant")
    return plant.copy()


def _like_default(key: str, value: Any, default: Any) -> Any:
    """A plain number from the command line as a number. A quantity stays text, which blocks accept."""
    if isinstance(default, bool):
        try:
            return Flag("").parse(value)
        except InputError as error:
            raise InputError(f"{key} {error}") from None
    if isinstance(value, str) and not isinstance(default, str):
        with contextlib.suppress(ValueError):
            value = float(value) if isinstance(default, float) or not value.lstrip("-").isdigit() else int(value)
    return int(value) if isinstance(default, int) and isinstance(value, float) and value.is_integer() else value


def _with_exposed(plant: Plant, parameters: Mapping[str, Any]) -> Plant:
    if "currency" in parameters and "currency" not in plant.exposed:
        parameters = dict(parameters)
        name_currency(plant, plant.currency)
        plant.currency, plant.exchange_rates = _in_other_currency(plant, parameters.pop("currency"))
    if unknown := [key for key in parameters if key not in plant.exposed]:
        blocks: Any = plant.flattened().blocks
        known = [*plant.exposed, *(f"{name}.{setting}" for name in blocks for setting in blocks[name]._settings)]
        hints = {key: suggest(key, [each for each in known if key in each.split(".")] or known) for key in unknown}
        raise InputError(*(f"{key} must name a block and its setting; {hint}" for key, hint in hints.items()))
    _set_all(plant, {plant.exposed[key]: value for key, value in parameters.items()})
    return plant


def _in_other_currency(plant: Plant, value: Any) -> tuple[str, dict[str, float]]:
    """The rates are restated if they include the new currency, and else no longer hold."""
    old, rates = money_of(plant)
    plant.currency = value
    rates = {old: 1.0, **rates}
    worth = rates.pop(plant.currency, None)
    return plant.currency, {other: rate / worth for other, rate in rates.items()} if worth else {}


def _set_all(plant: Plant, settings: Mapping[str, Any]) -> None:
    problems, twins = [], [(key, twin) for key in settings for twin in _like_prices_in_reference(plant, key)]
    for key, value in settings.items():
        try:
            if key.startswith("reference.") and plant.reference is not None and "reference" not in plant:
                plant.reference.set(key.removeprefix("reference."), value)
                continue
            is_shared = _is_shared_with_reference(plant, key)
            plant.set(key, value)
            if is_shared and plant.reference is not None:
                plant.reference.set(key, value)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    plant.notes += [
        f"{key} has changed, but the reference plant pays as before; to compare them, also set reference.{twin}."
        for key, twin in twins
        if twin not in _like_prices_in_reference(plant, key) and f"reference.{twin}" not in settings
    ]


def _like_prices_in_reference(plant: Plant, key: str) -> list[str]:
    """If the key is a price: that of each block in the reference with the same type and price, but another name."""
    name, _, setting = key.partition(".")
    if plant.reference is None or name not in plant or name in plant.reference:
        return []
    ours = plant[name]
    if not isinstance(getattr(ours, "_settings", {}).get(setting), Price):
        return []
    return [
        f"{other}.{setting}"
        for other, theirs in plant.reference.blocks.items()
        if type(theirs) is type(ours) and getattr(theirs, setting) == getattr(ours, setting)
    ]


def _is_shared_with_reference(plant: Plant, key: str) -> bool:
    """Whether the key is a price, a tariff, an emission factor or a demand's setting, and the same in the reference.

    Savings mean something only against a plant that serves the same demand at the same prices.
    """
    name, _, setting = key.partition(".")
    if plant.reference is None or name not in plant or name not in plant.reference:
        return False
    ours, theirs = plant[name], plant.reference[name]
    if isinstance(ours, Plant) or isinstance(theirs, Plant):
        return False
    (our_holder, prefix), (their_holder, _) = ours._holder_of(setting), theirs._holder_of(setting)
    setting = setting.removeprefix(prefix)
    if not all(setting in holder._settings for holder in (our_holder, their_holder)):
        return False
    is_demand = any(getattr(field, "counts_as", None) == "demand" for field in ours._fields.values())
    is_tariff = bool(ours._tariff_items) or setting.endswith("_inflation")
    is_given = is_demand or is_tariff or isinstance(our_holder._settings[setting], Price | Emission)
    if isinstance(our_holder._settings[setting], Parts):
        return is_given and our_holder._definition().get(setting) == their_holder._definition().get(setting)
    return is_given and bool(getattr(our_holder, setting) == getattr(their_holder, setting))
