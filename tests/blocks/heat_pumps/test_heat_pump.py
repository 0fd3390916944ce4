import pytest
from rig import Offer, Take, last, run

from blocks.heat_pumps.heat_pump import CarnotHeatPump, HighTemperatureHeatPump
from dynsim import KELVIN, InputError

MW = 1e6


def on_waste_heat(block, source, sink, **offer):
    return run(block, {"waste_heat": Offer(temperature=source, **offer), "heat": Take(MW, sink)}, steps=1)


@pytest.mark.parametrize(
    ("source", "sink", "cop"), [(60, 120, 3.05), (80, 120, 4.15), (100, 120, 7.02), (60, 150, 2.24), (100, 150, 3.50)]
)
def test_the_cops_that_paya_prints(source, sink, cop):
    results = on_waste_heat(HighTemperatureHeatPump(capacity=MW), source, sink)
    assert last(results, "cop") == pytest.approx(cop, abs=0.005)
    assert last(results, "waste_heat.power") == pytest.approx(MW - 0.65 * last(results, "electricity.power"))


@pytest.mark.parametrize(("source", "evaporating"), [("air", 7 - 8), ("ground", 12 - 10), ("water", 12 - 5)])
def test_fraction_of_carnot_on_each_ambient_source(source, evaporating):
    block = CarnotHeatPump(capacity=MW, source=source, source_temperature=12)
    results = run(block, {"heat": Take(MW, 35)}, weather={"ambient_temperature": 7})
    cop = 0.5 * 313.15 / (40 - evaporating)
    assert last(results, "cop") == pytest.approx(cop)
    assert last(results, "ambient_heat") == pytest.approx(MW * (1 - 1 / cop))


@pytest.mark.parametrize("lift", [40, 10, 1, 1e-9, 0, -5])
@pytest.mark.parametrize(
    "block",
    [
        HighTemperatureHeatPump(capacity=MW, min_lift=0.01),
        CarnotHeatPump(capacity=MW, carnot_fraction=1, sink_approach=0, source_approach=0, min_lift=0.01),
    ],
)
def test_a_vanishing_lift_keeps_the_cop_finite_and_destroys_no_entropy(block, lift):
    results = on_waste_heat(block, 80 - lift, 80)
    assert 1 < last(results, "cop") < 4e4
    leaving = (last(results, "delivered") + last(results, "loss")) / (80 + KELVIN)
    assert leaving >= last(results, "waste_heat.power") / (80 - lift + KELVIN) * (1 - 1e-12)


def test_scarce_waste_heat_limits_it_and_is_priced_in():
    results = on_waste_heat(HighTemperatureHeatPump(capacity=MW), 80, 120, available=1e5, price=1e-9)
    share = 1 - 0.65 / (68.455 * 40**-0.76)
    assert last(results, "delivered") == pytest.approx(1e5 / share)
    assert last(results, "heat.price") == pytest.approx(1e-9 * share)


def test_a_rated_compressor_gives_less_in_the_cold_and_then_cuts_out():
    block = CarnotHeatPump(capacity=MW, max_electricity=1e3, min_source_temperature=-15)
    mild, cold, bitter = (
        last(run(block, {"heat": Take(MW, 50)}, weather={"ambient_temperature": air}), "delivered")
        for air in (10, -10, -16)
    )
    assert (mild, cold, bitter) == pytest.approx((500 * 328.15 / 53, 500 * 328.15 / 73, 0))


def test_heat_hotter_than_it_can_make_is_not_delivered():
    assert last(run(CarnotHeatPump(capacity=MW, max_temperature=55), {"heat": Take(MW, 60)}), "delivered") == 0


def test_the_source_must_match_the_wiring():
    with pytest.raises(InputError, match="waste_heat is not connected"):
        run(CarnotHeatPump(capacity=MW, source="waste-heat"))
    with pytest.raises(InputError, match="waste_heat is connected"):
        on_waste_heat(CarnotHeatPump(capacity=MW, source="ground"), 40, 80)
