"""What the engine knows about the equations of a block's class."""

from collections.abc import Callable
from typing import Any

from dynsim.engine.jit import library
from dynsim.engine.jit.shapes import CLOCK, Shape, shape_of
from dynsim.model.block import Parts
from dynsim.model.fields import State
from dynsim.support import bytecode
from dynsim.support.errors import InputError

_known: dict[type, "Equations"] = {}


class Equations:
    def __init__(self, owner: Any) -> None:
        self.owner = owner
        self.bindings = bytecode.Bindings(owner)
        self.methods = {phase: function for phase in bytecode.PHASES if (function := bytecode.method(owner, phase))}
        self._access = {phase: bytecode.access(owner, phase) for phase in self.methods}
        self._loose = {name for access in self._access.values() for name in access.loose}
        self._phases: dict[tuple[tuple[str, ...], bool], tuple[str, ...]] = {}
        self._addresses: dict[str, int] = {}
        for phase, function in self.methods.items():
            if function.__code__.co_argcount != 2:
                raise InputError(f"{owner.__name__}.{phase} must take two arguments: def {phase}(self, clock)")
        step = self._access.get("step", bytecode.Access())
        #: Whether `step` may give new results although no input has changed.
        self.is_restless = (
            (self.methods.keys() != {"step"} and not self._commit_only_checks())
            or any(isinstance(field, State) for field in owner._fields.values())
            or step.uses_getattr
            or any(name in step.loose for name in CLOCK.slots if name != "dt")
        )

    def _commit_only_checks(self) -> bool:
        """Whether there is no `begin`, and `commit` writes nothing. Bytecode does not show what is put into arrays."""
        if self.methods.keys() != {"step", "commit"}:
            return False
        fields, commit = self.owner._fields.values(), self._access["commit"]
        may_hold_arrays = any(isinstance(field, Parts) or getattr(field, "array", False) for field in fields)
        return not (commit.stored or commit.uses_getattr or may_hold_arrays)

    def shape(self, phase: str) -> Shape:
        return shape_of(self.owner, phase == "step")

    def may_read_clock(self, name: str) -> bool:
        return name in self._loose

    def phases_using(self, path: tuple[str, ...], writing: bool) -> tuple[str, ...]:
        """The methods that may write, or else read, the value at a path of attributes."""
        if (path, writing) not in self._phases:
            # A fluid's temperature is its enthalpy, looked up.
            paths = [path, (*path[:-1], "temperature")] if path[-1] == "enthalpy" and len(path) > 1 else [path]
            self._phases[path, writing] = tuple(
                phase
                for phase, access in self._access.items()
                if (path[-1] in access.stored if writing else any(map(access.reads, paths)))
            )
        return self._phases[path, writing]

    def address(self, phase: str, announce: Callable[[str], None] | None) -> int:
        """See `library.address_of`."""
        if not self._addresses.get(phase):
            self._addresses[phase] = library.address_of(self.methods[phase], (self.shape(phase), CLOCK), announce)
        return self._addresses[phase]


def equations_of(owner: type) -> Equations:
    known = _known.get(owner)
    if known is None or not known.bindings.hold():
        known = _known[owner] = Equations(owner)
    return known
