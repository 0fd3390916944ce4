"""Starting the editor."""

import asyncio
import concurrent.futures
import contextlib
import importlib.util
import os
import secrets
import socket
import sys
import threading
import webbrowser
from pathlib import Path

from dynsim.editor.folder import PLANT_SUFFIXES, Folder, draft_of
from dynsim.editor.session import EMPTY_PLANT, Session
from dynsim.inputs import read_weather
from dynsim.plant_files import registry
from dynsim.plant_files.loading import load
from dynsim.support.errors import InputError

_LIBRARIES = ("starlette", "uvicorn", "websockets")


def edit(
    plant: str | Path | None = None, weather: str | Path | None = None, *, port: int = 0, browser: bool = True
) -> None:
    """Serve the editor on this computer until interrupted, and print its address.

    `plant` is a plant file, which need not exist yet, or a layout, a template, a Python file or a run's results to
    start a new file from. The editor's folder is the file's own, or else the current one.
    """
    if missing := [name for name in _LIBRARIES if importlib.util.find_spec(name) is None]:
        raise InputError(f'the editor needs {", ".join(missing)}; install its extra with: pip install "dynsim[editor]"')
    from dynsim.editor.server import Server

    output = sys.stdout
    # What a user's blocks print must not be taken for the address.
    with contextlib.redirect_stdout(sys.stderr), _listener(port) as listener:
        session, first = _session(None if plant is None else str(plant), _whole_name(weather))
        token = secrets.token_hex(24)
        server = Server(session, listener, token)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/?token={token}"
        # In a thread of its own, as a notebook already has an event loop.
        with concurrent.futures.ThreadPoolExecutor(1) as thread:
            serving = thread.submit(asyncio.run, server.serve(first))
            try:
                print(address, file=output, flush=True)
                print(f"Editing in {session.folder.root}. Press Ctrl-C to end.")
                if browser:
                    threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
                while not concurrent.futures.wait([serving], timeout=0.5).done:
                    pass  # on Windows, only a wait with a limit hears Ctrl-C
            except KeyboardInterrupt:
                pass
            finally:
                server.stop()
        serving.result()


def _listener(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"the port is {port}, but must be from 1 to 65535")
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        reason = os.strerror(error.errno).lower() if error.errno else error
        raise InputError(f"port {port} cannot be used ({reason}); leave out --port to take a free one") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _whole_name(weather: str | Path | None) -> str | None:
    if weather is None:
        return None
    read_weather(weather)
    return str(Path.cwd() / weather) if Path(str(weather).partition("#")[0]).exists() else str(weather)


def _session(plant: str | None, weather: str | None) -> tuple[Session, str | None]:
    """With what is yet to be written out as a plant file, which may take a run to size it."""
    if plant is None or Path(plant).suffix.lower() not in PLANT_SUFFIXES:
        if plant is not None and registry.ready_made(plant) is None:
            if Path(plant).suffix.lower() != ".h5" or not Path(plant).is_file():
                load(plant)
            plant = str(Path(plant).resolve())
        return Session(Folder(Path()), weather), plant
    path = Path(plant).expanduser().resolve()
    if not path.parent.is_dir():
        raise InputError(f"{plant}: there is no folder {path.parent}")
    session = Session(Folder(path.parent), weather)
    session.open(path.name, None if path.exists() or draft_of(path).exists() else EMPTY_PLANT)
    return session, None
