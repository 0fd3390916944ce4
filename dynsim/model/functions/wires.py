"""The connections that formulas make by naming signals."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from dynsim.model.block import Block, Member
from dynsim.model.fields import WithFolder
from dynsim.model.functions.formula import FormulaBlock, FormulaParam, NamedInput, part_name
from dynsim.model.functions.syntax import SIGNAL_NAME

_FILE = re.compile(r"\.(?:csv|xlsx?|xlsm|txt|tsv|dat|gz|mos)$", re.IGNORECASE)


class Wire(NamedTuple):
    source: str
    target: str
    setting: str  # that names the source, as a message calls it
    key: str  # where a plant file has that setting


def file_key(block: str, member: Member, *inner: str) -> str:
    """A setting's dotted name as a plant file nests it: `sequence.modes.idle.go_to`."""
    return ".".join([block, *member.path[:-1], member.name, *inner])


def wire_formulas(blocks: Mapping[str, Block], resolve: Callable[[str], str]) -> list[Wire]:
    """Gives each block an input for every signal that its formulas name. The blocks must be copies."""
    wires = []
    for name, block in blocks.items():
        if not isinstance(block, FormulaBlock):
            continue
        own = {part.name for part in block.inputs}
        for member, key, written in list(_names_in(block)):
            is_alias = isinstance(member.holder, NamedInput)
            source = _source(written, name, blocks, resolve) if is_alias or part_name(written) not in own else None
            if source is None:
                continue
            if not is_alias:
                block.inputs.append(part := NamedInput._from_settings({}, None)[0])
                part.name = part_name(written)
                own.add(part.name)
            target = f"{name}.{member.name}" if is_alias else f"{name}.{part_name(written)}.value"
            wires.append(Wire(source, target, f"{name}.{member.name}", file_key(name, member, *key)))
    return wires


def _names_in(block: FormulaBlock) -> Iterator[tuple[Member, tuple[str, ...], str]]:
    for member in block._members():
        if isinstance(member.field, FormulaParam):
            for key, formula in member.field._entries(member.value).items():
                yield from ((member, key, name) for name in formula.node.names)
        elif isinstance(member.holder, NamedInput):
            text = member.value.value if isinstance(member.value, WithFolder) else member.value
            if isinstance(text, str) and re.fullmatch(SIGNAL_NAME, text) and not _FILE.search(text):
                yield member, (), text


def _source(written: str, reader: str, blocks: Mapping[str, Block], resolve: Callable[[str], str]) -> str | None:
    """A name in full: it is written from within the reader's subsystem, and may leave out `.output`."""
    if written.startswith("weather."):
        return written
    subsystem, slash, _ = reader.rpartition("/")
    source = resolve(subsystem + slash + written)
    block, dot, rest = f"{source}.output".partition(".")
    if block in blocks and blocks[block]._member(rest):
        return block + dot + rest
    return source if "." in written or block in blocks else None
