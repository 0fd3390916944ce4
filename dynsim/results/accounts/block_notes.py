"""Notes on states that blocks report, such as an empty vessel.

A block's `_notes` maps an output that is 1 in such a state to words that read on from the block's name.
"""

from collections.abc import Iterator, Mapping

from dynsim.model.assembly import Assembly


def block_notes(assembly: Assembly, integrals: Mapping[str, float], is_brief: bool) -> Iterator[str]:
    for name, block in assembly.blocks.items():
        for output, words in getattr(block, "_notes", {}).items():
            if (seconds := integrals.get(f"{name}.{output}", 0.0)) > 0:
                yield f"{name} {words.format(when='at times' if is_brief else f'for {_duration(seconds)}')}."


def _duration(seconds: float) -> str:
    value, unit = (seconds / 3600, "h") if seconds >= 3600 else (seconds / 60, "min")
    return f"{float(f'{value:.3g}'):,.10g} {unit}"
