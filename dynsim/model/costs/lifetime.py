"""The other plants that an appraisal needs simulated: the reference, and the plant itself as it ages."""

import copy
import dataclasses
from collections.abc import Mapping

from dynsim.economics.cash_flow import replacement_years
from dynsim.economics.records import without_finance
from dynsim.inputs import Profile
from dynsim.model.costs.terms import ageing_of, term_of
from dynsim.model.plant import Plant
from dynsim.model.wiring_diagram import leaves


def reference_of(plant: Plant) -> Plant | None:
    """The reference on the terms on which it is judged: those of the plant. It shares its blocks with the original."""
    if plant.reference is None:
        return None
    reference, ours = copy.copy(plant.reference), plant.economics
    theirs = without_finance(reference.economics)
    if not costs_steer_sizing(reference) and (theirs.co2_price, theirs.lifetime) != (ours.co2_price, ours.lifetime):
        theirs = dataclasses.replace(theirs, co2_price=ours.co2_price, lifetime=ours.lifetime)
    reference.economics = theirs
    own_rates = reference.exchange_rates if reference.currency == plant.currency else {}
    reference.currency, reference.exchange_rates = plant.currency, own_rates | plant.exchange_rates
    return reference


def costs_steer_sizing(plant: Plant) -> bool:
    """A sizer that neither reads nor sets a cost or a price may say so with `reads_costs = False`."""
    return plant.sizer is not None and getattr(plant.sizer, "reads_costs", True)


def ages_by_year(plant: Plant) -> list[dict[str, int]]:
    """For each year of the project, the whole years that each ageing block has served before it. Empty if none ages."""
    years = plant.economics.lifetime
    bought = {
        name: [0, *replacement_years(term_of(block, "lifetime") or years, years)]
        for name, block in leaves(plant).items()
        if ageing_of(block)
    }
    return [
        {name: year - max(each for each in purchases if each <= year) for name, purchases in bought.items()}
        for year in range(years if bought else 0)
    ]


def aged(plant: Plant, ages: Mapping[str, int]) -> Plant:
    """The plant at these ages, and ageing no further."""
    twin = plant.copy()
    twin.reference = twin.review_weather = None
    twin.economics = without_finance(plant.economics)
    for name, age in ages.items():
        values = vars(twin[name])
        for field in ageing_of(twin[name]):
            left = (1 - values[field.name]) ** age
            for parameter in field.of:
                if (new := values[parameter]) is not None:
                    values[parameter] = new.scaled(left) if isinstance(new, Profile) else new * left
            values[field.name] = 0.0
    return twin
