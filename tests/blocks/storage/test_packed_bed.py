import numpy as np
import pytest
from rig import Stream, run

from blocks import PackedBed
from blocks.storage.packed_bed import wakao_nusselt
from dynsim import Fluid, InputError
from plant_layouts.validation.stores import schumann

GAS = Fluid.constant(1000, 1e-3, 0.04, 3e-5)
# 36 MJ/K, which 1 kg/s takes 10 h to heat
BED = {"volume": 30, "solid_density": 2000, "solid_heat_capacity": 1000, "loss_coefficient": 0, "conductivity": 0}


def outlet(step, charge=1.0, discharge=0.0, **settings):
    ports = {"charge_inlet": Stream(120, charge, GAS), "discharge_inlet": Stream(120, discharge, GAS)}
    results = run(PackedBed(**BED | settings), ports, step=step, steps=30 * 3600 // step)
    return (results.array(f"block.{'charge' if charge else 'discharge'}_outlet.temperature") - 20) / 100


@pytest.mark.parametrize("step", [60, 600, 3600])
@pytest.mark.parametrize("units", [2, 10, 50])
def test_it_meets_schumanns_solution(units, step):
    ours = outlet(step, conductance=units * 1e3).reshape(30, -1).mean(axis=1)
    exact = schumann(units, units * (np.arange(600) + 0.5) / 200).reshape(30, -1).mean(axis=1)
    assert np.abs(ours - exact).max() < 0.02


def test_both_directions_are_alike():
    assert outlet(600, 0.0, 1.0) == pytest.approx(outlet(600))


def test_the_particles_give_wakaos_conductance():
    assert wakao_nusselt(100, 1) == pytest.approx(19.43, abs=0.01)
    section = np.pi / 4 * (4 * 30 / (np.pi * 1.5)) ** (2 / 3)
    film = wakao_nusselt(0.1 / section / 3e-5, 0.75) * 0.04 / 0.1
    conductance = 6 * 0.6 * 30 / 0.1 / (1 / film + 0.01 / 2)
    assert outlet(3600, particle_diameter=0.1) == pytest.approx(outlet(3600, conductance=conductance))


def test_a_bed_that_is_flushed_many_times_in_a_step_makes_no_new_extremes():
    ours = outlet(3600, 500.0, conductance=1e8)
    assert ours.min() > 0.9 and ours.max() < 1 + 1e-9


@pytest.mark.parametrize(("zones", "is_noted"), [(10, True), (50, False)])
def test_too_few_zones_are_noted(zones, is_noted):
    ports = {"charge_inlet": Stream(120, 1.0, GAS), "discharge_inlet": Stream(20, 0.0, GAS)}
    notes = run(PackedBed(**BED, conductance=1e5, zones=zones), ports).notes
    assert any("too few zones" in note for note in notes) == is_noted


def test_steam_is_refused():
    ports = {name: Stream(200, 1.0, "steam") for name in ("charge_inlet", "discharge_inlet")}
    with pytest.raises(InputError, match="may condense"):
        run(PackedBed(volume=1), ports)
