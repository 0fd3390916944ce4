"""A note for each block that says it ran outside the range of its data."""

from collections.abc import Iterator, Mapping

from dynsim.model.assembly import Assembly


def range_notes(assembly: Assembly, integrals: Mapping[str, float], is_brief: bool) -> Iterator[str]:
    for name, member in assembly.members.items():
        if getattr(member.field, "counts_as", None) == "outside_range" and integrals.get(name, 0.0) > 0:
            span = "at times" if is_brief else f"for {float(f'{integrals[name] / 3600:.3g}'):,.10g} h"
            yield (
                f"{name.partition('.')[0]} ran outside its range {span}. "
                f"Record {name} to see when: it is {member.field.description}."
            )
