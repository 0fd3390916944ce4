"""The `dynsim_regress` fixture. pytest loads this module in every run, so it imports the rest only when used."""

import re
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pytest

_ACCEPT = "--dynsim-accept"


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("dynsim").addoption(_ACCEPT, action="store_true", help="renew the references of dynsim_regress")


@pytest.fixture
def dynsim_regress(request: pytest.FixtureRequest) -> Callable[..., None]:
    """Call it with a suite's file or a run's results. The test fails unless they match their references."""
    accept, folder = bool(request.config.getoption(_ACCEPT)), request.path.parent
    names: set[str] = set()

    def regress(
        subject: Any, *, cases: str | Sequence[str] | None = None, name: str | None = None, tolerance: Any = None
    ) -> None:
        __tracebackhide__ = True
        from dynsim.checking.regression.references import Trace
        from dynsim.checking.regression.regress import check, regress
        from dynsim.checking.regression.tolerance import Tolerance

        outcome: Any
        if isinstance(subject, str | Path):
            if name is not None or tolerance is not None:
                raise TypeError("name and tolerance are for results; a suite has its own")
            outcome = regress(folder / subject, accept=accept, cases=cases)
        else:
            label = request.node.nodeid.partition("::")[2].replace("::", ".") + (f"-{name}" if name else "")
            if label in names:
                raise TypeError("this test has compared results already; give each call a name= of its own")
            names.add(label)
            reference = folder / "references" / request.path.stem / f"{_file_name(label)}.json"
            allowed = Tolerance() if tolerance is None else Tolerance().updated(tolerance)
            outcome = check(label, Trace.of(subject, sorted(subject.names)), reference, allowed, accept)
        if not outcome.passed:
            pytest.fail(str(outcome).replace("with --accept", f"with {_ACCEPT}"))

    return regress


def _file_name(label: str) -> str:
    """Labels that differ only in signs that no file may have still get files of their own."""
    plain = label.replace("[", "-").removesuffix("]")
    safe = re.sub(r"[^\w.-]", "_", plain)[:100]
    return safe if safe == plain else f"{safe}-{zlib.crc32(label.encode()):08x}"
