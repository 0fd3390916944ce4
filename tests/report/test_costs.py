import openpyxl
import pytest
from results.plants import STILL

from dynsim import export, report_figures, simulate, write_report
from dynsim.report.export import is_export

PLANT = """currency: GBP
blocks:
  grid: {type: Grid, price: 5 p/kWh, peak_price: £100/kW/year}
  boiler: {type: ElectricBoiler, efficiency: 1, capacity: 100 kW, cost: £43800, lifetime: 2 years}
  process: {type: HeatDemand, demand: 100 kW, temperature: 50 degC}
connections: [grid -> boiler -> process]
economics: {lifetime: 4 years, discount_rate: 0, maintenance_fraction: 0, grant: £800}
reference:
  blocks:
    grid: {type: Grid, price: £100/MWh}
    boiler: {type: ElectricBoiler, efficiency: 1, capacity: 100 kW}
    process: {type: HeatDemand, demand: 100 kW, temperature: 50 degC}
  connections: [grid -> boiler -> process]
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    path = tmp_path_factory.mktemp("costs") / "plant.yaml"
    path.write_text(PLANT, "utf-8")
    return simulate(path, STILL, record=["grid.price"])


def test_the_workbook_has_the_cash_flow_by_year_and_item(results, tmp_path):
    export(results, tmp_path / "run.xlsx", every="month")
    columns = {
        name: list(values)
        for name, *values in openpyxl.load_workbook(tmp_path / "run.xlsx")["cash flow"].iter_cols(values_only=True)
    }
    assert columns["year"] == [0, 1, 2, 3, 4]
    assert columns["Replacement [GBP]"] == [0, 0, -43_800, 0, 0]
    assert columns["grid peak [GBP]"] == pytest.approx([0, *[-10_000] * 4])
    assert columns["Project against reference [GBP]"] == pytest.approx([-43_800, 33_800, -10_000, 33_800, 33_800])
    assert columns["Owner present value so far [GBP]"][-1] == pytest.approx(results.summary["owner_npv_GBP"])
    assert is_export(tmp_path / "run.xlsx")


def test_the_charts_show_what_matters_most_and_the_gain(results, tmp_path):
    figures = report_figures(results)
    lower, higher = figures["tornado"].data
    assert lower.y[:2] == ("Price: grid", "Investment: boiler")
    assert (*lower.x[:2], *higher.x[:2]) == pytest.approx((-10, -5, 10, 5))
    assert lower.base == pytest.approx(results.summary["lcoh_GBP_per_MWh"])
    assert figures["return"].data[1].y[-1] * 1e3 == pytest.approx(results.summary["npv_GBP"])
    assert not any("EUR" in str(figure.layout.to_plotly_json()) for figure in figures.values())
    write_report(results, tmp_path / "run.html")
    assert "The owner&#x27;s cash flow [GBP]" in (tmp_path / "run.html").read_text("utf-8")
