"""Starting another Python for this machine's other cores. Unlike multiprocessing, it runs no user's script again."""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def is_available() -> bool:
    """It is not where Python is embedded in another program."""
    return not getattr(sys, "frozen", False) and Path(sys.executable or "").name.lower().startswith("python")


def start(function: Callable[..., None], *arguments: str, **streams: Any) -> "subprocess.Popen[bytes]":
    """A process that calls the function. Ctrl-C does not reach it, so the caller must end it."""
    name = function.__name__
    call = f"import sys; sys.path[:] = sys.argv[1:]; from {function.__module__} import {name}; {name}(*{arguments!a})"
    return subprocess.Popen(
        [sys.executable, "-c", call, *map(str, sys.path)],
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        start_new_session=True,
        **streams,
    )
