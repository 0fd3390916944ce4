import configparser
from pathlib import Path

import numba
import pytest

import dynsim
from dynsim import Block, InputError, Output, Plant
from dynsim.engine.jit import compiler, library, versions


class Mistaken(Block):
    value = Output("1", "a value")

    def step(self, clock):
        self.value = len(3.0)


def run():
    plant = Plant()
    plant.add("block", Mistaken())
    dynsim.simulate(plant, "constant:", days=1)


def test_a_compile_error_names_the_users_line_among_windows_paths():
    text = (
        "No implementation of function\n"
        "  raised from C:\\Python\\Lib\\site-packages\\numba\\core\\typing\\templates.py:791\n"
        '  File "C:\\Python\\Lib\\site-packages\\numba\\cpython\\builtins.py", line 52\n'
        '  File "..\\dynsim\\engine\\jit\\views.py", line 7\n'
        "During: typing of call at C:\\Users\\My Name\\Heat at work\\my blocks.py (12)\n"
    )
    assert compiler._explain(Mistaken.step, TypeError(text)).startswith("my blocks.py:12: Mistaken.step")


def test_a_users_mistake_is_not_blamed_on_numba():
    with pytest.raises(InputError, match=r"^test_versions.py:\d+: Mistaken.step cannot be compiled"):
        run()


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: patch.setattr(numba, "__version__", "0.99.0"),
        lambda patch: patch.delattr("numba.core.compiler_lock.global_compiler_lock"),
        lambda patch: patch.setitem(compiler._OPTIONS, "an_option_that_has_gone", True),
    ],
    ids=["untested", "a name has gone", "nothing compiles"],
)
def test_a_changed_numba_is_blamed_with_the_releases_to_install(monkeypatch, change):
    library._toolchain()  # kept for the process, so it must not see the change
    change(monkeypatch)
    with pytest.raises(InputError, match=r"^dynsim cannot compile with numba .*pip install"):
        run()


def test_the_tested_releases_are_those_that_pip_installs():
    setup = configparser.ConfigParser()
    setup.read(Path(__file__).parents[3] / "setup.cfg", "utf-8")
    assert "numba>={},<{}".format(*versions.TESTED_NUMBA) in setup["options"]["install_requires"].split()
