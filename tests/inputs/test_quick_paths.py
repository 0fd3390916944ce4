"""The quick ways through plain files give just what the general ones do."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

from dynsim.inputs.tables import cells, plain_rows
from dynsim.inputs.tables.table import Table

NUMBERS = st.from_regex(r"-?[0-9]{0,7}\.?[0-9]{1,7}", fullmatch=True)
ODD = ["", "-", ".", "1.", "1.2.3", "1-2", "--1", "1e3", "+1", "1 2", "nan", "1\n2", "0.1234567890123456789", "٣"]


@given(st.lists(NUMBERS, min_size=1, max_size=8))
def test_plain_decimals_are_those_of_float_to_the_last_bit(texts):
    assert cells._plain_decimals("\n".join(texts * 100), 100 * len(texts)).tolist() == list(map(float, texts * 100))


@pytest.mark.parametrize("odd", ODD)
@pytest.mark.parametrize("row", [0, 50, 100])
def test_anything_else_is_left_to_the_general_way(odd, row):
    assert cells._plain_decimals("\n".join(["1.5"] * row + [odd] + ["2"] * (100 - row)), 101) is None


@pytest.mark.parametrize("odd", ["", "# a remark,1,2", "n,a,b", ",,", "7,8", " 7 , 8 , 9 "])
def test_a_plain_file_s_rows_are_those_of_one_with_quotes(odd):
    lines = ["n,a,b", *(f"{row},{row % 7}.5,{row % 3}" for row in range(9000))]
    lines.insert(5000, odd)
    plain, quoted = (Table("\n".join([*lines, last]), "file", {}) for last in ("1,2,3", '1,2,"3"'))
    for table in (plain, quoted):
        table.load([0, 2])
    assert np.array_equal(plain.lines, quoted.lines) and plain.lines[-1] == 9003
    assert (plain.text(0), plain.text(2)) == (quoted.text(0), quoted.text(2))


@pytest.mark.parametrize(
    "odd", ["", "# 1,2,3", "day,a,b", "12,2010", ",8,9", "{},8", "{},,9", "{},8,9,", "{},8°C,9", "{},1e3,9"]
)
@pytest.mark.parametrize("place", [3, 120, 300, 302])
def test_cells_that_are_read_in_place_are_those_that_are_split(odd, place, monkeypatch):
    rows = (f"{np.datetime64('2020-01-01') + row},{row % 7 - 3}.25,{row * 7}" for row in range(300))
    lines = ["12,2010", "day,a,b", *rows, "", "a: air (°C)"]
    lines.insert(place, odd.format("2021-01-01"))

    def read():
        table = Table("\n".join(lines), "file", {})
        table.load([0, 1, 2])
        table.drop_last_row()
        numbers = [(repr(values.tolist()), unit) for values, unit in map(table.numbers, (1, 2))]
        return table.lines.tolist(), numbers, [table.text(column) for column in range(3)]

    in_place = read()
    monkeypatch.setattr(plain_rows, "leading_rows", lambda *_: None)
    assert in_place == read()
