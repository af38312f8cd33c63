"""Single-precision coordinates that bound every σ_ij from below, through one matrix product.

σ_ij is the distance between two models' resampled losses, so σ_ij² = |p_i|² + |p_j|² − 2 p_i·p_j.
That cancels badly for nearly equal models. Each length is therefore shortened by its possible
error, and a pair whose bound is under the sum of its margins is left to direct computation.
"""

from typing import NamedTuple

import numpy as np

from volmcs.arrays import Floats, Ints

# The sizes whose squares single precision holds with room to spare.
_TINY, _HUGE = 1e-15, 1e15


class Screen(NamedTuple):
    """σ_ij² ≥ lengths_i + lengths_j − 2 points_i·points_j, wherever that is above the margins."""

    points: Floats
    lengths: Floats
    margins: Floats

    def take(self, models: Ints) -> "Screen":
        """The screen of these models, in this order."""
        return Screen(*(part[models] for part in self))


def projection(weights: Floats, models: int) -> Floats | None:
    """A days × days matrix R with |xR| = |Wx| / √reps, where that saves work."""
    reps, days = weights.shape
    if days >= min(reps, models):
        return None
    square = weights.T @ weights / reps
    # Every resample has the same number of days, which makes the square singular.
    square[np.diag_indices(days)] += 1e-10 * (1 + square.diagonal().mean())
    return np.linalg.cholesky(square).astype(np.float32)


def central_model(rows: Floats, models: Ints) -> int:
    """The place in `models` of a typical one. Lengths from it are short, and so are errors."""
    places = np.arange(0, len(models), max(1, len(models) // 15))
    sample = rows[models[places]]
    sample -= sample.mean(axis=1, keepdims=True)
    return int(places[np.abs(sample - np.median(sample, axis=0)).sum(axis=1).argmin()])


def build_screen(
    losses: Floats, draws: Floats, centre: Floats, centre_draws: Floats, root: Floats | None
) -> Screen:
    """The screen of some centred `losses` and their `draws`, as seen from the central model."""
    reps = draws.shape[1]
    offsets = losses - centre
    with np.errstate(over="ignore", invalid="ignore"):
        if root is None:
            points = ((draws - centre_draws) / np.sqrt(reps)).astype(np.float32)
        else:
            points = offsets.astype(np.float32) @ root
        lengths = np.vecdot(points, points).astype(float)
    # The last term covers the rounding of the draws themselves.
    squares = np.maximum(lengths, np.vecdot(offsets, offsets)) + 1e-14 * (centre @ centre)
    usable = (squares > _TINY**2) & (squares < _HUGE**2)
    points[~usable] = lengths[~usable] = squares[~usable] = 0
    error = np.finfo(np.float32).eps.item() * (points.shape[1] + 32)
    # A draw can be √reps times a length, and its rounding must stay small beside σ.
    margins = np.where(usable, (4 * error + 2e-8 * reps) * squares, np.inf)
    return Screen(points, lengths - error * squares, margins)
