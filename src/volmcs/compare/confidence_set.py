"""The model confidence set of Hansen, Lunde and Nason (2011): the public functions."""

from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from volmcs.compare.inputs import checked_losses
from volmcs.compare.procedure import plan
from volmcs.compare.result import ModelConfidenceSet
from volmcs.compare.storage import read_archive


def mcs(
    losses: Any,
    alpha: float = 0.1,
    reps: int = 1000,
    block: int | str = 10,
    bootstrap: str = "stationary",
    statistic: str = "range",
    algorithm: str = "auto",
    seed: int | None = 0,
    indices: Any = None,
    elimination: str | None = None,
) -> ModelConfidenceSet:
    """The set of models that holds the best ones with probability 1 − alpha.

    Parameters
    ----------
    losses
        A DataFrame or an array, days × models. Lower is better.
    alpha
        A model is in the set when its p-value is at least this.
    reps
        The number of bootstrap resamples.
    block
        The (mean) block length; "auto" for arch's optimal one, or "ar" for the largest
        autoregressive order of the loss differences.
    bootstrap
        "stationary", or "block" for the circular block bootstrap.
    statistic
        "range", "max", "semi-quadratic", "quadratic" or "bonferroni".
    algorithm
        "auto" is the fastest exact one. For the range statistic, that is "two-pass";
        "elimination" gives the same result slowly, and "one-pass" is approximate.
    seed
        Seeds the resamples. None draws new ones at each call.
    indices
        An integer array, reps × days, to use in place of the drawn resamples.
    elimination
        None for the statistic's own rule, or "max" for the largest standardised loss.

    Bad input raises a ValueError. Members that stay by noise raise a warning.
    """
    frame = checked_losses(losses)
    procedure = plan(
        frame.to_numpy(), alpha, reps, block, bootstrap, statistic, algorithm, seed, indices,
        elimination,
    )  # fmt: skip
    return ModelConfidenceSet(frame, procedure)


def buckets(
    losses: Any,
    alpha: float = 0.1,
    reps: int = 1000,
    block: int | str = 10,
    bootstrap: str = "stationary",
    statistic: str = "range",
    algorithm: str = "auto",
    seed: int | None = 0,
    indices: Any = None,
    elimination: str | None = None,
) -> pd.Series:
    """Each model's bucket: 0 for the MCS, 1 for the MCS of the rest, and so on.

    The arguments are those of `mcs`. Every round uses the same resamples.
    """
    frame = checked_losses(losses)
    values = frame.to_numpy()
    procedure = plan(
        values, alpha, reps, block, bootstrap, statistic, algorithm, seed, indices, elimination
    )
    return pd.Series(procedure.buckets(values), frame.columns, name="bucket")


def load(path: str | PathLike[str]) -> ModelConfidenceSet:
    """The set that `result.save(path)` wrote, ready for `add`."""
    return ModelConfidenceSet(*read_archive(Path(path)))
