import pytest

from dynsim import validate


@pytest.mark.parametrize("study", ["stores", "ground"])
def test_every_figure_with_a_tolerance_is_met(study, data):
    assert [figure.verdict for figure in validate(study, data).figures if figure.tolerance] == ["met"] * 4
