"""The note on demand that went unmet."""

import pytest

import dynsim
from blocks import (
    ElectricHeater,
    FluidSink,
    FluidSource,
    FuelBoiler,
    FuelSupply,
    Grid,
    HeatDemand,
    ProcessDemand,
)
from dynsim import Block, HeatIn, Loss, Output, Plant, Schedule, Simulation, Weather, simulate


def notes_of(plant, days=7):
    return [note for note in simulate(plant, Weather.constant(), days=days).notes if "went unmet" in note]


def boiler_plant(demand, **boiler):
    plant = Plant(step=3600)
    plant.add("gas", FuelSupply())
    plant.add("boiler", FuelBoiler(**boiler))
    plant.add("oven", demand)
    plant.connect("gas.supply", "boiler.fuel")
    plant.connect("boiler.heat", "oven.heat")
    return plant


def stream_plant(flow, temperature, heater=None):
    plant = Plant(step=3600)
    plant.add("mains", FluidSource(fluid="water", flow=flow, temperature=temperature))
    plant.add("washer", ProcessDemand(demand=1e5, supply_temperature=70, return_temperature=50))
    plant.add("drain", FluidSink())
    if heater:
        plant.add("grid", Grid())
        plant.add("heater", heater)
        plant.connect("grid.supply", "heater.electricity")
        plant.connect("mains.outlet", "heater.inlet")
    plant.connect("heater.outlet" if heater else "mains.outlet", "washer.inlet")
    plant.connect("washer.outlet", "drain.inlet")
    return plant


def test_a_source_at_its_limit_is_named_with_the_hours():
    demand = HeatDemand(demand=Schedule({"mon-sun 08:00-12:00": 2e5}, 0), temperature=60)
    (note,) = notes_of(boiler_plant(demand, capacity=1.5e5))
    assert note.startswith("25.0 % of the demand of oven went unmet (1.40 MWh), for 28.0 h between 01-01 08:00 and")
    assert "mostly from 08:00 to 12:00" in note
    assert "boiler was at its limit (150 kW)" in note


def test_a_source_that_never_started_is_named():
    plant = boiler_plant(HeatDemand(demand=1e5, temperature=60), capacity=1e6)
    plant.scenario = [{"trip": "boiler"}]
    (note,) = notes_of(plant)
    assert "boiler never started" in note


@pytest.mark.parametrize(("capacity", "count"), [(99.1e3, 0), (98.9e3, 1)])
def test_the_note_comes_from_one_percent(capacity, count):
    assert len(notes_of(boiler_plant(HeatDemand(demand=1e5, temperature=60), capacity=capacity))) == count


@pytest.mark.parametrize(
    ("plant", "cause"),
    [
        (stream_plant(5, 55), "too cold (55 degC on average, where 70 degC is needed)"),
        (stream_plant(0.5, 75), "too little flow (0.500 kg/s)"),
        (stream_plant(0, 75), "no flow"),
        (stream_plant(2, 20, ElectricHeater(capacity=5e4, set_point=70)), "heater was at its limit (50.0 kW)"),
    ],
)
def test_what_was_wrong_with_a_stream(plant, cause):
    (note,) = notes_of(plant)
    assert cause in note


class Kiln(Block):
    heat = HeatIn()
    used = Loss("heat used", counts_as="heat_delivered")
    lacking = Output("W", "heat lacking", counts_as="unmet", record=False)

    def step(self, clock):
        self.heat.needed_temperature = 60.0
        self.heat.power = self.used = min(self.heat.available, 1e5)
        self.lacking = 1e5 - self.used


def test_a_users_demand_needs_only_its_declarations():
    (note,) = notes_of(boiler_plant(Kiln(), capacity=6e4))
    assert note.startswith("40.0 % of the demand of oven")
    assert "boiler was at its limit (60.0 kW)" in note


def test_a_run_steered_from_python_gets_no_cause_from_another_run():
    simulation = Simulation(boiler_plant(HeatDemand(demand=1e5, temperature=60), capacity=9e4), days=1)
    simulation.trip("boiler")
    (note,) = [note for note in simulation.run().notes if "went unmet" in note]
    assert note == "100.0 % of the demand of oven went unmet (2.40 MWh). Its series oven.unmet shows when."


def test_a_throttled_process_in_a_layout():
    (note,) = notes_of(dynsim.load("tht-parallel", {"heater.capacity": "1 MW"}))
    assert "throttled its flow" in note
    assert "heater was at its limit" in note
