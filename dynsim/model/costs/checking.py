"""The mistakes in a plant's costs and terms that no single setting shows."""

from dynsim.economics.records import impossible_terms
from dynsim.model.costs.currency import convert, money_of
from dynsim.model.costs.terms import investment_of, unusable_terms
from dynsim.model.fields import Internal
from dynsim.model.plant import Plant
from dynsim.model.wiring import Wiring
from dynsim.support.errors import InputError
from dynsim.support.money import Money


def settle_costs(wiring: Wiring, plant: Plant) -> Money:
    """Convert amounts, report impossible terms, and give the CO2 price to blocks with an `Internal` for it."""
    money = money_of(plant)
    economics = convert(
        wiring.blocks, plant.economics, money, lambda name, problem: wiring.report(name, f"{name} {problem}")
    )
    for name, block in wiring.blocks.items():
        for term, problem in unusable_terms(block):
            wiring.report(f"{name}.{term}", f"{name}.{term} {problem}")
        if isinstance(block._fields.get("co2_price"), Internal):
            vars(block)["co2_price"] = float(economics.co2_price)
    capex = _capex(wiring, economics.installation_fraction) if economics.grant and plant.sizer is None else None
    for term, problem in impossible_terms(economics, money.currency, capex):
        wiring.report(f"economics.{term}", f"economics.{term} {problem}")
    return money


def _capex(wiring: Wiring, installation_fraction: float) -> float | None:
    try:
        return (
            None if wiring.problems else sum(map(investment_of, wiring.blocks.values())) * (1 + installation_fraction)
        )
    except InputError:  # the block's setup says the same, with its place
        return None
