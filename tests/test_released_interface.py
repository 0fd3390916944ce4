"""Every name, argument, default, flag and key that a release offered is still there.

Each file `fixtures/interface-*.txt` lists those of one release, one to a line.
"""

import importlib
import inspect
import re
from pathlib import Path

import pytest

import dynsim
from dynsim.cli import main
from dynsim.plant_files.registry import layouts

LISTS = sorted(Path(__file__).with_name("fixtures").glob("interface-*.txt"))
NAME = re.compile(r"(?P<path>[\w.]+)(?:\((?P<argument>\w+)\)(?: at (?P<place>\d+))?| = (?P<default>.*))?")


def look_up(path):
    thing, *names = path.split(".")
    thing = importlib.import_module(thing)
    for name in names:
        thing = importlib.import_module(f"dynsim.{name}") if name in ("gym", "economics") else getattr(thing, name)
    return thing


def name_holds(line):
    fact = NAME.fullmatch(line)
    try:
        thing = look_up(fact["path"])
    except AttributeError:
        return False
    if fact["default"]:
        return isinstance(thing.default, float | int) and f"{thing.default:g} {thing.unit}" == fact["default"]
    if fact["argument"]:
        arguments = list(inspect.signature(thing).parameters)
        return fact["argument"] in (arguments if fact["place"] is None else arguments[int(fact["place"]) :][:1])
    return True


@pytest.mark.parametrize("released", LISTS, ids=lambda path: path.stem)
def test_nothing_that_was_released_has_gone(released, capsys):
    summary = dynsim.simulate("tht-parallel", "default:", days=1).summary

    def help_of(command):
        with pytest.raises(SystemExit):
            main([command, "--help"])
        return capsys.readouterr().out

    def holds(line):
        match line.split():
            case ["command", command, flag]:
                return re.search(rf"{flag}(?![\w-])", help_of(command))
            case ["layout", layout, setting]:
                return layout in layouts() and setting in layouts()[layout]._settings
            case ["summary", key]:
                return key in summary
        return name_holds(line)

    assert [line for line in released.read_text(encoding="utf-8").splitlines() if not holds(line)] == []


@pytest.mark.parametrize(
    "line", ["blocks.Pump.colour", "dynsim.simulate(weather) at 0", "dynsim.load(colour)", "blocks.Tank.zones = 3 1"]
)
def test_a_loss_is_noticed(line):
    assert not name_holds(line)
