"""The model confidence sets that eliminate the model with the largest standardised loss.

That rule does not depend on the test, so the models are ranked once and every test then runs
over the same nested sets (Hansen, Lunde and Nason, 2003 and 2011).
"""

from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from volmcs.arrays import Bools, Floats, Ints
from volmcs.compare.bootstrap import resample_weights
from volmcs.compare.nested import (
    Tests,
    bonferroni_tests,
    max_tests,
    quadratic_tests,
    range_tests,
    rank_by_standardised_loss,
    semi_quadratic_tests,
)
from volmcs.errors import InputError, suggest

STATISTICS = ("range", "max", "semi-quadratic", "quadratic", "bonferroni")
ELIMINATIONS = ("range", "max")

BOOTSTRAP_TESTS: dict[str, Callable[[Floats, Floats], Tests]] = {
    "range": range_tests,
    "max": max_tests,
    "semi-quadratic": semi_quadratic_tests,
    "bonferroni": bonferroni_tests,
}

# models² × reps. This much takes about five minutes on one core.
_MOST_WORK = 4e11


def check_feasible(
    statistic: str, elimination: str | None, days: int, models: int, reps: int
) -> None:
    """Refuse an unknown pairing of test and elimination rule, or one that these sizes rule out."""
    if statistic not in STATISTICS:
        raise InputError(f"Unknown statistic {statistic!r}. {suggest(statistic, STATISTICS)}")
    if elimination is not None and elimination not in ELIMINATIONS:
        raise InputError(
            f"Unknown elimination {elimination!r}. {suggest(elimination, ELIMINATIONS)}"
        )
    if statistic == "range" and elimination != "max":
        return
    if elimination == "range":
        raise InputError(
            f"The 'range' elimination rule goes only with the 'range' statistic, not with "
            f"{statistic!r}. Leave elimination out."
        )
    if statistic == "quadratic" and days <= models:
        raise InputError(
            f"The 'quadratic' statistic inverts a covariance matrix, so it needs more days than "
            f"models; there are {days} days and {models} models. Use 'range' or 'max'."
        )
    if models**2 * reps > _MOST_WORK:
        raise InputError(
            f"The {statistic!r} statistic with the 'max' elimination rule does not scale to "
            f"{models} models: with {reps} resamples it takes at most "
            f"{int((_MOST_WORK / reps) ** 0.5)}. Use the 'range' statistic with its own "
            "elimination rule, or fewer resamples."
        )


def eliminate(
    losses: Floats, indices: Ints, statistic: str, elimination: str | None = None
) -> tuple[Floats, Floats]:
    """Each model's statistic at its elimination, and its MCS p-value, in the input's order.

    `losses` is days × models and `indices` reps × days. The last survivor has statistic 0 and
    p-value 1. A column that is another plus a positive constant goes first, with p-value 0:
    left in, its infinite t would reject every set and so remove sound models too.
    """
    check_feasible(statistic, elimination, len(losses), losses.shape[1], len(indices))
    if statistic == "range" and elimination != "max":
        raise ValueError("The range statistic with its own rule is not a sequential algorithm.")
    # BLAS rounds differently on each number of threads, which could reorder near ties.
    with threadpool_limits(1, user_api="blas"):
        original, shifted = _find_copies(losses)
        distinct, position = np.unique(original, return_inverse=True)
        tests = _test_distinct(losses[:, distinct], resample_weights(indices), statistic)
    statistics, pvalues = (values[position] for values in tests)
    return np.where(shifted, np.inf, statistics), np.where(shifted, 0.0, pvalues)


def in_input_order(ranking: Ints, tests: Tests) -> tuple[Floats, Floats]:
    """Statistics and MCS p-values by model. Each p-value is the largest up to that elimination."""
    statistics, pvalues = tests
    place = np.argsort(ranking)
    return statistics[place], np.maximum.accumulate(pvalues[::-1])[::-1][place]


def _test_distinct(losses: Floats, weights: Floats, statistic: str) -> tuple[Floats, Floats]:
    # Only differences matter. Removing what the models share keeps their small gaps accurate,
    # and a power of two rescales exactly: as high as squares allow, so that none underflows.
    gaps = losses - np.median(losses, axis=1, keepdims=True)
    gaps = np.ldexp(gaps, 480 - np.frexp(np.abs(gaps).max())[1])
    means = gaps.mean(axis=0)
    draws = (gaps - means).T @ weights.T
    ranking = rank_by_standardised_loss(means, draws)
    if statistic == "quadratic":
        return in_input_order(ranking, quadratic_tests(gaps[:, ranking]))
    return in_input_order(ranking, BOOTSTRAP_TESTS[statistic](means[ranking], draws[ranking]))


def _find_copies(losses: Floats) -> tuple[Ints, Bools]:
    """For each column, the best one that differs from it by a constant, up to rounding, and
    whether that constant is above rounding."""
    days, models = losses.shape
    rounding = 8 * np.finfo(float).eps * np.abs(losses).max(axis=0)
    # Copies have nearly the same key, so only those few columns are compared in full.
    probe = np.random.default_rng(0).uniform(-1, 1, days) / days
    keys = probe @ (losses - losses[0])
    original, shifted = np.arange(models), np.zeros(models, dtype=bool)
    kept = np.zeros(models, dtype=bool)
    ordered, reach = np.sort(keys), 2 * rounding.max()
    nearby = ordered.searchsorted(keys + reach, "right") - ordered.searchsorted(keys - reach)
    best_first = np.argsort(losses.mean(axis=0), kind="stable")
    for i in best_first[nearby[best_first] > 1]:
        for j in np.flatnonzero(kept & (np.abs(keys - keys[i]) <= rounding + rounding[i])):
            gap, tolerance = losses[:, i] - losses[:, j], max(rounding[i], rounding[j])
            if np.ptp(gap) <= tolerance:
                original[i], shifted[i] = j, gap.mean() > tolerance
                break
        kept[i] = original[i] == i
    return original, shifted
