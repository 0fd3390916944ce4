"""A block that is given a phase which it does not model stops by name."""

import pytest
from rig import Offer, Stream, last, run

from blocks import (
    AbsorptionChiller,
    DryCooler,
    FlatPlateField,
    FluidSource,
    Kettle,
    Pipe,
    Pump,
    SteamTurbine,
    StirlingHeatPump,
    TroughField,
)
from dynsim import InputError, SimulationError

STEAM, WATER = Stream(160, 0.05, "steam at 2 bar"), Stream(110, 0.05, "steam at 2 bar")


@pytest.mark.parametrize(
    ("block", "ports", "words"),
    [
        (
            Pump(flow=1, pressure_rise=1e5),
            {"inlet": Stream(160, None, "steam"), "electricity": Offer()},
            "only liquids",
        ),
        (Kettle(area=5, steam_pressure=1e5, condensate_temperature=90), {"inlet": STEAM}, "only liquids"),
        (FlatPlateField(area=1000), {"inlet": WATER}, "does not model boiling"),
        (TroughField(modules=2), {"inlet": WATER}, "does not model boiling"),
        (TroughField(modules=2), {"inlet": STEAM}, "does not model boiling"),
        (Pipe(length=100, diameter=0.1), {"inlet": STEAM}, "give an initial_temperature above"),
        (DryCooler(capacity=1e5), {"inlet": STEAM}, "only liquids"),
        (
            AbsorptionChiller(capacity=1e5),
            {"drive_inlet": STEAM, "sink_inlet": Stream(29, 9, "water"), "source_inlet": Stream(13, 5, "water")},
            "only liquids",
        ),
        (
            StirlingHeatPump(capacity=1e5, set_point=130, initial_load=1),
            {"inlet": WATER, "waste_heat": Offer(temperature=70)},
            "only liquids",
        ),
        (SteamTurbine(back_pressure=1e5), {"inlet": WATER}, "fed with water"),
    ],
    ids=lambda each: type(each).__name__,
)
def test_the_wrong_phase_stops_the_run(block, ports, words):
    with pytest.raises(SimulationError, match=f"block: .*{words}"):
        run(block, ports)


@pytest.mark.parametrize("field", [FlatPlateField(area=1000), TroughField(modules=2)], ids=["flat", "trough"])
def test_a_field_may_preheat_feed_water(field):
    field.max_temperature = 118
    assert last(run(field, {"inlet": WATER}), "outlet_temperature") == pytest.approx(118, abs=0.1)


def test_a_steam_line_condenses_what_it_loses():
    pipe = Pipe(length=100, diameter=0.1, initial_temperature=125, ambient_temperature=20)
    results = run(pipe, {"inlet": Stream(120.3, 0.5, "steam at 2 bar")})
    assert last(results, "loss") == pytest.approx(0.3 * 100 * 100.2, rel=0.005)


def test_a_source_gives_saturated_steam_by_its_dryness_and_notes_water_that_looks_like_steam():
    steam = {"flow": 1, "fluid": "steam at 2 bar"}
    assert last(run(FluidSource(**steam, dryness=1)), "outlet.enthalpy") == pytest.approx(2706.2e3, rel=1e-4)
    assert any("give dryness: 1" in note for note in run(FluidSource(**steam, temperature=120)).notes)
    with pytest.raises(InputError, match="not both"):
        run(FluidSource(**steam, temperature=120, dryness=1))
    with pytest.raises(InputError, match="temperature is missing"):
        run(FluidSource(**steam))
