import pytest

import dynsim


def test_cooling_stands_below_zero_in_the_monthly_chart():
    results = dynsim.simulate("heat-and-cold", days=3)
    figure = dynsim.report_figures(results)["heat_by_source"]
    size = 1e-3 if "kWh" in figure.layout.yaxis.title.text else 1
    values = [value * size for bar in figure.data for value in bar.y]
    assert sum(each for each in values if each < 0) == pytest.approx(-results.summary["cooling_delivered_MWh"])
    assert sum(each for each in values if each > 0) == pytest.approx(results.summary["heat_delivered_MWh"])
