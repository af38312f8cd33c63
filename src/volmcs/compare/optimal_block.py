"""The block length that `block="auto"` chooses."""

import warnings

import numpy as np

from volmcs.arrays import Floats
from volmcs.errors import InputError

# The rule looks at autocorrelations up to about √days + 5 lags.
MIN_DAYS_FOR_AUTO = 20
# Enough columns for a steady median.
_COLUMNS = 200


def optimal_block(losses: Floats, bootstrap: str) -> int:
    """The median of arch's optimal block lengths (Politis and White, 2004), rounded up.

    The MCS sees only differences, so each model's loss is taken less the day's median loss.
    """
    from arch.bootstrap import optimal_block_length

    days, models = losses.shape
    if days < MIN_DAYS_FOR_AUTO:
        raise InputError(
            f"block='auto' needs at least {MIN_DAYS_FOR_AUTO} days, and there are {days}. "
            "Give a number."
        )
    by_mean = np.argsort(losses.mean(axis=0), kind="stable")
    sample = losses[:, by_mean[:: -(-models // _COLUMNS)]]
    gaps = sample - np.median(sample, axis=1, keepdims=True)
    gaps = gaps[:, np.ptp(gaps, axis=0) > 1e-12 * np.abs(sample).max(axis=0)]
    if gaps.size == 0:
        return 1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        table = optimal_block_length(gaps / np.abs(gaps).max(axis=0))
    lengths = table["circular" if bootstrap == "block" else "stationary"].dropna()
    return max(1, int(np.ceil(lengths.median()))) if len(lengths) else 1
