"""Hyperbolic MIDAS, with weights φ_j ∝ Γ(j + θ) / Γ(j + 1) that sum to one:

σ²_t = ω + Σ_{j ≤ m} φ_j(θ) (α + γ 1[e_{t−j} < 0]) e²_{t−j}
"""

from itertools import product
from typing import Any

import numpy as np

from volmcs.arrays import Floats, Ints
from volmcs.models.volatility.families.family import NO_LAGS, Family
from volmcs.models.volatility.kernels.filters import (
    add_lag,
    convolve,
    fill,
    on_falls,
    power_of,
    to_variance,
)
from volmcs.models.volatility.kernels.power_forecast import Dynamics
from volmcs.models.volatility.kernels.workspace import DailyRows
from volmcs.models.volatility.window import Window
from volmcs.numerics.jit import FUSE, kernel


@kernel(FUSE)
def _lag_weights(theta: float, count: int) -> tuple[Floats, Floats]:
    """The `count` weights φ, and their derivatives in θ."""
    weights, slopes = np.empty(count), np.empty(count)
    weight, log_slope, total, total_slope = 1.0, 0.0, 0.0, 0.0
    for j in range(count):
        weights[j], slopes[j] = weight, log_slope
        total, total_slope = total + weight, total_slope + weight * log_slope
        weight, log_slope = weight * ((theta + j + 1) / (j + 2)), log_slope + 1.0 / (theta + j + 1)
    for j in range(count):
        weights[j] /= total
        slopes[j] = weights[j] * (slopes[j] - total_slope / total)
    return weights, slopes


@kernel(FUSE)
def _recursion(params: Floats, orders: Ints, backcast: float, rows: DailyRows) -> None:
    """Fill `rows` by the formula above. The twin is `arch`'s MIDASHyperbolic.

    `params` is ω, α, γ (if it is asymmetric) and θ. `orders` is m, and 1 for the asymmetric form or
    else 0. Before the first day, e² is `backcast`, and half of that counts as a fall.
    """
    resids, variance, chain, _, scratch, slopes = rows
    level, size, size_slope, down, news = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4]
    asymmetric = orders[1]
    alpha, gamma = params[1], params[2] if asymmetric else 0.0
    weights, weight_slopes = _lag_weights(params[-1], orders[0])
    power_of(resids, 2, size, size_slope)
    fill(level, params[0])
    by_alpha = slopes[2] if len(slopes) else news
    convolve(by_alpha, weights, size, backcast)
    add_lag(level, alpha, by_alpha, 0, 0.0)
    if asymmetric:
        on_falls(down, size, resids)
        by_gamma = slopes[3] if len(slopes) else news
        convolve(by_gamma, weights, down, 0.5 * backcast)
        add_lag(level, gamma, by_gamma, 0, 0.0)
    to_variance(level, 2, variance, chain)
    if len(slopes) == 0:
        return

    for t in range(len(resids)):
        response = alpha + gamma if resids[t] < 0.0 else alpha
        news[t] = response * size[t]
        size_slope[t] *= response
    convolve(slopes[0], weights, size_slope, 0.0)
    fill(slopes[1], 1.0)
    convolve(slopes[-1], weight_slopes, news, (alpha + 0.5 * gamma) * backcast)


class Midas(Family):
    """MIDAS with m lags, and with γ if it is asymmetric."""

    name = "midas"
    pattern = r"[1-9]\d*(_asym)?"
    usual_specs = tuple(f"midas_{m}{flag}" for m, flag in product((5, 22, 44), ("", "_asym")))
    recursion = _recursion
    lagged_variance = False

    def __init__(self, m: int, asymmetric: bool = False) -> None:
        self.m, self.asymmetric = m, asymmetric
        self.orders = (m, int(asymmetric))
        gamma = {"gamma": (-1, 2)} if asymmetric else {}
        self.shape_bounds = {"alpha": (0, 1), **gamma, "theta": (0, 1)}

    def build(self) -> Any:
        from arch.univariate import MIDASHyperbolic

        return MIDASHyperbolic(self.m, self.asymmetric)

    def constraints(self) -> list[tuple[dict[str, float], float]]:
        if not self.asymmetric:
            return []
        return [({"alpha": 1, "gamma": 1}, 0.0), ({"alpha": -1, "gamma": -0.5}, -1.0)]

    def shapes(self) -> list[list[float]]:
        guesses = ((0.85, 0.5), (0.5, 0.1), (0.9, 0.9))
        gamma = [0.0] if self.asymmetric else []
        return [[alpha, *gamma, theta] for alpha, theta in guesses]

    def omega_start(self, shape: list[float], window: Window) -> float:
        return (1 - shape[0]) * window.moments[2]

    def dynamics(self, params: Floats) -> Dynamics:
        weights, _ = _lag_weights(params[-1], self.m)
        downside = params[2] * weights if self.asymmetric else NO_LAGS
        return Dynamics(params[0], params[1] * weights, downside, NO_LAGS, 2.0)
