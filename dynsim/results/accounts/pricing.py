"""The accounts of a run, which can be drawn up again at other prices without a simulation."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from dynsim.economics import Accounts, Economics
from dynsim.model.block import Block, Parts
from dynsim.model.fields import Cost, Emission, Price
from dynsim.model.plant import Plant
from dynsim.model.wiring_diagram import leaves
from dynsim.results.accounts.energy_totals import Energy
from dynsim.results.accounts.tracing import is_within, once_per_type
from dynsim.support.errors import InputError


def with_costs_of(sized: Plant, plant: Plant) -> Plant:
    """A sized plant with the costs, prices and economics of the one that it could have been sized from."""
    twin = sized.copy()
    twin.name, twin.economics, twin.solar_installation = plant.name, plant.economics, plant.solar_installation
    blocks = leaves(twin)
    for name, block in leaves(plant).items():
        for member in block._members() if name in blocks else ():
            own = blocks[name]._member(member.name) if isinstance(member.field, Cost | Price | Emission) else None
            if own is not None and own.value != member.value:
                own.holder._assign(member.field.name, member.value)
    if twin.reference is not None and plant.reference is not None:
        twin.reference = with_costs_of(twin.reference, plant.reference)
    return twin


class Charge(NamedTuple):
    """One `Price` or `Emission` over the run."""

    account: str | None  # where its money is booked; None for an emission
    sign: float
    rate: float | None  # None unless it is a constant
    quantity: float  # J
    amount: float  # EUR or kg


@once_per_type
def _may_charge(kind: type[Block]) -> bool:
    return any(isinstance(field, Price | Emission | Parts) for field in kind._fields.values())


def charges_of(plant: Plant, totals: Mapping[str, float], amounts: Mapping[str, float]) -> dict[str, Charge]:
    wired = {target for _, target in plant.flattened()._connections}
    charges = {}
    for block_name, block in leaves(plant).items():
        for member in block._members() if _may_charge(type(block)) else ():
            field, name = member.field, f"{block_name}.{member.name}"
            if isinstance(field, Price | Emission):
                earns = isinstance(field, Price) and field.earns
                account = None if isinstance(field, Emission) else f"{block_name}.sales" if earns else block_name
                rate = member.value if isinstance(member.value, float) and name not in wired else None
                quantity = totals[f"{name.rpartition('.')[0]}.{field.of.name}"]
                charges[name] = Charge(account, -1.0 if earns else 1.0, rate, quantity, amounts[name])
    return charges


def recharged(plant: Plant, old: Mapping[str, Charge]) -> dict[str, Charge]:
    """The same flows at the constant prices of another plant."""
    charges = dict(old)
    for name, charge in old.items():
        block, _, setting = name.partition(".")
        if charge.rate is not None and (rate := plant[block]._member(setting).value) != charge.rate:
            if not math.isclose(charge.amount, charge.rate * charge.quantity, rel_tol=1e-6, abs_tol=1e-9):
                raise InputError(f"{name} was changed during the run, so the run cannot be priced again; simulate it")
            charges[name] = charge._replace(rate=rate, amount=rate * charge.quantity)
    return charges


class Books(NamedTuple):
    """What a run's costs are worked out from. The accounts cover the simulated period."""

    economics: Economics
    accounts: Accounts
    solar: Accounts | None  # of the solar installation alone
    ground_area: float  # of the solar fields, which their spacing sets without steering anything


def books_of(plant: Plant, energy: Energy, charges: Mapping[str, Charge]) -> Books:
    investment, maintenance, ground_area = {}, {}, 0.0
    for name, block in leaves(plant).items():
        ground_area += block.ground_area()
        if cost := block.investment():
            investment[name] = cost
        if (upkeep := block.maintenance()) is not None:
            maintenance[name] = upkeep
    energy_cost: dict[str, float] = {}
    for charge in charges.values():
        if charge.account is not None and (charge.amount or charge.sign > 0):
            energy_cost[charge.account] = energy_cost.get(charge.account, 0.0) + charge.sign * charge.amount
    accounts = Accounts(
        investment=investment,
        maintenance=maintenance,
        energy_cost=energy_cost,
        co2=sum((charge.amount for charge in charges.values() if charge.account is None), 0.0),
        heat=energy.account("heat_delivered"),
    )
    fields = [name.partition(".")[0] for name in energy.counted.get("solar_irradiation", ())]
    if not fields:
        return Books(plant.economics, accounts, None, ground_area)

    def solar_only(amounts: Mapping[str, float]) -> dict[str, float]:
        members = plant.solar_installation or fields
        return {name: amount for name, amount in amounts.items() if is_within(name.partition(".")[0], members)}

    solar = Accounts(
        investment=solar_only(investment),
        maintenance=solar_only(maintenance),
        energy_cost=solar_only(energy_cost),
        heat=energy.solar_heat,
    )
    return Books(plant.economics, accounts, solar, ground_area)


def per_year(accounts: Accounts, years: float) -> Accounts:
    if years == 1:
        return accounts
    return Accounts(
        investment=accounts.investment,
        maintenance=accounts.maintenance,
        energy_cost={name: cost / years for name, cost in accounts.energy_cost.items()},
        co2=accounts.co2 / years,
        heat=accounts.heat / years,
    )
