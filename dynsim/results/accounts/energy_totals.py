"""The part of a run's results that no price can change."""

import collections
from typing import NamedTuple

from dynsim.engine.handover import Totals
from dynsim.model.assembly import Assembly
from dynsim.model.fields import Output
from dynsim.model.plant import Plant
from dynsim.results.accounts import audit
from dynsim.results.accounts.audit import Flow
from dynsim.results.accounts.tracing import Tracer

_DEAD_STATE = 298.15  # K
# Exergy over energy: of sunlight (Petela), and of natural gas by its lower heating value.
_SOLAR_EXERGY, _FUEL_EXERGY = 0.93, 1.04
# Each kind of heat, and the account of its entropy.
_ENTROPY_OF = {
    "heat_delivered": "entropy_delivered",
    "waste_heat": "waste_heat_entropy",
    "cooling_delivered": "cooling_entropy",
}


class Energy(NamedTuple):
    """Sums over the run, in SI."""

    totals: dict[str, float]  # of every scalar output, and the energy through every port
    counted: dict[str, list[str]]  # the outputs that count as each account, such as `fuel`
    residuals: dict[str, float]
    balance_error: float
    flows: list[Flow]
    by_source: dict[str, float]
    solar_heat: float
    solar_delivered: float  # of the heat, or in a plant that only cools, of the cooling

    def account(self, name: str) -> float:
        return sum((self.totals[output] for output in self.counted.get(name, ())), 0.0)

    def efficiency(self) -> float | None:
        taken = sum(map(self.account, ("solar_irradiation", "waste_heat", "fuel", "electricity")))
        taken -= self.account("site_electricity")
        return (self.account("heat_delivered") + self.account("cooling_delivered")) / taken if taken > 0 else None

    def exergy_efficiency(self) -> float | None:
        if self.without_entropy():
            return None
        delivered, waste = self._exergy("heat_delivered"), self._exergy("waste_heat")
        taken = _SOLAR_EXERGY * self.account("solar_irradiation") + _FUEL_EXERGY * self.account("fuel")
        taken += self.account("electricity") - self.account("site_electricity") + max(waste, 0.0)
        cold = max(-self._exergy("cooling_delivered"), 0.0)
        return (max(delivered, 0.0) + cold + self.account("electricity_exported")) / taken if taken > 0 else None

    def without_entropy(self) -> dict[str, str]:
        """The blocks that pass heat without saying what entropy goes with it, and the account that each lacks."""
        lacking = {}
        for heat, entropy in _ENTROPY_OF.items():
            stated = {name.partition(".")[0] for name in self.counted.get(entropy, ())}
            passing = (name.partition(".")[0] for name in self.counted.get(heat, ()) if self.totals[name])
            lacking.update({block: entropy for block in passing if block not in stated})
        return lacking

    def _exergy(self, heat: str) -> float:
        return self.account(heat) - _DEAD_STATE * self.account(_ENTROPY_OF[heat])


def energy_of(plant: Plant, assembly: Assembly, totals: Totals) -> Energy:
    counted = collections.defaultdict(list)
    for name, member in assembly.members.items():
        if isinstance(member.field, Output) and member.field.counts_as and not member.field.array:
            counted[member.field.counts_as].append(name)
    sums = dict(totals.integrals)
    for link, energy in zip(assembly.links, totals.link_energy, strict=True):
        for port in (link.source, link.target):
            sums[port.name] = energy
            if "[" in port.name:
                declared = port.name.partition("[")[0]
                sums[declared] = sums.get(declared, 0.0) + energy
    residuals, flows = audit.residuals(assembly, totals), audit.flows(assembly, totals)
    tracer = Tracer(assembly.blocks, flows)
    solar_delivered = 0.0
    if "solar_irradiation" in counted:
        only_cools = "cooling_delivered" in counted and "heat_delivered" not in counted
        solar_delivered = tracer.solar_cooling() if only_cools else tracer.solar_heat()
    return Energy(
        totals=sums,
        counted=dict(counted),
        residuals=residuals,
        balance_error=audit.balance_error(residuals, flows, totals),
        flows=flows,
        by_source=tracer.heat_by_source(),
        solar_heat=tracer.solar_heat(plant.solar_heat_at) if plant.solar_heat_at else solar_delivered,
        solar_delivered=solar_delivered,
    )


def heat_between(assembly: Assembly, earlier: Totals | None, later: Totals) -> dict[str, float]:
    """The joules delivered by each source over a part of the run."""

    def less(new: dict[str, float], old: dict[str, float]) -> dict[str, float]:
        return {name: value - old[name] for name, value in new.items()}

    if earlier is not None:
        later = Totals(
            steps=later.steps - earlier.steps,
            solve_seconds=0.0,
            integrals=less(later.integrals, earlier.integrals),
            link_energy=[new - old for new, old in zip(later.link_energy, earlier.link_energy, strict=True)],
            link_mass=[new - old for new, old in zip(later.link_mass, earlier.link_mass, strict=True)],
            charges={},
            stored_change=less(later.stored_change, earlier.stored_change),
            events=(),
        )
    return Tracer(assembly.blocks, audit.flows(assembly, later)).heat_by_source()
