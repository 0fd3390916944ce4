"""What an FMU says of itself in modelDescription.xml: its variables, under names and in units of ours."""

import dataclasses
import io
import itertools
import keyword
import math
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from dynsim.fmi import extra, units
from dynsim.fmi.units import Scale
from dynsim.support.errors import InputError

DESCRIPTION = "modelDescription.xml"
MOST_SIGNALS, MOST_PARAMETERS = 1000, 20_000
FLOATS = ("Float64", "Float32")
_LARGEST_USUAL_DIFFERENCE = 150.0  # K
_TYPES_OF_FMI_2 = {"Real": "Float64", "Integer": "Int32", "Enumeration": "Int32"}


@dataclasses.dataclass(frozen=True)
class Variable:
    """One value; an array gives one for each of its members. Numbers are in the FMU's units."""

    name: str  # as the FMU spells it
    causality: str  # input, output or parameter
    type: str  # as FMI 3.0 names it
    reference: int
    description: str
    start: Any
    scale: Scale | None  # None if the FMU names no unit
    lowest: float = -math.inf
    highest: float = math.inf
    is_tunable: bool = False
    is_in_array: bool = False
    #: A parameter in kelvin that is taken for a difference only because its start value is small.
    is_plain_kelvin: bool = False

    @property
    def goes_with_others(self) -> bool:
        """Whether it is among the values that are exchanged in one call at every step."""
        return self.type == "Float64" and self.causality != "parameter"

    def ours(self, value: float) -> float:
        return value * self.scale.factor + self.scale.offset if self.scale else value

    def theirs(self, value: float) -> float:
        return (value - self.scale.offset) / self.scale.factor if self.scale else value


@dataclasses.dataclass(frozen=True)
class Description:
    version: int
    identifier: str
    token: str
    variables: tuple[Variable, ...]
    log_categories: tuple[str, ...]
    proposed_step: float | None
    has_fixed_step: bool
    is_once_per_process: bool
    saves_state: bool
    serialises_state: bool


def read_description(xml: bytes) -> Description:
    """Raises `InputError` with words that read on from the file's name."""
    fmpy = extra.library("fmpy")
    alone = io.BytesIO()
    with zipfile.ZipFile(alone, "w") as archive:
        archive.writestr(DESCRIPTION, xml)
    try:
        root = ElementTree.fromstring(xml)
        if not (version := root.get("fmiVersion", "")).startswith(("2.", "3.")):
            raise InputError(f'is of FMI version "{version[:20]}"; export it for FMI 2.0 or 3.0')
        # Many tools break the schema in ways that do no harm.
        return _described(fmpy.read_model_description(alone, validate=False), root)
    except InputError:
        raise
    except Exception as error:  # FMPy raises bare exceptions
        raise InputError(f"is damaged: its {DESCRIPTION} cannot be read ({str(error)[:200]})") from None


def _described(model: Any, root: ElementTree.Element) -> Description:
    if (interface := model.coSimulation) is None:
        kind = "model exchange" if model.modelExchange else "scheduled execution"
        raise InputError(f"is for {kind} only; export it for co-simulation, which brings its own solver")
    version = int(model.fmiVersion[0])
    variables = tuple(itertools.islice(_variables(model, root, version), MOST_SIGNALS + MOST_PARAMETERS + 1))
    parameters = sum(each.causality == "parameter" for each in variables)
    if len(variables) - parameters > MOST_SIGNALS or parameters > MOST_PARAMETERS:
        raise InputError(f"is past the limit of {MOST_SIGNALS:,} inputs and outputs and {MOST_PARAMETERS:,} parameters")
    internal_step = float(interface.fixedInternalStepSize or 0)
    step = internal_step or float(getattr(model.defaultExperiment, "stepSize", None) or 0)
    return Description(
        version,
        str(interface.modelIdentifier),
        model.guid or "",
        variables,
        tuple(each.name for each in model.logCategories),
        step if 0 < step < math.inf else None,
        bool(internal_step) or not interface.canHandleVariableCommunicationStepSize,
        bool(interface.canBeInstantiatedOnlyOncePerProcess),
        bool(interface.canGetAndSetFMUstate),
        bool(interface.canGetAndSetFMUstate and interface.canSerializeFMUstate),
    )


