"""What a plant does with help from the layers that are built on it. The package says who gives that help."""

import pkgutil
from typing import Any

_providers: dict[str, str] = {}


def provide(**providers: str) -> None:
    """Each is a function's name, as `module:function`. It is imported on first use."""
    _providers.update(providers)


def call(service: str, *arguments: Any) -> Any:
    return pkgutil.resolve_name(_providers[service])(*arguments)
