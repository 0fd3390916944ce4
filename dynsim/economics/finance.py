"""From the project's cash flow to the owner's: grants, an annuity loan, and tax with straight-line depreciation."""

from dataclasses import dataclass

from dynsim.economics.cash_flow import Life, discounted
from dynsim.economics.discounting import internal_rate_of_return, present_worth
from dynsim.economics.records import Economics


@dataclass(frozen=True, kw_only=True)
class Owner:
    """The owner's side of an appraisal, after grants, loan and tax. `npv` and `irr` need a reference."""

    cash_flow: dict[str, list[float]]
    """The project's parts, and `grant`, `loan`, `interest` and `tax`, for year 0 to the lifetime."""
    lcoh: float | None
    """The price of heat, taxed as income, at which the owner just earns the discount rate."""
    net_cash_flow: list[float] | None = None
    """By year, what the owner has more than with the reference."""
    npv: float | None = None
    irr: float | None = None


def is_financed(economics: Economics) -> bool:
    terms = (economics.grant, economics.grant_fraction, economics.loan_fraction, economics.tax_rate)
    return any(terms) or economics.owner_discount_rate is not None


def owners_rate(economics: Economics) -> float:
    return economics.discount_rate if economics.owner_discount_rate is None else economics.owner_discount_rate


def owner_of(life: Life, reference: Life | None, economics: Economics) -> Owner:
    """The reference is financed and taxed on the same terms, but gets no grant."""
    rate = owners_rate(economics)
    flows = _financed(life, economics, economics.grant + economics.grant_fraction * life.capex)
    own = yearly_totals(flows)
    heat = life.heat.worth(life.years, rate) * (1 - economics.tax_rate)
    lcoh = -discounted(own, rate) / heat if heat > 0 else None
    if reference is None:
        return Owner(cash_flow=flows, lcoh=lcoh)
    net = [ours - theirs for ours, theirs in zip(own, yearly_totals(_financed(reference, economics, 0.0)), strict=True)]
    npv, irr = discounted(net, rate), internal_rate_of_return(net)
    return Owner(cash_flow=flows, lcoh=lcoh, net_cash_flow=net, npv=npv, irr=irr)


def yearly_totals(flows: dict[str, list[float]]) -> list[float]:
    return [sum(year) for year in zip(*flows.values(), strict=True)]


def _financed(life: Life, economics: Economics, grant: float) -> dict[str, list[float]]:
    loan, interest = _loan(economics.loan_fraction * (life.capex - grant), economics)
    written_off = _depreciation([life.capex - grant, *life.replacements[1:]], economics)
    # Costs lower the tax on the owner's other profits in the same year, so no loss is carried forward.
    deducted = [0.0, *(life.running_in(year) - interest[year] + written_off[year] for year in range(1, life.years + 1))]
    deducted[-1] -= life.left
    tax = [economics.tax_rate * amount for amount in deducted]
    return life.by_part() | {"grant": [grant, *[0.0] * life.years], "loan": loan, "interest": interest, "tax": tax}


def _loan(debt: float, economics: Economics) -> tuple[list[float], list[float]]:
    """By year: what is borrowed or repaid, and the interest."""
    term = economics.loan_term or economics.lifetime
    rate = economics.discount_rate if economics.loan_rate is None else economics.loan_rate
    instalment = debt / present_worth(term, rate)
    principal, interest = [debt], [0.0]
    for _ in range(term):
        interest.append(0.0 - rate * debt)
        principal.append(rate * debt - instalment)
        debt += principal[-1]
    rest = [0.0] * (economics.lifetime - term)
    return principal + rest, interest + rest


def _depreciation(purchases: list[float], economics: Economics) -> list[float]:
    """In equal parts from the year after each purchase. What is still on the books at the end is written off then."""
    last, period = economics.lifetime, economics.depreciation_period or economics.lifetime
    written_off = [0.0] * (last + 1)
    for bought, cost in enumerate(purchases):
        for year in range(bought + 1, bought + period + 1) if cost else ():
            written_off[min(year, last)] += cost / period
    return written_off
