import pytest

from dynsim import validate


def test_the_graz_year_is_met_without_fitting():
    pytest.importorskip("sunpeek_exampledata")
    outcome = validate("graz")
    assert [each.verdict for each in outcome.outcomes] == ["met", "met"]
    assert outcome.figures[0].published == pytest.approx(232.0, abs=0.05)


def test_the_liege_pipe_is_met(data):
    assert [figure.verdict for figure in validate("liege", data).figures] == ["met"] * 4
