import re
import shutil
from pathlib import Path

import pytest
from editor_driver import CHROMIUM, FLAGS, Command, Editor

from dynsim.editor.folder import Folder
from dynsim.editor.session import Session

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def manual():
    """The plant files of the manual's page on composing, by name."""
    page = (ROOT / "docs" / "composing.md").read_text(encoding="utf-8")
    return dict(re.findall(r"```yaml\n# file: (\S+)\n(.*?)```", page, re.DOTALL))


def fill(folder, manual):
    shutil.copytree(ROOT / "examples" / "dairy", folder, dirs_exist_ok=True)
    for name, text in manual.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@pytest.fixture
def folder(tmp_path, manual):
    return fill(tmp_path / "plants", manual)


@pytest.fixture
def session(folder):
    return Session(Folder(folder), None)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """One command for a module's tests, since starting it takes seconds."""
    for library in ("starlette", "uvicorn", "websockets"):
        pytest.importorskip(library, reason="the extra editor is not installed")
    folder = tmp_path_factory.mktemp("served") / "plants"
    folder.mkdir()
    command = Command(folder)
    command.folder = folder
    yield command
    assert command.end() == 0


@pytest.fixture(scope="module")
def chromium():
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture(scope="module")
def shared_page(chromium, served):
    page = Editor(chromium)
    page.open(served)
    return page


@pytest.fixture
def editor(shared_page, served, manual):
    """At the gallery of a folder with fresh files. The page must log no error, and ask nothing of any other server."""
    shared_page.page.keyboard.press("Escape")
    shared_page.click("dynsim")
    for each in served.folder.iterdir():
        shutil.rmtree(each) if each.is_dir() else each.unlink()
    shared_page.folder = fill(served.folder, manual)
    shared_page.errors.clear()
    shared_page.page.evaluate("sessionStorage.clear()")
    shared_page.click("dynsim")
    yield shared_page
    assert shared_page.errors == []
    own = tuple(f"{scheme}://{served.host}/" for scheme in ("http", "ws", "blob:http"))
    assert [url for url in shared_page.requests if not url.startswith((*own, "data:"))] == []
