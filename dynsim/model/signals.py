"""The units of signals: checking them, and settling those that follow the wiring."""

from dynsim.model.fields import Param, follows_wiring
from dynsim.model.wiring import Wiring
from dynsim.support.errors import InputError
from dynsim.support.units import conversion

_DIFFERENCE = " difference"


def settle_units(wiring: Wiring) -> dict[str, str]:
    """The unit of each field declared as `@word`. Constants that waited for it are parsed here."""
    open_units = {
        name: unit
        for name, member in wiring.members.items()
        if follows_wiring(unit := getattr(member.field, "unit", ""))
    }
    settled: dict[tuple[str, str], str] = {}

    def group(name: str) -> tuple[str, str]:
        return name.partition(".")[0], open_units[name].removesuffix(_DIFFERENCE)

    def unit_of(name: str, declared: str) -> str | None:
        if name not in open_units:
            return declared
        unit = settled.get(group(name))
        return "K" if unit == "degC" and declared.endswith(_DIFFERENCE) else unit

    ends = [
        ((signal.name, signal.unit), (target, getattr(wiring.members[target].field, "unit", "1")))
        for target, signal in sorted(wiring.signals.items())
    ]
    # A difference in K says less than a temperature does, so it settles a unit only when nothing else will.
    for differences_too in (False, True):
        count = -1
        while count < len(settled):
            count = len(settled)
            for known, (name, declared) in [*ends, *(pair[::-1] for pair in ends)]:
                unit = unit_of(*known)
                if unit and not unit_of(name, declared) and (differences_too or not declared.endswith(_DIFFERENCE)):
                    settled[group(name)] = unit
    for source, target in ends:
        given, taken = unit_of(*source) or "1", unit_of(*target) or "1"
        if not _same_unit(given, taken):
            wiring.report_connection(source[0], target[0], f"the signal is in {given}, but the input is in {taken}")
    units = {name: unit_of(name, declared) or "1" for name, declared in open_units.items()}
    for name, unit in units.items():
        # A unit that a wrong connection has left open would only give a follow-up mistake.
        if group(name) in settled or not wiring.problems:
            _parse_late(wiring, name, unit)
    return units


def _same_unit(first: str, second: str) -> bool:
    if first == second or "degC" in (first, second):
        return first == second
    try:
        return conversion(first, second) == (1.0, 0.0)
    except InputError:
        return False


def _parse_late(wiring: Wiring, name: str, unit: str) -> None:
    member = wiring.members[name]
    field, value = member.field, member.value
    if isinstance(field, Param) and value is not None and not (isinstance(value, str) and value in field.words):
        try:
            vars(member.holder)[field.name] = field.parse_in(unit, value)
        except InputError as error:
            for problem in error.problems:
                wiring.report(name, f"{name} {problem}")
