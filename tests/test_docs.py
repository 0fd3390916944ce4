"""Runs the examples of the manual, a page at a time, each page in an empty folder.

Every `python` and `sh` block is run in turn. A block of any language whose first line is `# file: NAME` is written to
that file instead. A block after `<!-- not run: reason -->` is left out, and a command that ends in `# exits with N`
must end with that status. Each line of a block after `<!-- printed -->` must be among those that the page printed.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import types
from pathlib import Path

import pytest

from dynsim.cli import main

DOCS = Path(__file__).resolve().parents[1] / "docs"
BLOCK = re.compile(
    r"^(?P<skip><!-- not run: [^\n]+-->\n+)?```(?P<language>\w*)\n(?P<code>.*?)^```$", re.MULTILINE | re.DOTALL
)


def examples(page):
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        if not block["skip"] and (block["language"] in ("python", "sh") or block["code"].startswith("# file: ")):
            yield block["language"], block["code"], text.count("\n", 0, block.start("code"))


def run_commands(code):
    lines = [line for line in code.replace("\\\n", " ").splitlines() if line.strip() and not line.startswith("#")]
    if all(line.startswith("dynsim ") and not re.search(r"[|&;$]| [<>] ", line.partition(" #")[0]) for line in lines):
        # In this process, which spares each command Python's start-up.
        for line in lines:
            with pytest.raises(SystemExit) as stop:
                main(shlex.split(line, comments=True)[1:])
            assert (stop.value.code or 0) == expected_status(line), line
    elif os.name != "posix" or not shutil.which("bash"):
        pytest.skip("the rest of this page needs bash")
    else:
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(["bash", "-e", "-c", code], env=os.environ | {"PATH": path}, check=False)
        assert done.returncode == expected_status(lines[-1]), code


def expected_status(line):
    return int(status[1]) if (status := re.search(r"# exits with (\d)", line)) else 0


@pytest.mark.parametrize(
    "page", [page for page in sorted(DOCS.rglob("*.md")) if any(examples(page))], ids=lambda page: page.stem
)
@pytest.mark.filterwarnings("ignore::dynsim.DynsimWarning")
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    script = types.ModuleType("manual_page")
    for language, code, line in examples(page):
        if code.startswith("# file: "):
            first_line, _, content = code.partition("\n")
            file = tmp_path / first_line.removeprefix("# file: ").strip()
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(content, encoding="utf-8")
            sys.path_importer_cache.pop(str(tmp_path), None)
            if file.suffix == ".py" and file.stem != "blocks":
                monkeypatch.delitem(sys.modules, file.stem, raising=False)  # another page's file of this name
        elif language == "python":
            exec(compile("\n" * line + code, page, "exec"), vars(script))
        else:
            run_commands(code)
    printed = [line.split() for line in capsys.readouterr().out.splitlines()]
    quoted = "".join(re.findall(r"(?s)<!-- printed -->\n```text\n(.*?)```", page.read_text("utf-8")))
    assert [line for line in quoted.splitlines() if line.split() not in printed] == []


def anchors(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", prose)}


def links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", BLOCK.sub("", page.read_text("utf-8"))):
        yield (page.parent / file).resolve() if file else page, anchor


def test_links_lead_to_a_file_and_a_heading():
    broken = [
        (page.name, target.name, anchor)
        for page in [*DOCS.rglob("*.md"), DOCS.parent / "README.md"]
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_front_page_leads_to_every_page():
    listed = {target for index in ("README.md", "reference.md") for target, _ in links(DOCS / index)}
    assert [page.name for page in DOCS.rglob("*.md") if page not in {*listed, DOCS / "README.md"}] == []
