"""A run's headline figures, under the keys that users' scripts rely on."""

import dataclasses
import math
import numbers
from collections.abc import Iterator, Mapping
from typing import Any

from dynsim.economics import Appraisal, appraise
from dynsim.economics.cash_flow import investments
from dynsim.economics.records import without_finance
from dynsim.results.accounts.energy_totals import Energy
from dynsim.results.accounts.pricing import Books, per_year
from dynsim.support.money import EURO, key_in_euros, relabelled

MWH = 3.6e9
# key: label, unit
_DECLARED = {
    "steps": ("Steps", "1"),
    "solve_seconds": ("Time in the solver", "s"),
    "demand_MWh": ("Demand", "MWh"),
    "heat_delivered_MWh": ("Heat delivered", "MWh"),
    "unmet_MWh": ("Unmet demand", "MWh"),
    "solar_irradiation_MWh": ("Solar irradiation", "MWh"),
    "solar_heat_MWh": ("Solar heat", "MWh"),
    "solar_fraction": ("Solar fraction", "1"),
    "waste_heat_MWh": ("Waste heat", "MWh"),
    "fuel_MWh": ("Fuel", "MWh"),
    "electricity_MWh": ("Electricity bought", "MWh"),
    "electricity_exported_MWh": ("Electricity exported", "MWh"),
    "heat_by_source_MWh": ("Heat by source", "MWh"),
    "energy_efficiency": ("Energy efficiency", "1"),
    "exergy_efficiency": ("Exergy efficiency", "1"),
    "balance_error": ("Balance error", "1"),
    "currency": ("Currency", ""),
    "capex_EUR": ("Investment", "EUR"),
    "energy_cost_EUR": ("Energy cost", "EUR"),
    "lcoh_EUR_per_MWh": ("Cost of heat (LCOH)", "EUR/MWh"),
    "solar_lcoh_EUR_per_MWh": ("Cost of solar heat", "EUR/MWh"),
    "co2_t": ("CO2 emitted", "t"),
    "co2_saved_fraction": ("CO2 saved", "1"),
    "payback_years": ("Discounted payback", "years"),
    "npv_EUR": ("Net present value", "EUR"),
    "irr": ("Internal rate of return", "1"),
    "simple_payback_years": ("Simple payback", "years"),
    "storage_hours": ("Storage", "h"),
    "solar_yield_kWh_per_m2": ("Solar yield per ground area", "kWh/m^2"),
    "collector_yield_kWh_per_m2": ("Solar yield per collector area", "kWh/m^2"),
    "step_error": ("Step error", "1"),
    "peak_electricity_kW": ("Peak bought", "kW"),
    "owner_lcoh_EUR_per_MWh": ("Owner's cost of heat", "EUR/MWh"),
    "owner_npv_EUR": ("Owner's net present value", "EUR"),
    "owner_irr": ("Owner's rate of return", "1"),
    "cooling_demand_MWh": ("Cooling demand", "MWh"),
    "cooling_delivered_MWh": ("Cooling delivered", "MWh"),
    "cooling_unmet_MWh": ("Unmet cooling", "MWh"),
}


class _InAnyCurrency(Mapping[str, tuple[str, str]]):
    """Lists the keys in euros, and knows them in every currency."""

    def __getitem__(self, key: str) -> tuple[str, str]:
        declared, currency = key_in_euros(key)
        label, unit = _DECLARED[declared]
        return label, relabelled(unit, currency)

    def __iter__(self) -> Iterator[str]:
        return iter(_DECLARED)

    def __len__(self) -> int:
        return len(_DECLARED)


SUMMARY_KEYS = _InAnyCurrency()


