"""Whether a plant is the one in a results file that another version of dynsim wrote.

That version's simulation key says nothing to this one, so the file's own text of the plant is compared with the plant,
setting by setting. The text is only read: no file that it names is opened, and no code is run.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from dynsim.inputs import Profile
from dynsim.model.block import Declared, Parts
from dynsim.model.fields import Emission, Price, Setting
from dynsim.model.plant import Plant
from dynsim.model.wiring_diagram import leaves
from dynsim.plant_files.definition import with_settled_units
from dynsim.plant_files.writing import plant_text
from dynsim.plant_files.yaml_document import parse_document
from dynsim.results import simulation_key
from dynsim.support.errors import InputError

_SECTIONS = ("step", "warm_up_years", "solar_heat_at", "scenario", "requirements", "currency", "exchange_rates")
# Settings that are now unset by default, with the default that earlier versions wrote out.
_FORMER_DEFAULTS = {"azimuth": "180 deg"}


class _Written(NamedTuple):
    """A plant file with its subsystems opened."""

    blocks: dict[str, dict[str, Any]]
    sections: dict[str, Any]
    economics: dict[str, Any]


def differences(stored_text: str, input_hashes: Mapping[str, str], plant: Plant) -> Iterator[str]:
    """The names of what differs and could change the simulation. The reference has a text of its own."""
    plant = with_settled_units(plant)
    old, new = _written(stored_text), _written(plant_text(plant))
    yield from (name for name in old.sections | new.sections if old.sections.get(name) != new.sections.get(name))
    yield from sorted(old.blocks.keys() ^ new.blocks.keys())
    steering = simulation_key.steering_of(plant)
    for name in simulation_key.steering_economics(plant):
        if old.economics.get(name) != new.economics.get(name):
            yield f"economics.{name}"
    for name, block in leaves(plant).items():
        if name not in old.blocks:
            continue
        before, now = dict(old.blocks[name]), new.blocks[name]
        if before.pop("type") != now["type"]:
            yield name
        else:
            yield from _Comparison(input_hashes, steering.prices, steering.costs(block)).of(name, block, before, now)


class _Comparison(NamedTuple):
    input_hashes: Mapping[str, str]
    with_prices: bool
    with_costs: bool

    def of(self, prefix: str, holder: Declared, old: Any, new: Any) -> Iterator[str]:
        yield from (f"{prefix}.{name}" for name in old if name not in holder._settings)
        for name, field in holder._settings.items():
            value, before, now = vars(holder)[name], old.get(name), new.get(name)
            if isinstance(field, Parts):
                if list(before or ()) != list(now or ()):
                    yield f"{prefix}.{name}"
                    continue
                for part in value if before and now else ():
                    yield from self.of(f"{prefix}.{part.name}", part, before[part.name] or {}, now[part.name] or {})
            elif simulation_key.steers(holder, name, self.with_costs) and not self.agree(
                f"{prefix}.{name}", field, value, before, now
            ):
                yield f"{prefix}.{name}"

    def agree(self, name: str, field: Setting, value: Any, before: Any, now: Any) -> bool:
        if isinstance(value, Profile):
            names_a_file = isinstance(now, Mapping) and "file" in now
            return self.input_hashes.get(name) == value.digest or (before == now and not names_a_file)
        if isinstance(field, Price | Emission) and not self.with_prices:
            return not isinstance(before, Mapping)
        if before is None:  # it was unset, or did not exist
            return simulation_key.is_default(field, value)
        if before == now or (value is None and before == _FORMER_DEFAULTS.get(field.name)):
            return True
        return (
            isinstance(before, str | list)
            and isinstance(value, int | float | tuple)
            and _reads_as(field, before, value)
        )


def _reads_as(field: Setting, written: Any, value: Any) -> bool:
    try:
        before = field.parse(written)
    except InputError:
        return False
    return bool(before == value) and getattr(before, "currency", "EUR") == getattr(value, "currency", "EUR")


def _written(text: str) -> _Written:
    data = parse_document(text, "the stored plant").data
    if not isinstance(data, dict):
        raise InputError("the results do not hold their plant as a plant file, so they cannot be repriced; simulate it")
    written = _Written({}, {name: data.get(name) for name in _SECTIONS}, data.get("economics") or {})
    written.sections["reference"] = "reference" in data
    _open(data, "", data.get("subsystems") or {}, written)
    return written


def _open(section: Mapping[str, Any], prefix: str, subsystems: Mapping[str, Any], written: _Written) -> None:
    written.sections[f"{prefix}connections"] = section.get("connections")
    if prefix:
        written.sections[f"{prefix}expose"] = section.get("expose")
    for name, entry in section["blocks"].items():
        if entry["type"] in subsystems:
            others = {each: inner for each, inner in subsystems.items() if each != entry["type"]}
            _open(subsystems[entry["type"]], f"{prefix}{name}/", others, written)
        else:
            written.blocks[prefix + name] = entry
