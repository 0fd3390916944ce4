"""Keeping the results of a slow function in the disk cache."""

import functools
import importlib.metadata
from collections.abc import Callable
from typing import Any

import numpy as np

from dynsim.support import cache
from dynsim.support.fingerprints import code_fingerprint, fingerprint

_ArrayMaker = Callable[..., np.ndarray]


def disk_cached(*libraries: str) -> Callable[[_ArrayMaker], _ArrayMaker]:
    """For a slow function that makes an array out of hashable arguments, such as a map for `setup`.

    It runs again only when its arguments, its code or the version of one of the named libraries has changed.
    """

    def decorate(function: Any) -> _ArrayMaker:
        @functools.lru_cache(maxsize=64)
        @functools.wraps(function)
        def kept(*arguments: Any) -> np.ndarray:
            versions = [importlib.metadata.version(name) for name in libraries]
            key = fingerprint(code_fingerprint(function), versions, arguments)
            return cache.cached_arrays("arrays", key, lambda: {"array": function(*arguments)})["array"]

        return kept

    return decorate
