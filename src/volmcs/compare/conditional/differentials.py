"""Loss differentials that do not depend on the order in which the methods were listed."""

import numpy as np
from scipy.spatial.distance import pdist, squareform

from volmcs.arrays import Bools, Floats

_ROUNDING = 1e-12


def canonical_order(losses: Floats) -> list[int]:
    """A chain from the most unusual method, each link to the nearest method that is left.

    The distance is the variance of a loss differential. Sorting by mean loss would be simpler,
    but it picks the differentials with the smallest means, which biases a thresholded test.
    """
    # Ties go by the numbers themselves, never by where a column stood.
    columns = sorted(range(losses.shape[1]), key=lambda column: losses[:, column].tobytes())
    series = np.ascontiguousarray(losses.T[columns])
    distances = squareform(pdist(series - series.mean(axis=1, keepdims=True), "sqeuclidean"))
    chain = [int(distances.sum(axis=1).argmax())]
    while len(chain) < len(columns):
        distances[:, chain[-1]] = np.inf
        chain.append(int(distances[chain[-1]].argmin()))
    return [columns[link] for link in chain]


def differentials(losses: Floats) -> Floats:
    """Each method's loss less the next one's, in the canonical order. Rounding error is zero."""
    ordered = losses[:, canonical_order(losses)]
    first, second = ordered[:, :-1], ordered[:, 1:]
    return np.where(same_losses(first, second), 0, first - second)


def same_losses(first: Floats, second: Floats) -> Bools:
    """Where two methods' losses differ by no more than rounding."""
    return np.abs(first - second) <= _ROUNDING * np.abs(first + second)
