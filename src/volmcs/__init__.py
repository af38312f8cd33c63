"""Large-scale comparison of volatility models with fast model confidence sets."""

from importlib import import_module
from typing import Any

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "buckets": "volmcs.compare",
    "combine_forecasts": "volmcs.compare.conditional.combination",
    "fit_volatility": "volmcs.volatility.fit",
    "load": "volmcs.compare",
    "market_states": "volmcs.compare.conditional.states",
    "mcs": "volmcs.compare",
    "predictive_ability": "volmcs.compare.conditional.ability",
    "rank_methods": "volmcs.compare.conditional.ranking",
    "regression_mcs": "volmcs.compare.regression",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'volmcs' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
