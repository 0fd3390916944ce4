"""A family of plants, built from a few settings."""

import functools
from collections.abc import Callable
from typing import Any, ClassVar

from dynsim.model.block import Declared
from dynsim.model.costs.currency import foreign_settings, name_currency
from dynsim.model.plant import Plant
from dynsim.support.errors import InputError


class Layout(Declared):
    """Declare settings in the class body as a block does, give the layout a `name`, and write `build`."""

    name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "build" in vars(cls):
            cls.build = _naming_currency(cls.build)  # type: ignore[method-assign,assignment]

    def build(self) -> Plant:
        """The plant for these settings. Raise `InputError` for a design that cannot work."""
        raise NotImplementedError


def _naming_currency(build: Callable[[Layout], Plant]) -> Callable[[Layout], Plant]:
    """A layout's sums lose the currency of its settings, and its own figures must not pass for another's later."""

    @functools.wraps(build)
    def checked(layout: Layout, *args: Any, **keywords: Any) -> Plant:
        plant = build(layout, *args, **keywords)
        if not isinstance(plant, Plant):
            return plant
        for name, currency in foreign_settings(layout, plant.currency):
            raise InputError(
                f"{name} is in {currency}, but this layout reckons in {plant.currency}; give it in {plant.currency}, "
                'or write the plant out with "dynsim new" and state its currency there'
            )
        name_currency(plant, plant.currency)
        return plant

    return checked
