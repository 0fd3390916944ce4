"""An edit changes the characters of its value, and nothing else."""

import pytest
from hypothesis import given, settings, strategies as st

from dynsim.editor.editing.rewriting import rewritten
from dynsim.plant_files.yaml_document import parse_document

TEXT = """\
# A plant.
step: 10 min   # fine enough

blocks:
  # The store.
  tank:
    type: Tank
    volume: '25 m^3'          # to be checked
    zones:
    layers:
    - 20 degC
    - {a: 1}
  pump: Pump
  gas: {type: FuelSupply, price: "70 EUR/MWh"}

connections: [a -> b, b -> c]
description: >-
  Two
  lines
scenario:
  - trip: pump
    at: 2 h
"""


def data_of(text):
    return unshared(parse_document(text, "").data)


def edited(text, path, value):
    data = holder = data_of(text)
    for key in path[:-1]:
        holder = holder[key]
    if value is ...:
        del holder[path[-1]]
    else:
        holder[path[-1]] = value
    return rewritten(text, data), data


def unshared(value):
    if isinstance(value, dict):
        return {name: unshared(each) for name, each in value.items()}
    return [unshared(each) for each in value] if isinstance(value, list) else value


@pytest.mark.parametrize(
    ("path", "value", "old", "new"),
    [
        (["blocks", "tank", "volume"], "125 m^3", "'25 m^3'          #", "125 m^3           #"),
        (["blocks", "tank", "zones"], "5", "zones:", "zones: 5"),
        (["blocks", "gas", "price"], ..., ', price: "70 EUR/MWh"', ""),
        (["blocks", "gas", "note"], "a: b", 'MWh"}', 'MWh", note: "a: b"}'),
        (["blocks", "pump"], {"type": "Pump", "flow": "1 kg/s"}, "pump: Pump", "pump: {type: Pump, flow: 1 kg/s}"),
        (["connections", 0], ..., "a -> b, ", ""),
        (["scenario", 0, "at"], "3 h", "2 h", "3 h"),
    ],
)
def test_only_the_edited_value_changes(path, value, old, new):
    assert edited(TEXT, path, value)[0] == TEXT.replace(old, new)


def test_an_anchor_reaches_its_aliases_and_an_alias_changes_alone():
    text = "a: &shared {size: 1, kind: x}\nb: *shared\n"
    assert edited(text, ["a", "size"], "2")[0] == "a: &shared {size: 2, kind: x}\nb: *shared\n"
    assert edited(text, ["b", "size"], "2")[0] == "a: &shared {size: 1, kind: x}\nb: {<<: *shared, size: 2}\n"
    assert data_of(edited(text, ["a"], ...)[0]) == {"b": {"size": "1", "kind": "x"}}


@pytest.mark.parametrize("blocks", ["\n  a: &shared {size: 1}  # about a\n  b: x\n", " {a: &shared {size: 1}, b: x}\n"])
def test_a_new_entry_in_an_old_one_s_place_inherits_no_anchor_or_comment(blocks):
    wanted = {"blocks": {"c": "y", "b": "x"}, "other": {"size": "1"}}
    text = rewritten(f"blocks:{blocks}other: *shared\n", wanted)
    assert (data_of(text), "about a" in text) == (wanted, False)


def paths_in(value, path=()):
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*path, key)
            yield from paths_in(each, (*path, key))
        if isinstance(value, dict):
            yield (*path, "new")


WORDS = st.text("ab1 :#,[]{}&*'\"-\n°😀\\", max_size=5) | st.sampled_from(["null", "~", "---"])
VALUES = st.recursive(WORDS, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(WORDS, inner, max_size=2))


@settings(max_examples=150)
@given(st.data())
def test_any_series_of_edits_reads_back_as_it_was_meant(choices):
    text = TEXT
    for _ in range(3):
        path = choices.draw(st.sampled_from(list(paths_in(data_of(text)))))
        text, wanted = edited(text, path, choices.draw(VALUES if path[-1] == "new" else VALUES | st.just(...)))
        assert data_of(text) == wanted
        assert text.startswith("# A plant.\n")
