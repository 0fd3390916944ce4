"""A note for each field that sheds sunlight while something else decides its flow."""

from collections.abc import Iterator, Mapping

from dynsim.model.assembly import Assembly

_NOTABLE_SHARE = 1e-4  # of the field's sunlight
_KWH = 3.6e6


def defocusing_notes(assembly: Assembly, integrals: Mapping[str, float], is_brief: bool) -> Iterator[str]:
    """A field whose `wanted_flow` is in use sheds heat by design, when nothing takes it."""
    signals = {signal.name for signal in assembly.signals.values()}
    for name, member in assembly.members.items():
        if getattr(member.field, "counts_as", None) != "defocused":
            continue
        block = name.partition(".")[0]
        sunlight = integrals.get(f"{block}.irradiation") or integrals.get(f"{block}.sunlight") or 0.0
        is_imposed = f"{block}.wanted_flow" in assembly.members and f"{block}.wanted_flow" not in signals
        if is_imposed and integrals[name] > max(_NOTABLE_SHARE * sunlight, 1.0):
            amount = "sunlight" if is_brief else f"{float(f'{integrals[name] / _KWH:.3g}'):,.10g} kWh of sunlight"
            yield (
                f"{block} defocused {amount}: its flow was too low to keep it under its temperature limit, or its "
                f"focus was cut. If the real field runs hotter, raise {block}.max_temperature."
            )
