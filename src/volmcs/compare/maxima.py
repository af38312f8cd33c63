"""Pass 2 of the two-pass algorithm: the bootstrap maxima 𝒯_kb of eq. 10.

𝒯_kb is the largest τ_ijb = |D_ib − D_jb| / σ_ij among the k best-ranked models. It rises with k,
and rarely. So single precision screens the pairs, with room for its own error, and only a pair
that might raise the maximum is computed in double precision. The result is that of doubles.
"""

import numpy as np

from volmcs.arrays import Bools, Floats, Ints
from volmcs.compare.collection import CLOSE, SLACK, Collection, deviation
from volmcs.compare.strips import STRIP, for_each_strip
from volmcs.jit import kernel

# Models taken through the draws together: their weights should fit in the second-level cache.
_BATCH = 24
# Pairs screened between two looks at the outcome.
_RUN = 1024
# The magnitudes that single precision holds with room to spare.
_TINY, _HUGE = 1e-30, 1e30


def bootstrap_maxima(collection: Collection, ranked: Ints, floors: Floats) -> tuple[Ints, Floats]:
    """For each rank k, how many draws have 𝒯_kb ≥ floors[k]; and each draw's last maximum.

    `ranked` lists rows of the collection from the best, and `floors` never falls. A τ under its
    rank's floor can change no count, so it is left out of the maxima too.
    """
    draws = collection.draws
    models, reps = len(ranked), draws.shape[1]
    points = collection.points[ranked]
    variances, sizes = collection.variances[ranked], collection.sizes[ranked]
    singles = np.empty((reps, models), np.float32)
    for_each_strip(lambda start, stop: _transpose(draws, ranked, start, stop, singles), models)
    starts = range(0, models, STRIP)
    reached = np.zeros((models, reps), np.bool_)
    maxima = np.zeros((len(starts) + 1, reps))
    lows = np.minimum.accumulate(np.minimum.reduceat(singles, starts, axis=1), axis=1).T.copy()
    highs = np.maximum.accumulate(np.maximum.reduceat(singles, starts, axis=1), axis=1).T.copy()

    def scan(start: int, stop: int) -> None:
        strip = start // STRIP
        # Whatever earlier strips have found by now only saves work; the rest is merged below.
        running = maxima[: strip + 1].max(axis=0)
        gram = points[start:stop] @ points[:stop].T
        for first in range(start, stop, _BATCH):
            batch = gram[first - start : first - start + _BATCH]
            weights, direct = _weigh_pairs(batch, first, variances, sizes, draws, ranked)
            batch[:] = 0  # from here on, the σ_ij that have been computed directly
            _scan(
                singles, lows[strip], highs[strip], weights, direct, batch,
                draws, ranked, first, floors, running, reached,
            )  # fmt: skip
        maxima[strip + 1] = running

    for_each_strip(scan, models)
    maxima = np.maximum.accumulate(maxima)
    for earlier, start in zip(maxima[1:], starts[1:], strict=False):
        reached[start : start + STRIP] |= earlier >= floors[start : start + STRIP, None]
    return reached.sum(axis=1, dtype=np.int32), maxima[-1]


@kernel()
def _transpose(draws: Floats, ranked: Ints, start: int, stop: int, singles: Floats) -> None:
    for first in range(start, stop, 16):
        for draw in range(len(singles)):
            for i in range(first, min(first + 16, stop)):
                singles[draw, i] = min(max(draws[ranked[i], draw], -_HUGE), _HUGE)


@kernel()
def _weigh_pairs(
    gram: Floats, first: int, variances: Floats, sizes: Floats, draws: Floats, ranked: Ints
) -> tuple[Floats, Floats]:
    """The screen's 1 / σ_ij; and each draw's largest τ among the pairs that it cannot judge."""
    weights = np.zeros(gram.shape, np.float32)
    direct = np.zeros((len(gram), draws.shape[1]))
    for row in range(len(gram)):
        i = first + row
        products, weight, largest = gram[row], weights[row], direct[row]
        own_variance, own_size = variances[i], sizes[i]
        for j in range(i):
            variance = own_variance + variances[j] - 2 * products[j]
            size = own_size + sizes[j]
            sound = (variance > (CLOSE * size) ** 2) & (size > _TINY) & (size < _HUGE)
            weight[j] = 1 / np.sqrt(variance) if sound else 0.0
        for j in range(i):
            if weight[j] == 0:
                sigma = deviation(draws, ranked[i], ranked[j])
                raise_to_pair(largest, draws, ranked[i], ranked[j], sigma)
    return weights, direct


@kernel()
def raise_to_pair(maxima: Floats, draws: Floats, i: int, j: int, sigma: float) -> None:
    """Raise each draw's maximum to the τ of models i and j."""
    if sigma > 0:
        inverse = 1 / sigma
        for draw in range(len(maxima)):
            maxima[draw] = max(maxima[draw], abs(draws[i, draw] - draws[j, draw]) * inverse)


@kernel()
def _scan(
    singles: Floats,
    lows: Floats,
    highs: Floats,
    weights: Floats,
    direct: Floats,
    sigmas: Floats,
    draws: Floats,
    ranked: Ints,
    first: int,
    floors: Floats,
    running: Floats,
    reached: Bools,
) -> None:
    """Take each draw's running maximum through one batch of models."""
    heaviest = np.zeros(len(weights), np.float32)
    for row in range(len(weights)):
        for weight in weights[row]:
            heaviest[row] = max(heaviest[row], weight)
    for draw in range(len(singles)):
        largest = running[draw]
        for row in range(len(weights)):
            i = first + row
            own = singles[draw, i]
            largest = max(largest, direct[row, draw])
            bar = _bar(largest, floors[i])
            if max(own - lows[draw], highs[draw] - own) * heaviest[row] > bar:
                for start in range(0, i, _RUN):
                    stop = min(start + _RUN, i)
                    if not _any_above(singles, weights, draw, row, start, stop, own, bar):
                        continue
                    for j in range(start, stop):
                        if abs(own - singles[draw, j]) * weights[row, j] > bar:
                            if sigmas[row, j] == 0:
                                sigmas[row, j] = deviation(draws, ranked[i], ranked[j])
                            difference = draws[ranked[i], draw] - draws[ranked[j], draw]
                            if abs(difference) > largest * sigmas[row, j]:
                                largest = abs(difference) / sigmas[row, j]
                                bar = _bar(largest, floors[i])
            reached[i, draw] = largest >= floors[i]
        running[draw] = largest


@kernel(inline=True)
def _bar(largest: float, floor: float) -> np.float32:
    """The screened τ above which a pair may matter."""
    return np.float32(max(largest, floor) * (1 - SLACK) - SLACK)


@kernel(inline=True)
def _any_above(
    singles: Floats,
    weights: Floats,
    draw: int,
    row: int,
    start: int,
    stop: int,
    own: np.float32,
    bar: np.float32,
) -> bool:
    found = False
    # Unsigned indices need no check for wrapping, which would stop the loop from vectorising.
    for j in range(np.uint64(start), np.uint64(stop)):
        found |= abs(own - singles[draw, j]) * weights[row, j] > bar
    return found
