"""Writing a plant as a co-simulation FMU of FMI 2.0. PythonFMU's library hands the host's calls to `HostedPlant`."""

import importlib.metadata
import json
import re
import tempfile
import uuid
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from dynsim._version import __version__
from dynsim.engine.memory.variables import choose_recorded
from dynsim.fmi import extra, units
from dynsim.fmi.description import DESCRIPTION
from dynsim.fmi.hosted import FORMAT, MANIFEST, packed_simulation
from dynsim.fmi.packing import Packer
from dynsim.inputs import Profile
from dynsim.model.fields import Param, State
from dynsim.model.plant import Plant
from dynsim.scenarios.access import quantity, split_index
from dynsim.simulation import Simulation
from dynsim.support import cache, safe_writing
from dynsim.support.errors import InputError, SimulationError

_ENTRY = '''"""A dynsim plant. The Python that runs this needs dynsim {version} or later."""

import ctypes

from pythonfmu import Fmi2Slave

from dynsim.fmi.hosted import HostedPlant

# For each instance, PythonFMU 0.7 runs this file and then gives up a reference to its globals that it never took.
ctypes.pythonapi.Py_IncRef(ctypes.py_object(globals()))


class Plant(HostedPlant, Fmi2Slave):
    pass
'''
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def export(
    plant: Plant,
    weather: str | None,
    period: Mapping[str, Any],
    inputs: Sequence[str],
    outputs: Sequence[str],
    included: Sequence[Path],
    out: Path,
) -> dict[str, Any]:
    """Returns what the FMU offers, and notes for the user. Without `outputs`, they are the series of a usual run."""
    library = Path(str(extra.library("pythonfmu").__file__)).parent
    original = Simulation(plant, weather, **period, record=[])
    sized = original.plant
    sized.reference, sized.requirements = None, []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        packer = Packer(folder)
        packer.add_plant(sized)
        for path in included:
            packer.add_beside_python(path, sized)
        manifest: dict[str, Any] = {
            "format": FORMAT,
            "dynsim": __version__,
            "period": {**period, "step": original.timeline.step},
        }
        manifest["weather"] = packer.add_weather(original.weather)
        try:
            # The values come from the packed copy, which shows that it is whole.
            simulation = packed_simulation(folder, manifest)
        except (InputError, SimulationError, OSError) as error:
            advice = "if a block of yours opens a file, add it with --include"
            raise InputError(f"the packed copy of the plant does not start ({advice}): {error}") from None
        notes = list(original._run.setup.notes)
        manifest |= _variables(simulation, inputs, outputs, notes)
        (folder / MANIFEST).write_text(json.dumps(manifest, indent=1), "utf-8")
        paths = (path for path in sorted(folder.rglob("*")) if path.is_file())
        files = {f"resources/{path.relative_to(folder).as_posix()}": path.read_bytes() for path in paths}
        token = uuid.uuid5(uuid.NAMESPACE_OID, cache.digest(*files.values()))
        identifier = re.sub(r"^(?=\d)|\W", "_", out.stem, flags=re.ASCII)
        files[DESCRIPTION] = _description(simulation, manifest, identifier, token)
    # Python knows a module by its name, so two FMUs in one host must not share one.
    files |= dict(_wrapper(library, identifier, f"dynsim_fmu_{token.hex}"))
    with safe_writing.replacing(out) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    step = simulation.timeline.step
    timing = {"step_seconds": step, "stop_time_seconds": step * simulation.timeline.steps}
    return {"file": str(out), **timing, "inputs": manifest["inputs"], "outputs": manifest["outputs"], "notes": notes}


def _variables(simulation: Simulation, inputs: Sequence[str], outputs: Sequence[str], notes: list[str]) -> Any:
    """Start values are those of the first step; a state's is the one before it."""
    access, assembly = simulation._access, simulation._run.setup.assembly
    problems: list[str] = []
    described_inputs: dict[str, dict[str, Any]] = {}
    for name in inputs:
        try:
            described_inputs.setdefault(access.inner(name), _input(simulation, name))
        except InputError as error:
            problems += [f"--input: {problem}" for problem in error.problems]
    described_outputs: dict[str, dict[str, Any]] = {}
    for pattern in outputs or ["default"]:
        try:
            for name, description in _outputs(simulation, pattern):
                if access.inner(name) not in described_inputs:
                    described_outputs[name] = _variable(simulation, name, description)
        except InputError as error:
            problems += [f"--output: {problem}" for problem in error.problems]
    if problems:
        raise InputError(*problems)
    simulation.advance(1)
    for name, variable in [*described_inputs.items(), *described_outputs.items()]:
        member = assembly.members.get(split_index(access.inner(name))[0])
        if not (member and isinstance(member.field, State)):
            variable["start"] = float(simulation.read(name))
        if name in described_inputs and (name in assembly.signals or (member and isinstance(member.value, Profile))):
            source = assembly.signals[name].name if name in assembly.signals else "its schedule or series"
            start = quantity(variable["start"], variable["unit"])
            notes.append(f"{name} follows the host instead of {source}; it is {start} until the host sets it")
    return {"inputs": list(described_inputs.values()), "outputs": list(described_outputs.values())}


