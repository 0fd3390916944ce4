import json
import shutil
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
import study_plant
from hypothesis import settings

from dynsim.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def data():
    """The folder of real weather, price, load and measured files, which may not be redistributed."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the real data files are not beside this checkout")
    return SHARED / "data"


@pytest.fixture
def desk(tmp_path, monkeypatch, capsys):
    """An empty folder with plant.py in it, and ways to run commands and to watch the plant's simulations."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("STUDY_PLANT_FOLDER", str(tmp_path))
    shutil.copy(study_plant.__file__, "plant.py")
    log = tmp_path / "log"
    log.touch()

    def command(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        data = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(status=stop.value.code or 0, out=out, err=err, data=data)

    def simulated():
        return [int(line.split()[0]) for line in log.read_text().splitlines()]

    def process_at(layers):
        """The id of the process that simulates these layers, once one does."""
        deadline = time.monotonic() + 240
        while layers not in simulated():
            assert time.monotonic() < deadline, f"no simulation of {layers} layers began"
            time.sleep(0.02)
        return int(log.read_text().splitlines()[simulated().index(layers)].split()[1])

    def edit(name, old, new):
        text = Path(name).read_text()
        assert old in text
        Path(name).write_text(text.replace(old, new))

    return SimpleNamespace(command=command, simulated=simulated, process_at=process_at, edit=edit)
