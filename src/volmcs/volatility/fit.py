"""One volatility model of one series, from Python."""

from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd

from volmcs.errors import InputError, suggest
from volmcs.volatility.engine import FitError
from volmcs.volatility.realised.catalogue import FORECASTERS
from volmcs.volatility.specs import EngineName, engine_for, expand
from volmcs.volatility.window import Window

_FEWEST_DAYS = 30


@dataclass(frozen=True)
class VolatilityFit:
    """The result of `volmcs.fit_volatility`. `params` are named and ordered as `arch` does."""

    params: pd.Series
    loglikelihood: float


def fit_volatility(
    z: Any, spec: str, distribution: str = "normal", engine: EngineName = "fast"
) -> VolatilityFit:
    """Fit a constant mean and a volatility model to `z` by maximum likelihood.

    Parameters
    ----------
    z
        Returns or signed volatilities, best in percent: `arch`'s own search needs that scale.
    spec
        A spec id, such as "garch_1_1_1".
    distribution
        "normal", "student", "skewt" or "ged".
    engine
        "fast", which hands what it does not cover to `arch`, or "arch".

    Bad input, or a series that cannot be fitted, raises a ValueError.
    """
    values = _checked(z)
    if engine not in get_args(EngineName):
        raise InputError(f"engine {engine!r} is unknown. {suggest(engine, get_args(EngineName))}")
    if (specs := expand([str(spec)])) != [spec]:
        raise InputError(f"{spec!r} is a family. Give one of its spec ids, such as {specs[0]!r}.")
    if spec in FORECASTERS:
        raise InputError(f"{spec!r} reads realised measures besides z. Name it in a study instead.")
    fitter = engine_for(spec, str(distribution), engine)
    try:
        params, loglikelihood, _ = fitter.fit(Window(values, len(values)))
    except FitError as error:
        raise InputError(f"{spec} could not be fitted to z: {error}. Is z in percent?") from error
    return VolatilityFit(pd.Series(params, fitter.names, name="params"), loglikelihood)


def _checked(z: Any) -> np.ndarray:
    try:
        values = np.array(z, dtype=float).squeeze()
    except (TypeError, ValueError):
        raise InputError("z must hold numbers.") from None
    if values.ndim != 1 or len(values) < _FEWEST_DAYS:
        raise InputError(
            f"z must be one series of at least {_FEWEST_DAYS} days; its shape is {values.shape}."
        )
    if len(bad := np.flatnonzero(~np.isfinite(values))):
        row = z.index[bad[0]] if isinstance(z, pd.Series | pd.DataFrame) else bad[0]
        raise InputError(f"z is {values[bad[0]]} in row {row}. Remove or fill that day.")
    if np.ptp(values) == 0:
        raise InputError("z is constant, so it has no volatility to model.")
    return np.ascontiguousarray(values)
