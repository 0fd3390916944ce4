"""Imports run one way, as docs/architecture.md says."""

import ast
import collections
import graphlib
import re
from pathlib import Path

import blocks
import dynsim
from dynsim.plant_files.registry import block_types

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("dynsim", "blocks", "plant_layouts")
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_each_layer_imports_only_those_before_it():
    rows = re.findall(r"^\| (`.*?`) \|", (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"), re.MULTILINE)
    level = {name: index for index, row in enumerate(rows) for name in re.findall(r"`(\w+)`", row)}
    wrong = set()
    for path in (ROOT / "dynsim").rglob("*.py"):
        inner = path.relative_to(ROOT / "dynsim")
        if not inner.parts[0].startswith("_"):
            own = level[inner.parts[0].removesuffix(".py")]
            for package, *names in imported(path):
                assert package not in ("blocks", "plant_layouts"), path
                if package == "dynsim" and names and level.get(names[0], 0) > own:
                    wrong.add((inner.as_posix(), names[0]))
    assert wrong == set()


def test_no_modules_import_each_other_in_a_circle_even_lazily_or_for_types():
    def module_of(names):
        return next((name for size in range(len(names), 0, -1) if (name := ".".join(names[:size])) in MODULES), None)

    graph = {name: {module_of(each) for each in imported(path)} - {None} for name, path in MODULES.items()}
    order = list(graphlib.TopologicalSorter(graph).static_order())  # raises CycleError, which names the modules
    assert order.index("dynsim.model.plant") < order.index("dynsim.simulation")


def test_no_folder_holds_more_than_about_a_dozen_modules():
    sizes = collections.Counter(path.parent for path in MODULES.values() if path.stem != "__init__")
    assert {folder: size for folder, size in sizes.items() if size > 14} == {}


def test_only_one_folder_touches_numba():
    users = {path.parent for path in MODULES.values() if any(x[0] in ("numba", "llvmlite") for x in imported(path))}
    assert users == {ROOT / "dynsim/engine/jit"}


def test_blocks_and_layouts_use_only_public_names():
    used = {
        ".".join(names[1:])
        for name, path in MODULES.items()
        for names in imported(path)
        if names[0] == "dynsim" and not name.startswith("dynsim")
    }
    assert used <= set(dynsim.__all__)


def test_blocks_know_no_layout():
    assert not [
        path for path in (ROOT / "blocks").rglob("*.py") if any(x[0] == "plant_layouts" for x in imported(path))
    ]


def test_every_public_name_exists_and_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    assert all(getattr(dynsim, name) is not None for name in dynsim.__all__)
    assert [name for name in dynsim.__all__ if name != "__version__" and not re.search(rf"\b{name}\b", manual)] == []
    assert set(blocks.__all__) == {
        name for name, each in block_types().items() if each.__module__.startswith("blocks.")
    }
