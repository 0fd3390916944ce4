"""Text without a stated encoding is UTF-8 on Linux, and a code page on Windows."""

import ast
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_PLACE_OF_ENCODING = {"read_text": 0, "write_text": 1}


def unstated(source):
    for call in ast.walk(ast.parse(source)):
        if not isinstance(call, ast.Call) or any(each.arg == "encoding" for each in call.keywords):
            continue
        name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
        words = [each.value for each in call.args if isinstance(each, ast.Constant)]
        is_method = isinstance(call.func, ast.Attribute)
        is_whole_text = is_method and len(call.args) <= _PLACE_OF_ENCODING.get(name, -1)
        has_text_mode = {"r", "w", "a", "x"} & set(words) or (not is_method and len(call.args) == 1)
        if is_whole_text or (name == "open" and has_text_mode):
            yield call.lineno


def test_the_source_states_every_encoding():
    sample = "p.read_text()\np.write_text(t)\nopen(p)\np.open('w')\np.open('rb')\np.read_text('utf-8')"
    assert sorted(unstated(sample)) == [1, 2, 3, 4]
    files = [file for folder in ("dynsim", "blocks", "plant_layouts") for file in (ROOT / folder).rglob("*.py")]
    assert [f"{file}:{line}" for file in files for line in unstated(file.read_text("utf-8"))] == []
