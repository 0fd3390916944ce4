import re

import pytest

from blocks import FlatPlateField, FresnelField, PhysicalTroughField, PVField, TroughField
from dynsim import load, simulate
from dynsim.results.text import summary_text


def test_the_yield_is_given_per_collector_area_and_per_ground_area():
    plant = load("tht-parallel", {"field.module_area": 100, "field.ground_cover": 0.25}, modules=300)
    results = simulate(plant, "constant:#dni=800", days=1, record=[])
    per_collector = results.summary["solar_heat_MWh"] * 1000 / 30_000
    assert results.summary["collector_yield_kWh_per_m2"] == pytest.approx(per_collector) and per_collector > 0
    assert results.summary["solar_yield_kWh_per_m2"] == pytest.approx(per_collector / 4)
    assert re.search(r"yield per collector area .*\n.*yield per ground area", summary_text(results))


def test_every_kind_of_field_knows_its_collector_area():
    fields = [kind(aperture_area=5000) for kind in (TroughField, FresnelField, PhysicalTroughField)]
    fields += [FlatPlateField(area=5000), PVField(peak_power="1 MW", module_efficiency=0.2, system_efficiency=1)]
    assert [each.collector_area() for each in fields] == pytest.approx([5000] * 5)