def energy_summary(energy: Energy) -> dict[str, Any]:
    demand = energy.account("demand") if "demand" in energy.counted else None
    delivered = energy.account("heat_delivered")
    served = demand or delivered or energy.account("cooling_demand")
    cooling = ("cooling_demand", "cooling_delivered", "cooling_unmet")
    taken = ("solar_irradiation", "waste_heat", "fuel", "electricity", "electricity_exported")
    return {
        "demand_MWh": None if demand is None else demand / MWH,
        "heat_delivered_MWh": delivered / MWH,
        "unmet_MWh": energy.account("unmet") / MWH if "unmet" in energy.counted else None,
        **{f"{name}_MWh": energy.account(name) / MWH for name in taken},
        **{f"{name}_MWh": energy.account(name) / MWH if name in energy.counted else None for name in cooling},
        "peak_electricity_kW": energy.account("peak_electricity") / 1e3
        if "peak_electricity" in energy.counted
        else None,
        "solar_heat_MWh": energy.solar_heat / MWH,
        "solar_fraction": energy.solar_delivered / served if served > 0 else None,
        "heat_by_source_MWh": {name: heat / MWH for name, heat in energy.by_source.items()},
        "energy_efficiency": energy.efficiency(),
        "exergy_efficiency": energy.exergy_efficiency(),
        "balance_error": energy.balance_error,
    }


def unmet_shares(summary: Mapping[str, Any]) -> Iterator[tuple[str, str, float, float]]:
    """For heat and for cooling: the key of what is unmet, words for the demand, the share unmet and the demand."""
    for start, words in (("", "demand"), ("cooling_", "cooling demand")):
        if (demand := summary.get(f"{start}demand_MWh") or 0.0) > 0:
            yield f"{start}unmet_MWh", words, (summary.get(f"{start}unmet_MWh") or 0.0) / demand, demand


def cost_summary(books: Books, appraisal: Appraisal | None, years: float) -> dict[str, Any]:
    figures: dict[str, Any] = {
        "capex_EUR": float(sum(investments(books.accounts, books.economics).values())),
        "energy_cost_EUR": float(sum(books.accounts.energy_cost.values())),
        "co2_t": books.accounts.co2 / 1e3,
    }
    if books.solar is not None and books.ground_area:
        figures["solar_yield_kWh_per_m2"] = books.solar.heat / 3.6e6 / books.ground_area
    if books.solar is not None and books.collector_area:
        figures["collector_yield_kWh_per_m2"] = books.solar.heat / 3.6e6 / books.collector_area
    if appraisal is None:
        return figures
    solar_lcoh = None
    if books.solar is not None:
        # The fixed cost is that of the plant as a whole.
        economics = (
            dataclasses.replace(books.economics, fixed_cost=0) if books.economics.fixed_cost else books.economics
        )
        solar_lcoh = appraise(per_year(books.solar, years), without_finance(economics)).lcoh
    if (owner := appraisal.owner) is not None:
        owner_lcoh = None if owner.lcoh is None else owner.lcoh * MWH
        figures |= {"owner_lcoh_EUR_per_MWh": owner_lcoh, "owner_npv_EUR": owner.npv, "owner_irr": owner.irr}
    return figures | {
        "lcoh_EUR_per_MWh": None if appraisal.lcoh is None else appraisal.lcoh * MWH,
        "solar_lcoh_EUR_per_MWh": None if solar_lcoh is None else solar_lcoh * MWH,
        "co2_saved_fraction": appraisal.co2_saved_fraction,
        "payback_years": appraisal.payback,
        "npv_EUR": appraisal.npv,
        "irr": appraisal.irr,
        "simple_payback_years": appraisal.simple_payback,
    }


def in_order(figures: Mapping[str, Any], currency: str = EURO) -> dict[str, Any]:
    """Every key, null where it does not apply, and after them the plant's own figures."""
    ordered = dict.fromkeys(_DECLARED) | dict(figures) | {"currency": currency}
    return {relabelled(key, currency) if key in _DECLARED else key: value for key, value in ordered.items()}


def flattened(summary: Mapping[str, Any]) -> dict[str, float]:
    flat = {}
    for key, value in summary.items():
        if type(value) is float:
            flat[key] = value
        elif isinstance(value, Mapping):
            flat.update({f"{key}.{entry}": float(each) for entry, each in value.items()})
        elif value is None or isinstance(value, numbers.Real):
            flat[key] = math.nan if value is None else float(value)
    return flat
