import pytest
from rig import Offer, Take, last, run

from blocks.heat_pumps.absorption import AbsorptionHeatTransformer
from dynsim import KELVIN, InputError

MW = 1e6


def transformer(drive=80, air=20, **settings):
    block = AbsorptionHeatTransformer(
        **{"capacity": MW, "supply_temperature": 120, "design_source_temperature": 80} | settings
    )
    ports = {"waste_heat": Offer(temperature=drive), "heat": Take(2 * MW, 120)}
    return run(block, ports, weather={"ambient_temperature": air}, steps=1)


def test_the_design_point_has_the_papers_cops():
    results = transformer()
    flows = [last(results, name) for name in ("delivered", "waste_heat.power", "electricity.power", "rejected")]
    assert flows == pytest.approx([MW, MW / 0.48, MW / 25, MW / 0.48 + MW / 25 - MW])


@pytest.mark.parametrize(("air", "share"), [(5, 1), (20, 1), (25, 7.5 / 13.25), (30, 1.75 / 13.25), (35, 0)])
def test_warm_air_derates_and_then_stops_it(air, share):
    assert last(transformer(air=air, cooled_by="air"), "delivered") == pytest.approx(share * MW)


def test_cooler_waste_heat_derates_it():
    assert last(transformer(drive=77), "delivered") == pytest.approx(MW * (13.25 - 3 * 2.15) / 13.25)


def test_no_setting_beats_a_reversible_machine():
    results = transformer(thermal_cop=0.9)
    taken = last(results, "waste_heat.power")
    assert MW / (120 + KELVIN) + (taken - MW) / (25 + KELVIN) == pytest.approx(taken / (80 + KELVIN))


def test_a_lift_out_of_reach_is_refused_with_what_would_work():
    with pytest.raises(InputError, match=r"from 60 to 120 degC.*waste heat above 73.8 degC, a supply below 90.2"):
        transformer(design_source_temperature=60)
