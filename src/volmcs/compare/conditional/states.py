"""The leverage and jump states of Borup and Thyrsgaard (2017, Section VI.C)."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from volmcs.compare.conditional.inputs import by_day, check_count, finite
from volmcs.errors import InputError

_JUMP_LEVEL = 0.01
_THETA = np.pi**2 / 4 + np.pi - 5

Daily: TypeAlias = pd.Series | ArrayLike


def market_states(
    returns: Daily,
    *,
    variance: Daily | None = None,
    bipower: Daily | None = None,
    negative_semivariance: Daily | None = None,
    tripower_quarticity: Daily | None = None,
    intervals: int = 78,
) -> pd.DataFrame:
    """Indicators of each day's state, from that day's data alone.

    `leverage` is a negative return. With the three measures come `positive_jump` and
    `negative_jump`, by the sign of RS⁺ − RS⁻ (eqs. 37 and 38), on days that fail Barndorff-Nielsen
    and Shephard's (2006) test at 1%: √n (1 − BPV/RV) / √(θ max(1, TQ/BPV²)).

    `intervals` is n, the returns in a day: 78 for five minutes in New York. The measures share
    their units, and TQ is in the square of those. Without TQ the maximum is 1, which finds a few
    more jumps.
    """
    index = by_day(returns, "returns").index
    states = pd.DataFrame({"leverage": _column(returns, "returns", index) < 0})
    measures = (variance, bipower, negative_semivariance)
    if all(measure is None for measure in (*measures, tripower_quarticity)):
        return states.astype(int)
    if any(measure is None for measure in measures):
        raise InputError("The jump states need variance, bipower and negative_semivariance.")
    check_count("intervals", intervals, 2)
    total = _column(variance, "variances", index)
    continuous = _column(bipower, "bipower variations", index)
    signed = total - 2 * _column(negative_semivariance, "negative semivariances", index)
    spread = _THETA
    if tripower_quarticity is not None:
        spread *= np.fmax(1, _column(tripower_quarticity, "quarticities", index) / continuous**2)
    jumped = (1 - continuous / total) * np.sqrt(intervals / spread) > ndtri(1 - _JUMP_LEVEL)
    states["positive_jump"] = jumped & (signed > 0)
    states["negative_jump"] = jumped & (signed < 0)
    return states.astype(int)


def _column(data: Daily | None, name: str, index: pd.Index) -> pd.Series:
    table = finite(by_day(data, name, index), name)
    if table.shape[1] != 1:
        raise InputError(f"The {name} must be one column, not {table.shape[1]}.")
    return table.iloc[:, 0]
