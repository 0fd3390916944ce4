"""Builds the FMU of tests/fmi/heater.c, whose description is written here."""

import functools
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

import pytest

CAPACITY, GAIN = 4.2e6, 2e4
# name, reference, causality, type in FMI 3.0, further attributes
VARIABLES = [
    ("set_point", 0, "input", "Float64", 'unit="K" start="333.15"'),
    ("T", 1, "output", "Float64", 'unit="K"'),
    ("Q", 2, "output", "Float64", 'unit="kW"'),
    ("wall.C", 3, "parameter", "Float64", 'unit="J/K" start="4.2e6" min="0"'),
    ("gain", 4, "tunable", "Float64", 'unit="W/K" start="2e4"'),
    ("boost", 5, "input", "Float64", 'start="0"'),
    ("fail_at", 6, "parameter", "Float64", 'unit="s" start="1e30"'),
    ("warn_from", 7, "parameter", "Float64", 'unit="s" start="1e30"'),
    ("clock", 8, "output", "Float64", 'unit="s"'),
    ("on", 9, "input", "Boolean", 'start="true"'),
    ("hot", 10, "output", "Boolean", ""),
    ("step", 11, "input", "Int32", 'start="0"'),
    ("calls", 12, "output", "Int32", ""),
    ("label", 13, "parameter", "String", ""),
    ("label_length", 14, "output", "Int32", ""),
]
ONLY_IN_3 = """
<Float32 name="small" valueReference="15" causality="input" start="0"/>
<Float32 name="half" valueReference="16" causality="output"/>
<Float64 name="pair" valueReference="17" causality="input" start="1 2"><Dimension start="2"/></Float64>
<Float64 name="swapped" valueReference="19" causality="output"><Dimension start="2"/></Float64>
"""
UNITS = """<UnitDefinitions><Unit name="K"><BaseUnit K="1"/></Unit>
<Unit name="kW"><BaseUnit kg="1" m="2" s="-3" factor="1000"/></Unit></UnitDefinitions>"""


def description(version, saves, serialises):
    lines = []
    for name, reference, causality, kind, more in VARIABLES:
        variability = {"tunable": "tunable", "parameter": "fixed"}.get(causality, "discrete")
        causality = causality.replace("tunable", "parameter")
        head = f'name="{name}" valueReference="{reference}" causality="{causality}" variability="{variability}"'
        old = {"Float64": "Real", "Int32": "Integer"}.get(kind, kind)
        lines.append(
            f"<{kind} {head} {more}/>" if version == 3 else f"<ScalarVariable {head}><{old} {more}/></ScalarVariable>"
        )
    state, token = ("FMUState", "instantiationToken") if version == 3 else ("FMUstate", "guid")
    return f"""<fmiModelDescription fmiVersion="{version}.0" modelName="Heater" {token}="heater">
<CoSimulation modelIdentifier="heater" canHandleVariableCommunicationStepSize="true"
 canGetAndSet{state}="{str(saves).lower()}" canSerialize{state}="{str(serialises).lower()}"/>{UNITS}
<ModelVariables>{"".join(lines)}{ONLY_IN_3 * (version == 3)}</ModelVariables><ModelStructure/></fmiModelDescription>"""


def compile_c(source, out, *options):
    compiler = shutil.which("cc") or shutil.which("gcc") or pytest.skip("there is no C compiler")
    subprocess.run([compiler, "-O1", Path(__file__).parent / "fmi" / source, "-o", out, *options], check=True)


@functools.cache
def binary(version, is_global):
    with tempfile.TemporaryDirectory() as folder:
        compile_c("heater.c", Path(folder, "out"), "-shared", "-fPIC", f"-DFMI={version}", *["-DGLOBAL"] * is_global)
        return Path(folder, "out").read_bytes()


def build(path, version=2, saves=True, serialises=True, is_global=False, edit=("", ""), library=None, more=()):
    """`edit` replaces text in the description, `library` stands in for the binary, and `more` are further files."""
    fmpy = pytest.importorskip("fmpy")
    place = f"binaries/{fmpy.platform_tuple if version == 3 else fmpy.platform}/heater{fmpy.sharedLibraryExtension}"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("modelDescription.xml", description(version, saves, serialises).replace(*edit))
        if library != b"":
            archive.writestr(place, library or binary(version, is_global))
        for name, content in dict(more).items():
            archive.writestr(name, content)
    return path
