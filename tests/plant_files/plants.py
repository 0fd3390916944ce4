"""Small plant files, and a way to tell whether two plants are the same."""

from dynsim import Plant

HEATER = """\
format_version: 1
name: wash water
step: 10 min
blocks:
  mains: {type: FluidSource, fluid: water, flow: 2 kg/s, temperature: 15 degC}
  tank:
    type: Tank
    volume: 20 m^3
    circuits:
      through: {inlet_height: 0, outlet_height: 1}
  heater:
    type: ElectricHeater
    set_point: 60 degC
    capacity: 5 MW
  drain: FluidSink
  grid: {type: Grid, price: 0.15 EUR/kWh}
connections:
  - mains -> tank.through -> heater -> drain
  - grid.supply -> heater.electricity
economics:
  discount_rate: 8 %
"""

OWN_BLOCK = """\
from dynsim import Block, Input, Output

from factors import FACTOR


class Scaler(Block):
    value = Input("1", "what to scale")
    output = Output("1", "the scaled value")
    factor = FACTOR

    def step(self, clock):
        self.output = FACTOR * self.value
"""


def contents(plant):
    """All that a plant holds, with its values as parsed rather than as written."""
    kept = ("name", "description", "step", "connections", "economics", "solar_installation", "solar_heat_at")
    kept += ("figures", "notes", "scenario", "requirements")
    blocks = {
        name: contents(each) if isinstance(each, Plant) else block_settings(each) for name, each in plant.blocks.items()
    }
    others = {
        "blocks": blocks,
        "exposed": dict(plant.exposed),
        "reference": plant.reference and contents(plant.reference),
    }
    return {name: getattr(plant, name) for name in kept} | others


def block_settings(block):
    values = {name: getattr(block, name) for name in block._settings}
    parts = {
        name: {part.name: block_settings(part) for part in value}
        for name, value in values.items()
        if type(value) is list
    }
    return {"type": type(block).__name__} | values | parts
