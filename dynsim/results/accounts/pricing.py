"""The accounts of a run, which can be drawn up again at other prices without a simulation."""

import collections
import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dynsim.economics import Accounts, Economics
from dynsim.model.block import Block, Parts
from dynsim.model.costs.terms import investment_of, leading_prices, term_of
from dynsim.model.fields import Emission, Price, Setting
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
            field = member.field
            is_money = isinstance(field, Price | Emission) or (
                isinstance(field, Setting) and not field.affects_simulation
            )
            if is_money and (own := blocks[name]._member(member.name)) is not None:
                vars(own.holder)[field.name] = member.value
                own.holder._given.pop(field.name, None)
                if field.name in member.holder._given:
                    own.holder._given[field.name] = member.holder._given[field.name]
    if twin.reference is not None and plant.reference is not None:
        twin.reference = with_costs_of(twin.reference, plant.reference)
    return twin


class Charge(NamedTuple):
    """One `Price` or `Emission` over the run."""

    account: str | None  # where its money is booked; None for an emission
    sign: float
    rate: float | None  # None unless it is a constant
    quantity: float  # J
    amount: float  # money or kg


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


def with_new_charges(plant: Plant, old: Mapping[str, Charge], totals: Mapping[str, float]) -> dict[str, Charge]:
    """Stored charges, and at a rate of zero those that the plant's blocks have gained since."""
    today = charges_of(plant, collections.defaultdict(float, totals), collections.defaultdict(float))
    return {name: old.get(name) or charge._replace(rate=0.0) for name, charge in today.items()}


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
    collector_area: float = 0.0


class Operation(NamedTuple):
    """One simulation of the period: the run itself, or the plant at some age."""

    energy: Energy
    charges: dict[str, Charge]


class Span(NamedTuple):
    """The length of the period that is billed."""

    seconds: float
    years: float


def books_of(plant: Plant, run: Operation, span: Span, aged: Sequence[Operation] = ()) -> Books:
    """`aged` has the plant in each year of its life, if it ages."""
    blocks = leaves(plant)
    owned, currency = _owned(blocks), plant.currency
    ground_area = sum((block.ground_area() for block in blocks.values()), 0.0)
    collector_area = sum((block.collector_area() for block in blocks.values()), 0.0)
    fields = [name.partition(".")[0] for name in run.energy.counted.get("solar_irradiation", ())]

    def solar_only(amounts: Mapping[str, float]) -> dict[str, float]:
        members = plant.solar_installation or fields
        return {name: amount for name, amount in amounts.items() if is_within(name.partition(".")[0], members)}

    def whole(each: Operation) -> Accounts:
        co2 = sum((charge.amount for charge in each.charges.values() if charge.account is None), 0.0)
        heat = each.energy.account("heat_delivered") + uncredited_cooling(blocks, each)
        return Accounts(**owned, energy_cost=_energy_cost(blocks, each, span), co2=co2, heat=heat, currency=currency)

    def solar(each: Operation) -> Accounts:
        parts: dict[str, Any] = {part: solar_only(amounts) for part, amounts in owned.items()}
        costs = solar_only(_energy_cost(blocks, each, span))
        return Accounts(**parts, energy_cost=costs, heat=each.energy.solar_heat, currency=currency)

    accounts = _with_later_years(whole(run), [whole(each) for each in aged])
    solar_accounts = _with_later_years(solar(run), [solar(each) for each in aged]) if fields else None
    return Books(plant.economics, accounts, solar_accounts, ground_area, collector_area)


def uncredited_cooling(blocks: Mapping[str, Block], run: Operation) -> float:
    """The joules of cooling that share the plant's cost with its heat. Cooling that earns a credit is a by-product."""
    if not (outputs := run.energy.counted.get("cooling_delivered")):
        return 0.0
    credited = set()
    for name, charge in run.charges.items():
        block, _, setting = name.partition(".")
        if charge.sign < 0 and charge.amount and (price := blocks[block]._member(setting)):
            credited.add(f"{name.rpartition('.')[0]}.{price.field.of.name}")
    return sum((run.energy.totals[output] for output in outputs if output not in credited), 0.0)


def _owned(blocks: Mapping[str, Block]) -> dict[str, Any]:
    """The parts of the accounts that follow from the settings alone."""
    investment, maintenance, lifetimes = {}, {}, {}
    inflation: dict[str, float] = {}
    for name, block in blocks.items():
        if cost := investment_of(block):
            investment[name] = cost
        stated = term_of(block, "maintenance_cost")
        if (upkeep := block.maintenance() if stated is None else stated) is not None:
            maintenance[name] = float(upkeep)
        if (lifetime := term_of(block, "lifetime")) is not None:
            lifetimes[name] = lifetime
        kind: type = type(block)
        for earns, price in leading_prices(kind).items():
            if (rise := term_of(block, f"{price.name}_inflation")) is not None:
                accounts = [".sales"] if earns else ["", *(f".{item}" for item in block._tariff_items)]
                inflation |= {name + account: rise for account in accounts}
    return {"investment": investment, "maintenance": maintenance, "lifetimes": lifetimes, "price_inflation": inflation}


def _energy_cost(blocks: Mapping[str, Block], run: Operation, span: Span) -> dict[str, float]:
    costs: dict[str, float] = {}
    for charge in run.charges.values():
        if charge.account is not None and (charge.amount or charge.sign > 0):
            costs[charge.account] = costs.get(charge.account, 0.0) + charge.sign * charge.amount
    for name, block in blocks.items():
        if block._tariff_items:
            amounts = block._tariff(functools.partial(_total, run.energy, name), *span)
            costs |= {f"{name}.{item}": cost for item, cost in zip(block._tariff_items, amounts, strict=True) if cost}
    return costs


def _total(energy: Energy, block: str, output: str) -> float:
    if f"{block}.{output}" not in energy.totals:
        raise InputError(f"these results hold no total of {block}.{output}, which the tariff needs; simulate the plant")
    return energy.totals[f"{block}.{output}"]


def _with_later_years(first: Accounts, aged: Sequence[Accounts]) -> Accounts:
    """Aged years run without events or a controller in Python, so only what ageing changes is added to the first."""
    if not aged:
        return first
    new = aged[0]

    def later(old: Accounts) -> Accounts:
        costs = {
            name: first.energy_cost.get(name, 0.0) + (old.energy_cost.get(name, 0.0) - new.energy_cost.get(name, 0.0))
            for name in {**first.energy_cost, **old.energy_cost}
        }
        co2, heat = first.co2 + (old.co2 - new.co2), first.heat + (old.heat - new.heat)
        return Accounts(energy_cost=costs, co2=co2, heat=heat, currency=first.currency)

    return dataclasses.replace(first, later_years=[later(old) for old in aged[1:]])


def per_year(accounts: Accounts, years: float) -> Accounts:
    if years == 1:
        return accounts
    return dataclasses.replace(
        accounts,
        energy_cost={name: cost / years for name, cost in accounts.energy_cost.items()},
        co2=accounts.co2 / years,
        heat=accounts.heat / years,
        later_years=[per_year(each, years) for each in accounts.later_years],
    )