def _variables(model: Any, root: ElementTree.Element, version: int) -> Iterator[Variable]:
    base_units = {unit.name: unit.baseUnit for unit in model.unitDefinitions}
    # FMPy does not read this attribute of a variable.
    differences = {
        element.get("name")
        for element in root.iterfind("ModelVariables/*")
        if any(each.get("relativeQuantity") in ("true", "1") for each in element.iter())
    }
    scales: dict[tuple[str, bool], Scale | None] = {}
    for each in model.modelVariables:
        kind = _TYPES_OF_FMI_2.get(each.type, each.type) if version == 2 else each.type.replace("Enumeration", "Int64")
        if not _is_usable(each, kind):
            continue
        unit, words = _attribute(each, "unit"), " ".join((each.description or each.name).split())
        is_difference = each.name in differences or bool(getattr(each.declaredType, "relativeQuantity", False))
        may_be_difference = unit == "K" and not is_difference and _attribute(each, "displayUnit") in (None, "K")
        may_be_difference &= each.causality == "parameter" and kind in FLOATS and _is_small(each.start)
        key = (unit, is_difference or may_be_difference)
        if unit and key not in scales:
            scales[key] = units.imported(unit, base_units.get(unit), key[1])
        scale = scales[key] if unit else None
        if unit and scale is None:
            scale, words = Scale("1"), f"{words} (a plain number, in the FMU's unit {unit})"
        if items := getattr(each.declaredType, "items", None):
            words += f" ({', '.join(f'{item.value}: {item.name}' for item in items)})"
        for name, start in _members(each, kind):
            yield Variable(
                name,
                each.causality,
                kind,
                each.valueReference,
                words,
                start,
                scale,
                float(_attribute(each, "min") or -math.inf),
                float(_attribute(each, "max") or math.inf),
                each.variability == "tunable" and kind != "String" and not each.shape,
                bool(each.shape),
                may_be_difference,
            )


def _is_small(start: str | None) -> bool:
    return all(abs(float(each)) < _LARGEST_USUAL_DIFFERENCE for each in (start or "").split())


def _is_usable(variable: Any, kind: str) -> bool:
    if variable.causality not in ("input", "output", "parameter") or kind in ("Binary", "Clock"):
        return False
    if variable.clocks or (variable.shape and kind != "Float64"):
        return False
    return kind != "String" or variable.causality == "parameter"


def _attribute(variable: Any, name: str) -> Any:
    return getattr(variable, name, None) or getattr(variable.declaredType, name, None)


def _members(variable: Any, kind: str) -> Iterator[tuple[str, Any]]:
    if kind == "String":
        yield variable.name, variable.start or ""
        return
    words = (variable.start or "0").split()
    starts = [float(each in ("true", "1")) if kind == "Boolean" else float(each) for each in words]
    if math.prod(variable.shape) > MOST_PARAMETERS:
        raise InputError(f"has the array {variable.name}, which is past the limit of {MOST_PARAMETERS:,} values")
    indices = itertools.product(*(range(1, size + 1) for size in variable.shape))
    for index, start in zip(indices, itertools.cycle(starts)):
        yield f"{variable.name}[{','.join(map(str, index))}]" if index else variable.name, start


def field_names(variables: tuple[Variable, ...], reserved: set[str]) -> dict[str, Variable]:
    """The variables under names that a plant can use: `pi.k` is `pi_k`, and `u[1]` is `u_1`."""
    named: dict[str, Variable] = {}
    own = {each.name for each in variables}
    for variable in variables:
        name = re.sub(r"[^A-Za-z0-9_]+", "_", variable.name)
        name = name.lstrip("_") if name == variable.name else name.strip("_")
        name = name if name[:1].isalpha() else f"v_{name}"
        while name in reserved or name in named or keyword.iskeyword(name) or (name != variable.name and name in own):
            name += "_"
        named[name] = variable
    return named
