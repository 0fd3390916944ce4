"""Reading equations' bytecode: the helpers they call, and what they touch.

Bytecode serves where source would not, since a class in a notebook has no file.
"""

import dataclasses
import dis
import functools
import itertools
import sys
import types
from collections.abc import Iterator
from typing import Any

PHASES = ("begin", "step", "commit")
DEEPEST_MODULE = 4  # of `package.module.helper`
_LIBRARIES = {"numpy", "numba", "scipy", *sys.stdlib_module_names} - {"__main__"}
_ATTRIBUTE_LOADS = {"LOAD_ATTR", "LOAD_METHOD"}


def plain_function(value: Any) -> types.FunctionType | None:
    """The Python function to compile for this value, unless numba has its own version of it."""
    if type(value).__name__ == "CPUDispatcher":
        value = value.py_func
    if isinstance(value, types.FunctionType) and not _is_known_to_numba(value.__module__):
        return value
    return None


def _is_known_to_numba(module_name: str | None) -> bool:
    package = (module_name or "").partition(".")[0]
    # A user's file may share its name with a standard module, such as `code.py`.
    location = getattr(sys.modules.get(package), "__file__", None)
    return package in _LIBRARIES and (
        package not in sys.stdlib_module_names or location is None or location.startswith(sys.base_prefix)
    )


def may_hold_helpers(value: Any) -> bool:
    """Whether it is a module whose functions we compile, as numba has no versions of its own."""
    return isinstance(value, types.ModuleType) and not _is_known_to_numba(value.__name__)


