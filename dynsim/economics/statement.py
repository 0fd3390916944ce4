"""An appraisal's cash flow as a table, by year and item."""

from dynsim.economics.appraisal import Appraisal
from dynsim.economics.cash_flow import present_sums
from dynsim.economics.finance import owners_rate, yearly_totals

_NAMES = {"co2": "CO₂", "fixed": "Fixed costs"}
_PARTS = ("investment", "replacement", "maintenance", "grant", "loan", "interest", "tax")


def part_name(part: str) -> str:
    """For people: `energy.grid.peak` is "grid peak"."""
    return _NAMES.get(part) or (part.title() if part in _PARTS else part.removeprefix("energy.").replace(".", " "))


def statement(appraisal: Appraisal) -> dict[str, dict[str, list[float]]]:
    """For the `project` and any `owner`: each item's money for year 0 to the lifetime, and then the totals."""
    project, economics = appraisal.cash_flow, appraisal.economics
    tables = {"project": _table("Project", project, appraisal.net_cash_flow, economics.discount_rate)}
    if (owner := appraisal.owner) is not None:
        flows = {"Project total": yearly_totals(project)}
        flows |= {part: amounts for part, amounts in owner.cash_flow.items() if part not in project}
        tables["owner"] = _table("Owner", flows, owner.net_cash_flow, owners_rate(economics))
    return tables


def _table(whose: str, flows: dict[str, list[float]], net: list[float] | None, rate: float) -> dict[str, list[float]]:
    columns = {part_name(part): amounts for part, amounts in flows.items() if any(amounts)}
    columns[f"{whose} total"] = yearly_totals(flows)
    if net is not None:
        columns |= {f"{whose} against reference": net, f"{whose} present value so far": present_sums(net, rate)}
    return columns
