"""A plant: named blocks, and the connections between them."""

import copy
import dataclasses
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeVar

from dynsim.economics import Economics
from dynsim.inputs import Weather
from dynsim.model import services
from dynsim.model.block import Block
from dynsim.model.fields import Param
from dynsim.support.errors import InputError, suggest
from dynsim.support.money import EURO, parse_currency, parse_rate

if TYPE_CHECKING:
    import networkx as nx

MOST_BLOCKS = 20_000
RESERVED_NAMES = ("weather", "economics")
_NAME = re.compile(r"[^\W\d][\w-]*")
_STEP = Param("s", "time step", at_least=1, at_most=3600)
_WARM_UP = Param("1", "years of warm-up", at_least=0, at_most=100, integer=True)
_Added = TypeVar("_Added", bound="Block | Plant")


class Plant:
    """Blocks and connections. A plant with exposed ports can be added to another one, as a subsystem.

    Wiring is checked as a whole, by `check` or before a run, so blocks and connections may come in any order.
    """

    def __init__(self, name: str = "plant", step: float | str = 3600.0, description: str = "") -> None:
        self.name, self.description = name, description
        self.step = step
        self.warm_up_years = 0
        self.economics = Economics()
        self.currency = EURO
        #: What one unit of each other currency is worth in the plant's, such as `{"EUR": 1.1}`.
        self.exchange_rates: dict[str, Any] = {}
        #: The plant against which savings, payback and net present value are worked out.
        self.reference: Plant | None = None
        #: The blocks whose costs make up the solar cost of heat; by default the solar fields.
        self.solar_installation: list[str] = []
        #: The block at which solar heat is counted, if not at the demand.
        self.solar_heat_at: str | None = None
        #: Design figures for the summary, such as `storage_hours`.
        self.figures: dict[str, float] = {}
        #: Remarks that go with every result.
        self.notes: list[str] = []
        #: Events and limits, as the plant file lists them.
        self.scenario: list[Any] = []
        self.requirements: list[Any] = []
        #: `sizer(plant, weather, simulate)` returns the plant to run. It is given a copy without the sizer,
        #: and `simulate(trial_plant)`, which returns the results of a whole year.
        self.sizer: Callable[[Plant, Weather, Callable[[Plant], Any]], Plant] | None = None
        #: `review_weather(weather)` returns warnings about weather that does not suit the plant.
        self.review_weather: Callable[[Weather], list[str]] | None = None
        self._blocks: dict[str, Block | Plant] = {}
        self._connections: list[tuple[str, str]] = []
        self._exposed: dict[str, str] = {}
        # "file:line" for a block's name, a setting's dotted name, or a connection as "source -> target".
        self._origins: dict[str, str] = {}
        # What a reader found wrong, to be listed with the mistakes of the wiring.
        self._problems: list[str] = []
        # Blocks that a reader could not make, about whose connections nothing more need be said.
        self._unusable: set[str] = set()

    @property
    def step(self) -> Any:
        """The usual time step, in seconds."""
        return self._step

    @step.setter
    def step(self, value: float | str) -> None:
        self._step = parse_step(value)

    @property
    def warm_up_years(self) -> int:
        """Years that are simulated ahead of every run and discarded, so that its stores start as they are in use."""
        return self._warm_up_years

    @warm_up_years.setter
    def warm_up_years(self, value: int | str) -> None:
        try:
            self._warm_up_years = int(_WARM_UP.parse(value))
        except InputError as error:
            raise InputError(f"warm_up_years {error}") from None

    @property
    def currency(self) -> str:
        """That of all results, and of bare numbers. The reference and subsystems follow it."""
        return self._currency

    @currency.setter
    def currency(self, value: str) -> None:
        try:
            self._currency = parse_currency(value)
        except InputError as error:
            raise InputError(f"the currency {error}") from None

    @property
    def blocks(self) -> Mapping[str, "Block | Plant"]:
        return MappingProxyType(self._blocks)

    @property
    def connections(self) -> tuple[tuple[str, str], ...]:
        return tuple(self._connections)

    @property
    def exposed(self) -> Mapping[str, str]:
        return MappingProxyType(self._exposed)

    @property
    def graph(self) -> "nx.MultiDiGraph":
        """The plant as a networkx graph: nodes have a `block`, and edges a `source` and a `target`."""
        import networkx as nx

        graph = nx.MultiDiGraph(name=self.name)
        graph.add_nodes_from((name, {"block": block}) for name, block in self._blocks.items())
        for source, target in self._connections:
            graph.add_edge(_top_name(source), _top_name(target), source=source, target=target)
        return nx.freeze(graph)

    def add(self, name: str, block: _Added) -> _Added:
        """Add a block or a subsystem, and return it. A subsystem, or a block that is in use already, is copied."""
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise InputError(f'"{name}" cannot name a block; start with a letter, and use letters, digits, _ and -')
        if name in self._blocks or name in RESERVED_NAMES:
            raise InputError(f'the name "{name}" is taken; give the block another')
        if len(self._blocks) >= MOST_BLOCKS:
            raise InputError(f"a plant may have at most {MOST_BLOCKS:,} blocks")
        added: Any = block
        if isinstance(added, Plant):
            added = added.copy()
        elif isinstance(added, Block):
            added = added._copy() if vars(added).get("_in_use") else added
            vars(added)["_in_use"] = True
        else:
            hint = f"write {added.__name__}(...)" if isinstance(added, type) else "give a Block or a Plant"
            raise InputError(f'"{name}" is {added!r}, which is not a block; {hint}')
        self._blocks[name] = added
        self._note_caller(name)
        return added

    def remove(self, name: str) -> None:
        """Take out a block, with its connections."""
        self[name]
        del self._blocks[name]
        self._connections = [ends for ends in self._connections if name not in map(_top_name, ends)]
        self._exposed = {outer: inner for outer, inner in self._exposed.items() if _top_name(inner) != name}
        self.solar_installation = [each for each in self.solar_installation if each != name]

    def connect(self, source: str, target: str) -> None:
        """Join an outlet to an inlet, or an output to an input: `connect("pump.outlet", "field.inlet")`."""
        for end in (source, target):
            if not isinstance(end, str):
                raise InputError(f'cannot connect {end!r}; name both ends in text, such as "pump.outlet"')
        self._connections.append((source, target))
        self._note_caller(f"{source} -> {target}")

    def disconnect(self, source: str, target: str) -> None:
        if (source, target) not in self._connections:
            written = [" -> ".join(ends) for ends in self._connections]
            raise InputError(
                f"there is no connection {source} -> {target}; {suggest(f'{source} -> {target}', written)}"
            )
        self._connections.remove((source, target))

    def expose(self, name: str, inner: str) -> None:
        """Give a port, input, output or parameter of an inner block a name on this plant, for use as a subsystem."""
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise InputError(f'"{name}" cannot name a port; start with a letter, and use letters, digits, _ and -')
        self._exposed[name] = inner

    def set(self, key: str, value: Any, folder: Path | None = None) -> None:
        """Change one setting: `tank.zones`, `tank.top.height`, `subsystem/pump.flow` or `economics.lifetime`."""
        if key == "warm_up_years":
            self.warm_up_years = value
            return
        name, _, setting = self._resolve(key).partition(".")
        if name == "economics":
            known = [field.name for field in dataclasses.fields(Economics)]
            if setting in ("currency", "exchange_rates"):
                raise InputError(f'{key} belongs to the plant as a whole; write "{setting}" outside "economics"')
            if setting not in known:
                raise InputError(f"{key} is not a setting; {suggest(setting, known)}")
            self.economics = dataclasses.replace(self.economics, **{setting: value})
            return
        if name == "exchange_rates" and name not in self:
            self.exchange_rates.update([self._rate(setting, value)])
            return
        block = self[name]
        if isinstance(block, Plant):
            raise InputError(f'{key}: "{name}" is a subsystem; {suggest(setting, block._inner_names())}')
        holder, prefix = block._holder_of(setting)
        trial = holder._copy()
        if mistakes := trial._assign(setting.removeprefix(prefix), value, folder):
            raise InputError(*(f"{name}.{prefix}{wrong} {message}" for wrong, message in mistakes))
        holder._become(trial)
        self._origins.pop(key, None)

    def check(self) -> None:
        """Raise `InputError` with every mistake in the plant, without compiling or running anything."""
        services.call("check", self)

    def copy(self) -> "Plant":
        twin = copy.copy(self)
        vars(twin).update({name: value.copy() for name, value in vars(self).items() if isinstance(value, _MUTABLE)})
        twin._blocks = {name: each.copy() if isinstance(each, Plant) else each._copy() for name, each in twin._items()}
        return twin

    def flattened(self) -> "Plant":
        """The plant with its subsystems opened, their blocks named `subsystem/block`. It shares this plant's blocks."""
        if not any(isinstance(block, Plant) for block in self._blocks.values()):
            return self
        flat = copy.copy(self)
        flat._blocks, flat._connections, flat._origins = {}, [], dict(self._origins)
        flat._problems, flat._unusable = list(self._problems), set(self._unusable)
        for name, block in self._items():
            if isinstance(block, Plant):
                flat._absorb(name, block.flattened())
            else:
                flat._blocks[name] = block
        for source, target in self._connections:
            ends = self._resolve(source), self._resolve(target)
            flat._connections.append(ends)
            flat._origins[" -> ".join(ends)] = self._origins.get(f"{source} -> {target}", "")
        flat._exposed = {outer: self._resolve(inner) for outer, inner in self._exposed.items()}
        if len(flat._blocks) > MOST_BLOCKS:
            raise InputError(f"a plant may have at most {MOST_BLOCKS:,} blocks, those of its subsystems included")
        return flat

    def __getitem__(self, name: str) -> Any:
        outer, _, inner = name.partition("/")
        if outer not in self._blocks or (inner and not isinstance(self._blocks[outer], Plant)):
            raise InputError(f'{self.name} has no block "{name}"; {suggest(outer, self._blocks)}')
        block: Any = self._blocks[outer]
        return block[inner] if inner else block

    def __contains__(self, name: str) -> bool:
        return name in self._blocks

    def __repr__(self) -> str:
        return f"<Plant {self.name}: {len(self._blocks)} blocks, {len(self._connections)} connections>"

    def _repr_svg_(self) -> str:
        return services.call("picture", self)

    def _rate(self, other: str, value: Any) -> tuple[str, float]:
        try:
            return parse_rate(other, value, self.currency)
        except InputError as error:
            raise InputError(f"exchange_rates.{other} {error}") from None

    def _items(self) -> list[tuple[str, "Block | Plant"]]:
        return list(self._blocks.items())

    def _inner_names(self) -> list[str]:
        return [*self._exposed, *(f"/{name}" for name in self._blocks)]

    def _absorb(self, name: str, inner: "Plant") -> None:
        def outside(key: str) -> str:
            return " -> ".join(end if _top_name(end) == "weather" else f"{name}/{end}" for end in key.split(" -> "))

        self._blocks.update({outside(key): block for key, block in inner._items()})
        self._connections += [(outside(source), outside(target)) for source, target in inner._connections]
        self._origins.update({outside(key): origin for key, origin in inner._origins.items()})
        self._problems += inner._problems
        self._unusable.update(map(outside, inner._unusable))

    def _resolve(self, name: str) -> str:
        """A dotted name with what subsystems expose replaced by its inner name."""
        outer = _top_name(name)
        subsystem = self._blocks.get(outer)
        if not isinstance(subsystem, Plant):
            return name
        separator, rest = name[len(outer) : len(outer) + 1], name[len(outer) + 1 :]
        first, dot, tail = rest.partition(".")
        if separator == "." and first in subsystem._exposed:
            rest = subsystem._exposed[first] + dot + tail
        elif separator != "/" and not (tail and first in subsystem._blocks):
            return name
        return f"{outer}/{subsystem._resolve(rest)}"

    def _note_caller(self, key: str) -> None:
        caller = sys._getframe(2)
        if not caller.f_globals.get("__name__", "").startswith(("dynsim.", "plant_layouts.")):
            self._origins[key] = f"{Path(caller.f_code.co_filename).name}:{caller.f_lineno}"


_MUTABLE = (list, dict, set, Plant)


def _top_name(dotted: str) -> str:
    return dotted.partition(".")[0].partition("/")[0]


def parse_step(value: float | str) -> float:
    try:
        return float(_STEP.parse(value))
    except InputError as error:
        raise InputError(f"the step {error}") from None
