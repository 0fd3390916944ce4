"""Notes on costs that were probably meant to count, and do not."""

from collections.abc import Iterator, Mapping

from dynsim.model.block import Block
from dynsim.model.fields import Cost
from dynsim.model.plant import Plant
from dynsim.model.wiring_diagram import leaves
from dynsim.results.accounts.pricing import Charge
from dynsim.results.accounts.summary import MWH
from dynsim.results.accounts.tracing import once_per_type

_BOUGHT = ("fuel", "electricity")
_NOTABLE_SHARE = 0.01  # of the heat delivered


def cost_doubts(plant: Plant, charges: Mapping[str, Charge], heat: float, step: float) -> Iterator[str]:
    blocks = leaves(plant)
    for name, block in blocks.items():
        for setting in _uncounted_costs(type(block)):
            if getattr(block, setting):
                kind = type(block).__name__
                yield f"{name}.{setting} counts for nothing, as {kind} has no investment() or maintenance()."
        if (
            "billing_interval" in block._settings
            and vars(block).get("peak_price")
            and step > vars(block)["billing_interval"]
        ):
            yield f"The step is longer than {name}.billing_interval, so shorter peaks are evened out and not billed."
    paid = {(charge.account, charge.quantity) for charge in charges.values() if charge.rate != 0}
    for name, charge in charges.items():
        is_free = charge.account and charge.sign > 0 and (charge.account, charge.quantity) not in paid
        if is_free and charge.quantity > _NOTABLE_SHARE * heat:
            paid.add((charge.account, charge.quantity))  # a fee on top of the price needs no note of its own
            block_name, _, setting = name.partition(".")
            price = blocks[block_name]._member(setting)
            if price and price.field.of.counts_as in _BOUGHT and price.field.name not in price.holder._given:
                yield f"{name} is not given, so {round(charge.quantity / MWH, 1):,g} MWh cost nothing."
    yield from _uncredited_loads(blocks, charges, heat)
    yield from _missing_emissions(blocks, charges, heat)
    if plant.reference is not None and plant.scenario:
        yield "The reference plant runs without the scenario, so the savings include all that its events change."


def _uncredited_loads(blocks: Mapping[str, Block], charges: Mapping[str, Charge], heat: float) -> Iterator[str]:
    for name, charge in charges.items():
        if charge.sign < 0 and charge.rate == 0 and charge.quantity > _NOTABLE_SHARE * heat > 0:
            block_name, _, setting = name.partition(".")
            price = blocks[block_name]._member(setting)
            if price and price.field.of.counts_as == "site_electricity" and price.field.name not in price.holder._given:
                yield f"{name} is not given, so the cost of heat includes the electricity that {block_name} uses."


def _missing_emissions(blocks: Mapping[str, Block], charges: Mapping[str, Charge], heat: float) -> Iterator[str]:
    for name, charge in charges.items():
        if charge.account is None and charge.rate == 0 and charge.quantity > _NOTABLE_SHARE * heat:
            block_name, _, setting = name.partition(".")
            factor = blocks[block_name]._member(setting)
            if factor and factor.field.of.counts_as in _BOUGHT and factor.field.name not in factor.holder._given:
                yield f"{name} is not given, so {round(charge.quantity / MWH, 1):,g} MWh emit no CO2."


@once_per_type
def _uncounted_costs(kind: type[Block]) -> list[str]:
    readers = ("investment", "maintenance", "ground_area", "collector_area")
    if any(getattr(kind, name) is not getattr(Block, name) for name in readers):
        return []
    return [name for name, field in kind._fields.items() if type(field) is Cost and not kind._tariff_items]