def _input(simulation: Simulation, name: str) -> dict[str, Any]:
    field = simulation._machine.variables._setting(simulation._access.inner(name))[0]
    if not isinstance(field, Param):
        raise InputError(f"{name} is not a number; choose it with --set")
    return _variable(simulation, name, field.description) | {"is_whole": field.integer}


def _outputs(simulation: Simulation, pattern: str) -> Iterator[tuple[str, str]]:
    """Names and descriptions: those that a pattern would record, or any one value that can be read."""
    assembly = simulation._run.setup.assembly
    array, index = split_index(simulation._access.inner(pattern))
    try:
        chosen = {name: about.description for name, about in choose_recorded(assembly, [array]).items()}
    except InputError:
        if re.search(r"[*?]", pattern):
            raise
        chosen = {array: pattern}
    for inner, description in chosen.items():
        name = pattern if inner == array else inner
        value = simulation.read(name)
        if isinstance(value, str | None):
            raise InputError(f"{name} is not a number")
        if index is None and hasattr(value, "__len__"):
            yield from ((f"{name}[{place}]", description) for place in range(len(value)))
        else:
            yield name, description


def _variable(simulation: Simulation, name: str, description: str) -> dict[str, Any]:
    unit = simulation._access.unit(name)
    return {"name": name, "unit": unit, "description": description, "start": float(simulation.read(name))}


def _description(simulation: Simulation, manifest: Mapping[str, Any], identifier: str, token: uuid.UUID) -> bytes:
    plant, timeline = simulation.plant, simulation.timeline
    root = Element("fmiModelDescription", fmiVersion="2.0", modelName=_text(plant.name), guid=f"{{{token}}}")
    root.set("description", _text(f"{plant.description} The period is {timeline}, in {simulation.weather.name}."))
    root.set("generationTool", f"dynsim {__version__}")
    saves, serialises = _state_abilities(simulation)
    abilities = {"needsExecutionTool": True, "canHandleVariableCommunicationStepSize": True}
    abilities |= {"canNotUseMemoryManagementFunctions": True}
    abilities |= {"canGetAndSetFMUstate": saves, "canSerializeFMUstate": serialises}
    flags = {name: str(value).lower() for name, value in abilities.items()}
    SubElement(root, "CoSimulation", flags, modelIdentifier=identifier)
    inputs, outputs = manifest["inputs"], manifest["outputs"]
    if not outputs:
        raise InputError("the FMU would have no output; name one that is no input with --output")
    definitions = SubElement(root, "UnitDefinitions")
    for name, base in dict(units.exported(each["unit"]) for each in inputs + outputs).items():
        unit = SubElement(definitions, "Unit", name=name)
        if base is not None:
            SubElement(unit, "BaseUnit", base)
    stop = timeline.steps * timeline.step
    SubElement(root, "DefaultExperiment", startTime="0", stopTime=repr(stop), stepSize=repr(timeline.step))
    variables, unknowns = SubElement(root, "ModelVariables"), SubElement(SubElement(root, "ModelStructure"), "Outputs")
    for reference, each in enumerate(inputs + outputs):
        kind = {"causality": "input"} if reference < len(inputs) else {"causality": "output", "initial": "exact"}
        about = {"name": each["name"], "valueReference": str(reference), "description": _text(each["description"])}
        variable = SubElement(variables, "ScalarVariable", about | kind)
        start = repr(each["start"]).replace("inf", "INF").replace("nan", "NaN")
        real = SubElement(variable, "Real", unit=units.exported(each["unit"])[0], start=start)
        if each["unit"] == "K":  # temperatures are in degC
            real.set("relativeQuantity", "true")
        if reference >= len(inputs):
            # No output answers an input before the next step, so a host finds no algebraic loop.
            SubElement(unknowns, "Unknown", index=str(reference + 1), dependencies="")
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "UTF-8", xml_declaration=True))


def _text(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text).strip()


def _state_abilities(simulation: Simulation) -> tuple[bool, bool]:
    """Whether the plant can save its state, and turn it into bytes. An FMU inside it may not."""
    try:
        return True, all(isinstance(state, bytes) for _, state in simulation.snapshot()._externals)
    except InputError:
        return False, False


def _wrapper(library: Path, identifier: str, module: str) -> Iterator[tuple[str, bytes]]:
    yield "resources/slavemodule.txt", module.encode()
    yield f"resources/{module}.py", _ENTRY.format(version=__version__).encode()
    for file in sorted(library.glob("*.py")):
        yield f"resources/pythonfmu/{file.name}", file.read_bytes()
    for file in sorted(library.glob("resources/binaries/*/*")):
        yield f"binaries/{file.parent.name}/{identifier}{file.suffix}", file.read_bytes()
    for packaged in importlib.metadata.files("pythonfmu") or ():
        if packaged.name == "LICENSE":
            yield "documentation/licenses/PythonFMU.txt", packaged.read_binary()
