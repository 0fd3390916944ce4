"""The mistakes in a plant's costs and terms that no single setting shows."""

from dynsim.economics.records import impossible_terms
from dynsim.model.costs.terms import investment_of, unusable_terms
from dynsim.model.fields import Internal
from dynsim.model.plant import Plant
from dynsim.model.wiring import Wiring
from dynsim.support.errors import InputError


def settle_costs(wiring: Wiring, plant: Plant) -> None:
    """Report impossible terms, and tell the CO2 price to each block that declares an `Internal` named `co2_price`."""
    economics = plant.economics
    for name, block in wiring.blocks.items():
        for term, problem in unusable_terms(block):
            wiring.report(f"{name}.{term}", f"{name}.{term} {problem}")
        if isinstance(block._fields.get("co2_price"), Internal):
            vars(block)["co2_price"] = float(economics.co2_price)
    capex = _capex(wiring, economics.installation_fraction) if economics.grant and plant.sizer is None else None
    for term, problem in impossible_terms(economics, "EUR", capex):
        wiring.report(f"economics.{term}", f"economics.{term} {problem}")


def _capex(wiring: Wiring, installation_fraction: float) -> float | None:
    try:
        return (
            None if wiring.problems else sum(map(investment_of, wiring.blocks.values())) * (1 + installation_fraction)
        )
    except InputError:  # the block's setup says the same, with its place
        return None
