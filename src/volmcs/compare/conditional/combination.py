"""Forecast selection and combination within each day's best set."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import nnls

from volmcs.arrays import Bools, Floats
from volmcs.compare.conditional.inputs import by_day, check_count, finite
from volmcs.compare.conditional.ranking import Ranking
from volmcs.errors import InputError


@dataclass(frozen=True)
class Combination:
    """A combined forecast. Row t is for day t, as in the forecasts that it was made from."""

    forecast: pd.Series
    weights: pd.DataFrame


def combine_forecasts(
    forecasts: pd.DataFrame | ArrayLike,
    outcome: pd.Series | ArrayLike,
    ranking: Ranking | None = None,
    horizon: int | None = None,
    *,
    window: int = 375,
    g: float = 1.0,
) -> Combination:
    """Combine the K forecasts of each day's best set (Borup and Thyrsgaard 2017, Section VI.D).

    A set of one is selected as it is. Otherwise w = 1/K + (w_LS − 1/K) / (1 + g), their eq. 39,
    where w_LS is non-negative least squares without an intercept and need not sum to one.

    Args:
        forecasts: Days × methods. Row t is for day t, and was made `horizon` days before.
        outcome: What happened each day. The last `horizon` days may still be missing.
        ranking: From `rank_methods`. Leave it out to combine all the methods every day.
        horizon: The ranking's by default, or else 1.
        window: The days behind w_LS, ending on the day that the forecast is made.
        g: The g-prior: 0 gives least squares, and infinity gives equal weights.
    """
    if horizon is None:
        horizon = ranking.horizon if ranking else 1
    check_count("horizon", horizon, 1)
    check_count("window", window, 2)
    if not g >= 0:
        raise InputError(f"g must be zero or more, not {g!r}.")
    table = finite(by_day(forecasts, "forecasts"), "forecasts")
    outcomes = finite(by_day(outcome, "outcomes", table.index).iloc[:-horizon], "outcomes")
    if outcomes.shape[1] != 1:
        raise InputError(f"The outcome must be one column, not {outcomes.shape[1]}.")
    members = _members(table, ranking, horizon)
    origins = [t for t in range(window - 1, len(table) - horizon) if members[t].any()]
    if not origins:
        raise InputError(
            f"No day can be combined: none of the {len(table)} has both {window} days of known "
            "outcomes and a ranking behind it. Shorten the windows."
        )
    values, observed = table.to_numpy(), outcomes.to_numpy()[:, 0]
    weights = np.zeros((len(origins), table.shape[1]))
    for row, origin in zip(weights, origins, strict=True):
        past, chosen = slice(origin + 1 - window, origin + 1), members[origin]
        row[chosen] = _weights(values[past, chosen], observed[past], g)
    targets = table.iloc[np.array(origins) + horizon]
    return Combination(
        (targets * weights).sum(axis=1).rename("combination"),
        pd.DataFrame(weights, targets.index, table.columns),
    )


def _members(forecasts: pd.DataFrame, ranking: Ranking | None, horizon: int) -> Bools:
    """Origins × methods: which to combine. A day without a ranking has none."""
    if ranking is None:
        return np.ones(forecasts.shape, dtype=bool)
    if horizon != ranking.horizon:
        raise InputError(f"The ranking is for horizon {ranking.horizon}, not {horizon}.")
    best = ranking.best
    if not (best.columns.isin(forecasts.columns).all() and best.index.isin(forecasts.index).all()):
        raise InputError(
            "The ranking has methods or days that the forecasts lack. Rank the losses of these "
            "forecasts, with the same labels."
        )
    return best.reindex_like(forecasts).eq(True).to_numpy()


def _weights(forecasts: Floats, outcome: Floats, g: float) -> Floats:
    count = forecasts.shape[1]
    if count == 1:
        return np.ones(1)
    least_squares, _ = nnls(forecasts, outcome, maxiter=100 * count)
    return 1 / count + (least_squares - 1 / count) / (1 + g)
