"""Standardised shocks for multi-step forecasts: a quadrature grid and a lattice of paths.

Neither is random, so no seed can move a forecast. An infinite ν stands for the Normal.
"""

import math

import numpy as np

from volmcs.arrays import Floats
from volmcs.jit import FUSE, kernel
from volmcs.numerics.elementary import clamped_exp, log
from volmcs.numerics.student import log_constant

# E[exp(a|z|)] is infinite for a t, so EGARCH forecasts cap each shock at this many deviations.
SHOCK_CAP = 10.0
# A Korobov lattice from L'Ecuyer and Lemieux (2000), "Variance reduction via lattice rules".
PATHS, _MULTIPLIER = 1021, 76
_CELLS = 1024


@kernel(FUSE)
def positive_half(nu: float) -> tuple[Floats, Floats]:
    """Points in (0, SHOCK_CAP] and their probabilities, which sum to ½. The last is the tail."""
    width = SHOCK_CAP / _CELLS
    points, mass = np.empty(_CELLS + 1), np.empty(_CELLS + 1)
    normal = nu == np.inf
    constant = -0.5 * math.log(2.0 * math.pi) if normal else log_constant(nu, 1)[0]
    for i in range(_CELLS):
        z = points[i] = (i + 0.5) * width
        shape = z * z if normal else (nu + 1.0) * log(1.0 + z * z / (nu - 2.0))
        mass[i] = width * clamped_exp(constant - 0.5 * shape)
    points[-1], mass[-1] = SHOCK_CAP, 0.0 if normal else max(0.5 - mass[:-1].sum(), 0.0)
    return points, mass


@kernel(FUSE)
def equally_likely(nu: float) -> Floats:
    """PATHS ascending shocks, one from the middle of each equally likely stratum."""
    points, mass = positive_half(nu)
    shocks, middle = np.zeros(PATHS), PATHS // 2
    cell, below = 0, 0.0
    for i in range(1, middle + 1):
        while below + mass[cell] < i / PATHS:
            below, cell = below + mass[cell], cell + 1
        share = (i / PATHS - below) / mass[cell]
        shocks[middle + i] = points[cell] + (share - 0.5) * SHOCK_CAP / _CELLS
        shocks[middle - i] = -shocks[middle + i]
    return with_unit_variance(shocks)


@kernel(FUSE)
def with_unit_variance(shocks: Floats) -> Floats:
    """Stretch the two extreme shocks to carry the variance that the tails beyond them hold."""
    extremes = shocks[0] ** 2 + shocks[-1] ** 2
    stretch = math.sqrt(max(len(shocks) - (shocks * shocks).sum() + extremes, 0.0) / extremes)
    shocks[0] *= stretch
    shocks[-1] *= stretch
    return shocks


@kernel()
def lattice(values: Floats, steps: int) -> Floats:
    """steps × PATHS: each step takes every one of `values` once, in an evenly spread order."""
    paths = np.empty((steps, PATHS))
    stride = 1
    for step in range(steps):
        # Shifted, or one path would take the most extreme shock at every step.
        position = int(step * 0.6180339887 * PATHS) % PATHS
        for path in range(PATHS):
            paths[step, path] = values[position]
            position += stride
            if position >= PATHS:
                position -= PATHS
        stride = stride * _MULTIPLIER % PATHS
    return paths