def _code_objects(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _code_objects(constant)


@functools.cache
def _instructions(code: types.CodeType) -> tuple[tuple[str, Any, bool], ...]:
    """Each one's name and argument, and whether a jump leads to it. Decoding is slow enough to delay a command."""
    return tuple((each.opname, each.argval, each.is_jump_target) for each in dis.get_instructions(code))


@functools.cache
def _names(code: types.CodeType) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The globals and the attributes that the code loads."""
    instructions = [instruction for each in _code_objects(code) for instruction in _instructions(each)]
    loaded_globals = {name for operation, name, _ in instructions if operation == "LOAD_GLOBAL"}
    attributes = {name for operation, name, _ in instructions if operation in _ATTRIBUTE_LOADS}
    return tuple(sorted(loaded_globals)), tuple(sorted(attributes))


def attributes_loaded(function: types.FunctionType) -> tuple[str, ...]:
    return _names(function.__code__)[1]


def outside_values(function: types.FunctionType) -> dict[str, Any]:
    """The globals and closed-over values that a function uses, by name."""
    values = {name: function.__globals__[name] for name in _names(function.__code__)[0] if name in function.__globals__}
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    return values | {name: cell.cell_contents for name, cell in cells}


def method(owner: type | None, name: str) -> types.FunctionType | None:
    for base in owner.__mro__ if owner else ():
        if name in vars(base):
            return plain_function(vars(base)[name])
    return None


def _classes(owner: type | None) -> list[type]:
    """A block's class and those of its parts."""
    fields = getattr(owner, "_fields", {}).values()
    return [owner, *(field.part for field in fields if hasattr(field, "part"))] if owner else []


def dependencies(function: types.FunctionType, owner: type | None) -> tuple[list[types.FunctionType], list[Any]]:
    """The function with every helper and method that it may call, and the constants that those use."""
    functions = [function]
    constants: list[Any] = []

    def meet(name: str, value: Any, attributes: tuple[str, ...], depth: int = 0) -> None:
        if helper := plain_function(value):
            if helper not in functions:
                functions.append(helper)
            constants.append((name, functions.index(helper)))
        elif type(value).__module__.startswith("numba.") and hasattr(value, "__wrapped__"):  # such as `@vectorize`
            constants.append((name, type(value).__name__, str(getattr(value, "types", ""))))
            meet(name, value.__wrapped__, attributes, depth)
        elif may_hold_helpers(value) and depth < DEEPEST_MODULE:
            for attribute in attributes:
                if attribute in vars(value):
                    meet(f"{name}.{attribute}", vars(value)[attribute], attributes, depth + 1)
        else:
            constants.append((name, value))

    for each in functions:  # grows as helpers are met
        attributes = attributes_loaded(each)
        for name, value in outside_values(each).items():
            meet(name, value, attributes)
        for attribute, holder in itertools.product(attributes, _classes(owner)):
            if called := method(holder, attribute):
                meet(attribute, called, ())
        constants.append((each.__defaults__, each.__dict__.get("unchecked")))
    return functions, constants


class Bindings:
    """What the names in a block's equations stand for now, to notice cheaply when a notebook redefines one."""

    def __init__(self, owner: type) -> None:
        phases = [function for phase in PHASES if (function := method(owner, phase))]
        self._code = {each: each.__code__ for function in phases for each in dependencies(function, owner)[0]}
        self._names: list[tuple[Any, str, Any]] = []
        for function in self._code:
            for name in _names(function.__code__)[0]:
                self._names.append((function.__globals__, name, value := function.__globals__.get(name)))
                if may_hold_helpers(value):
                    self._names += [(vars(value), each, vars(value).get(each)) for each in attributes_loaded(function)]
        for space in (vars(base) for holder in _classes(owner) for base in holder.__mro__):
            self._names += [
                (space, name, value) for name, value in space.items() if plain_function(value) in self._code
            ]

    def hold(self) -> bool:
        return all(space.get(name) is value for space, name, value in self._names) and all(
            function.__code__ is code for function, code in self._code.items()
        )


@dataclasses.dataclass(frozen=True)
class Access:
    """What a method may read and write. It errs on the side of too much."""

    chains: frozenset[tuple[str, ...]] = frozenset()  # the attributes loaded straight from `self`, one after another
    loose: frozenset[str] = frozenset()  # attributes loaded from anything else
    stored: frozenset[str] = frozenset()
    uses_getattr: bool = False  # which may read anything

    def reads(self, path: tuple[str, ...]) -> bool:
        return self.uses_getattr or any(
            path[:length] in self.chains and self.loose.issuperset(path[length:]) for length in range(len(path) + 1)
        )


def access(owner: type, name: str) -> Access:
    function = method(owner, name)
    if function is None:
        return Access()
    functions = dependencies(function, owner)[0]
    methods = {each for base in owner.__mro__ for each in vars(base).values() if isinstance(each, types.FunctionType)}
    return _access(tuple((each.__code__, each in methods) for each in functions))


@functools.cache
def _access(codes: tuple[tuple[types.CodeType, bool], ...]) -> Access:
    chains, loose, stored = set(), set(), set()
    for outer, is_method in codes:
        own_name = outer.co_varnames[0] if is_method else None
        for code in _code_objects(outer):
            chain: tuple[str, ...] | None = None
            for operation, argument, is_jump_target in _instructions(code):
                if operation == "EXTENDED_ARG":
                    continue
                if operation in _ATTRIBUTE_LOADS:
                    if chain is None or is_jump_target:
                        loose.add(argument)
                    if chain is not None:
                        chain = (*chain, argument)
                    continue
                if operation == "STORE_ATTR":
                    stored.add(argument)
                elif chain is not None:
                    chains.add(chain)
                chain = None
                if "LOAD_FAST" in operation or operation == "LOAD_DEREF":
                    # Newer Pythons load two names at once.
                    *earlier, last = argument if isinstance(argument, tuple) else (argument,)
                    chain = () if last == own_name else None
                    if own_name in earlier:
                        chains.add(())
    uses_getattr = any("getattr" in names for code, _ in codes for names in _names(code))
    return Access(frozenset(chains), frozenset(loose), frozenset(stored), uses_getattr)


@functools.cache
def setup_attributes(owner: Any) -> frozenset[str]:
    """The attributes that a block's `setup` or `fluids` may read, through its methods, properties and helpers."""
    loaded: set[str] = set()
    waiting = ["setup", "fluids"]
    while waiting:
        name = waiting.pop()
        for base in owner.__mro__:
            value = vars(base).get(name)
            if function := plain_function(getattr(value, "fget", None) or getattr(value, "func", value)):
                names = {each for helper in dependencies(function, None)[0] for each in attributes_loaded(helper)}
                waiting += names - loaded
                loaded |= names
    return frozenset(loaded)


def prints(function: types.FunctionType, owner: type | None) -> bool:
    """Compiled `print` needs objects of the process that compiled it."""
    return any("print" in _names(each.__code__)[0] for each in dependencies(function, owner)[0])
