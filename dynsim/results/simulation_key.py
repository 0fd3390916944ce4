"""What a simulation depends on: everything but the costs and prices that steer nothing."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from dynsim.inputs import Profile
from dynsim.model.block import Block, Declared, Parts, default_of
from dynsim.model.costs.currency import in_own_currency, money_of
from dynsim.model.costs.lifetime import ages_by_year, costs_steer_sizing, reference_of
from dynsim.model.costs.terms import ageing_of
from dynsim.model.fields import Cost, Emission, Field, Price, Setting
from dynsim.model.functions.table import Table
from dynsim.model.plant import Plant
from dynsim.model.ports import FLUID, PortField
from dynsim.model.wiring_diagram import leaves
from dynsim.results.accounts.tracing import once_per_type
from dynsim.support import bytecode, cache
from dynsim.support.fingerprints import fingerprint

_PLAIN = (float, int, str, bool, tuple, type(None))
_RATES = (Price, Emission)
_PORT_PRICES = ("price", "bid")

_Path = tuple[str, ...]


def simulation_key(plant: Plant) -> str:
    """A text that is equal for plants that differ only in costs, economics, and constant prices that steer nothing.

    Settings count by name, and only if they differ from their defaults, so a block may gain settings or be moved.
    """
    money, reference, plant = money_of(plant), reference_of(plant), in_own_currency(plant)
    steering = steering_of(plant)
    return cache.digest(
        [
            (name, _identity(type(block)), _settings(block, steering.prices, steering.costs(block)))
            for name, block in sorted(leaves(plant).items())
        ],
        plant.flattened()._connections,
        (plant.step, plant.solar_heat_at, plant.scenario, plant.requirements, money),
        *[plant.warm_up_years] * (plant.warm_up_years > 0),
        None if plant.sizer is None else fingerprint(plant.sizer),
        [(name, getattr(plant.economics, name)) for name in steering_economics(plant)],
        plant.solar_installation if steering.sizing else None,
        reference and simulation_key(reference),
    )


class Steering(NamedTuple):
    """Whether prices change what a plant does, and whether all costs do, through its sizing."""

    prices: bool
    sizing: bool

    def costs(self, block: Block) -> bool:
        return self.sizing or _reads_costs(type(block))


def steering_of(plant: Plant) -> Steering:
    sizing = costs_steer_sizing(plant)
    return Steering(sizing or bool(plant.scenario) or _prices_steer(plant.flattened(), leaves(plant)), sizing)


def steering_economics(plant: Plant) -> list[str]:
    """The settings of the economics that change a simulation."""
    if costs_steer_sizing(plant):
        fields = dataclasses.fields(plant.economics)
        return [field.name for field in fields if getattr(plant.economics, field.name) != field.default]
    return ["co2_price"] * _co2_steers(plant) + ["lifetime"] * bool(ages_by_year(plant))


def steers(holder: Declared, name: str, with_costs: bool) -> bool:
    """Whether a setting may change a simulation. A replacement does, if it makes an aged block new again."""
    return holder._settings[name].affects_simulation or with_costs or (name == "lifetime" and bool(ageing_of(holder)))


def is_default(field: Setting, value: Any) -> bool:
    default = default_of(field)
    if isinstance(value, str) and isinstance(default, float | int):
        return value == f"{default:g}"  # an input whose unit follows its wiring stays text, as it was written
    if isinstance(value, _PLAIN) or default is None:
        return value is default or (isinstance(default, _PLAIN) and isinstance(value, _PLAIN) and value == default)
    return repr(field.write(value)) == repr(field.write(default))


@once_per_type
def _with_defaults(kind: Any) -> list[tuple[str, Setting, Any]]:
    return [(name, field, default_of(field)) for name, field in kind._settings.items()]


def _settings(holder: Declared, with_prices: bool, with_costs: bool) -> list[Any]:
    values = vars(holder)
    described: list[Any] = []
    kind: Any = type(holder)
    for name, field, default in _with_defaults(kind):
        if (value := values[name]) is default:
            continue
        if isinstance(field, Parts):
            if value:
                described.append((name, [(part.name, _settings(part, with_prices, with_costs)) for part in value]))
        elif not steers(holder, name, with_costs) or is_default(field, value):
            continue
        elif not isinstance(value, _PLAIN):
            described.append((name, value.digest if isinstance(value, Profile | Table) else field.write(value)))
        elif with_prices or not isinstance(field, _RATES):
            described.append((name, value))
    return sorted(described, key=lambda setting: setting[0])


def is_shipped(kind: type) -> bool:
    return kind.__module__.startswith("blocks.")


def _identity(kind: type[Block]) -> str:
    """A user's block may be edited under the same name, and so is known by its code."""
    return kind.__qualname__ if is_shipped(kind) else fingerprint(kind)


def _prices_steer(flat: Plant, blocks: Mapping[str, Block]) -> bool:
    return any(source.endswith((".price", ".bid")) for source, _ in flat._connections) or any(
        _reads_prices(type(block))
        if block.steered_by_prices is None
        else block.steered_by_prices or _outgrows_promise(type(block))
        for block in blocks.values()
    )


def _co2_steers(plant: Plant) -> bool:
    """Supplies add the CO2 price to the price that they offer."""
    blocks = leaves(plant)
    if not any("co2_price" in block._fields for block in blocks.values()):
        return False
    readers = {name: block for name, block in blocks.items() if not vars(type(block)).get("_is_blind_to_co2")}
    return _prices_steer(plant.flattened(), readers) or any(
        "price" in f"{event.get('when')} {event.get('until')}" for event in plant.scenario if isinstance(event, Mapping)
    )


def _fields(kind: Any) -> Iterator[tuple[_Path, Field]]:
    for name, field in kind._fields.items():
        yield (name,), field
        if isinstance(field, Parts):
            yield from (((name, inner), each) for inner, each in field.part._fields.items())


def _reads(kind: type, settings: list[_Path], port_values: list[_Path]) -> bool:
    accesses = [bytecode.access(kind, phase) for phase in bytecode.PHASES]
    in_setup = any(path[-1] in bytecode.setup_attributes(kind) for path in settings)
    return in_setup or any(access.reads(path) for access in accesses for path in settings + port_values)


@once_per_type
def _reads_prices(kind: type[Block]) -> bool:
    ports = [path for path, field in _fields(kind) if isinstance(field, PortField) and field.kind != FLUID]
    own = [path for path, field in _fields(kind) if isinstance(field, _RATES)]
    return _reads(kind, own, [(*path, variable) for path in ports for variable in _PORT_PRICES])


@once_per_type
def _reads_costs(kind: type[Block]) -> bool:
    """A `Cost` is meant for the economics alone, but nothing keeps a user's equations from reading one."""
    return not is_shipped(kind) and _reads(kind, [path for path, each in _fields(kind) if isinstance(each, Cost)], [])


@once_per_type
def _outgrows_promise(kind: type[Block]) -> bool:
    """Whether a user's subclass reads a price, which an inherited `steered_by_prices = False` knows nothing of."""
    prices = {*_PORT_PRICES, *(path[-1] for path, field in _fields(kind) if isinstance(field, _RATES))}
    heirs = itertools.takewhile(lambda base: "steered_by_prices" not in vars(base), kind.__mro__)
    methods = [bytecode.plain_function(each) for base in heirs if not is_shipped(base) for each in vars(base).values()]
    helpers = (helper for method in methods if method for helper in bytecode.dependencies(method, None)[0])
    return any(prices.intersection(bytecode.attributes_loaded(helper)) for helper in helpers)
