"""Blocks that call machine code from outside, such as an FMU's."""

from dynsim.model.block import Block
from dynsim.model.plant import Plant


class FileName(str):
    """A file as a setting writes it, which a plant file names from its own folder."""


def native_blocks(plant: Plant) -> dict[str, Block]:
    """The blocks for which a run would load machine code, those of subsystems and of the reference plant included."""
    blocks = plant.flattened().blocks
    found = {name: each for name, each in blocks.items() if isinstance(each, Block) and each._runs_native_code}
    in_reference = native_blocks(plant.reference) if plant.reference else {}
    return found | {f"reference.{name}": each for name, each in in_reference.items()}
