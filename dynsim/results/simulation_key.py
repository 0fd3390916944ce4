"""What a simulation depends on: everything but the costs and prices that steer nothing."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from dynsim._version import __version__
from dynsim.inputs import Profile
from dynsim.model.block import Block, Declared, Parts
from dynsim.model.fields import Cost, Emission, Field, Price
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
    """A text that is equal for plants that differ only in costs, economics, and constant prices that steer nothing."""
    flat, blocks = plant.flattened(), leaves(plant)
    is_sized = costs_steer_sizing(plant)
    steered = is_sized or _prices_steer(flat, blocks)
    return cache.digest(
        [
            (name, _identity(type(block)), _settings(block, steered, is_sized or _reads_costs(type(block))))
            for name, block in sorted(blocks.items())
        ],
        flat._connections,
        (plant.step, plant.solar_heat_at, plant.scenario, plant.requirements),
        None if plant.sizer is None else fingerprint(plant.sizer),
        (plant.economics, plant.solar_installation) if is_sized else None,
        plant.reference and simulation_key(plant.reference),
    )


def costs_steer_sizing(plant: Plant) -> bool:
    """A sizer that neither reads nor sets a cost or a price may say so with `reads_costs = False`."""
    return plant.sizer is not None and getattr(plant.sizer, "reads_costs", True)


def _settings(holder: Declared, with_prices: bool, with_costs: bool) -> list[Any]:
    values = vars(holder)
    described: list[Any] = []
    for name, field in holder._settings.items():
        value = values[name]
        if not (field.affects_simulation or with_costs):
            continue
        if isinstance(value, _PLAIN):
            described.append(value if with_prices or not isinstance(field, _RATES) else "constant")
        elif isinstance(field, Parts):
            described.append([(part.name, _settings(part, with_prices, with_costs)) for part in value])
        else:
            described.append(value.digest if isinstance(value, Profile) else field.write(value))
    return described


def _is_shipped(kind: type) -> bool:
    return kind.__module__.startswith("blocks.")


def _identity(kind: type[Block]) -> str:
    """A user's block may be edited under the same name, and so is known by its code."""
    return f"{kind.__qualname__} {__version__}" if _is_shipped(kind) else fingerprint(kind)


def _prices_steer(flat: Plant, blocks: Mapping[str, Block]) -> bool:
    return (
        bool(flat.scenario)
        or any(source.endswith((".price", ".bid")) for source, _ in flat._connections)
        or any(
            _reads_prices(type(block))
            if block.steered_by_prices is None
            else block.steered_by_prices or _outgrows_promise(type(block))
            for block in blocks.values()
        )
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
    return not _is_shipped(kind) and _reads(kind, [path for path, each in _fields(kind) if isinstance(each, Cost)], [])


@once_per_type
def _outgrows_promise(kind: type[Block]) -> bool:
    """Whether a user's subclass reads a price, which an inherited `steered_by_prices = False` knows nothing of."""
    prices = {*_PORT_PRICES, *(path[-1] for path, field in _fields(kind) if isinstance(field, _RATES))}
    heirs = itertools.takewhile(lambda base: "steered_by_prices" not in vars(base), kind.__mro__)
    methods = [bytecode.plain_function(each) for base in heirs if not _is_shipped(base) for each in vars(base).values()]
    helpers = (helper for method in methods if method for helper in bytecode.dependencies(method, None)[0])
    return any(prices.intersection(bytecode.attributes_loaded(helper)) for helper in helpers)
