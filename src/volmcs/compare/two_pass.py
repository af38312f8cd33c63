"""The two-pass algorithm (Barde, 2025, Algorithm 2), in O(M²) time and O(M) memory."""

import numpy as np

from volmcs.arrays import Floats, Ints
from volmcs.compare.collection import Collection, critical
from volmcs.compare.maxima import bootstrap_maxima
from volmcs.compare.ranking import range_statistics


def two_pass(collection: Collection) -> tuple[Floats, Floats]:
    """Each model's elimination statistic and MCS p-value: exactly those of elimination."""
    models = np.arange(len(collection.draws))
    statistics = range_statistics(collection, models)
    # τ has a mean square of 1 over the draws, so none exceeds √reps.
    ceiling = np.sqrt(collection.draws.shape[1])
    return statistics, range_pvalues(collection, models, statistics, ceiling)


def range_pvalues(
    collection: Collection, models: Ints, statistics: Floats, ceiling: float
) -> Floats:
    """The p-values of `models`, taking those whose statistic is above `ceiling` to have 0."""
    floors = critical(statistics)
    order = np.argsort(statistics, kind="stable")
    order = order[floors[order] <= ceiling]
    counts, _ = bootstrap_maxima(collection, models[order], floors[order])
    pvalues = np.zeros(len(models))
    pvalues[order] = monotone(counts / collection.draws.shape[1])
    return pvalues


def monotone(shares: Floats) -> Floats:
    """Eq. 10, from the best model to the worst: no p-value is under that of a worse model."""
    return np.maximum.accumulate(shares[::-1])[::-1]
