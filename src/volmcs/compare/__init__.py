"""Comparing forecasts: losses in, results out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from volmcs.compare.confidence_set import buckets, load, mcs

__all__ = ["buckets", "load", "mcs"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the package's other modules need not load numba.
    if name not in __all__:
        raise AttributeError(f"module 'volmcs.compare' has no attribute {name!r}")
    return getattr(import_module("volmcs.compare.confidence_set"), name)
