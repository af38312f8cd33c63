"""HARCH: σ²_t = ω + Σ_l α_l · (the mean of e² over the last l days)."""

from typing import Any

import numpy as np

from volmcs.arrays import Floats, Ints
from volmcs.models.volatility.families.family import NO_LAGS, Family
from volmcs.models.volatility.kernels.filters import add_lag, convolve, fill, power_of, to_variance
from volmcs.models.volatility.kernels.power_forecast import Dynamics
from volmcs.models.volatility.kernels.workspace import DailyRows
from volmcs.models.volatility.window import Window
from volmcs.numerics.jit import FUSE, kernel


@kernel(FUSE)
def _lag_weights(params: Floats, spans: Ints) -> Floats:
    """The weight of each lagged e², summed over the spans that reach it."""
    weights = np.empty(spans[-1])
    fill(weights, 0.0)
    for i in range(len(spans)):
        for j in range(spans[i]):
            weights[j] += params[1 + i] / spans[i]
    return weights


@kernel(FUSE)
def _recursion(params: Floats, spans: Ints, backcast: float, rows: DailyRows) -> None:
    """Fill `rows` by the formula above. The twin is `arch`'s HARCH.

    `params` is ω and then an α for each of the rising `spans`. Before the first day, e² is
    `backcast`. The slope in an α is its span's mean, so that is computed straight into its row.
    """
    resids, variance, chain, _, scratch, slopes = rows
    level, size, size_slope, mean = scratch[0], scratch[1], scratch[2], scratch[3]
    power_of(resids, 2, size, size_slope)
    fill(level, params[0])
    for i in range(len(spans)):
        weights, row = np.empty(spans[i]), slopes[2 + i] if len(slopes) else mean
        fill(weights, 1.0 / spans[i])
        convolve(row, weights, size, backcast)
        add_lag(level, params[1 + i], row, 0, 0.0)
    to_variance(level, 2, variance, chain)
    if len(slopes):
        convolve(slopes[0], _lag_weights(params, spans), size_slope, 0.0)
        fill(slopes[1], 1.0)


class Harch(Family):
    """HARCH over spans of these numbers of days."""

    name = "harch"
    pattern = r"[1-9]\d*(_[1-9]\d*)+"
    usual_specs = ("harch_1_5", "harch_1_5_44")
    recursion = _recursion
    lagged_variance = False

    def __init__(self, *spans: int) -> None:
        self.orders = tuple(sorted(set(spans)))
        self.shape_bounds = {f"alpha[{span}]": (0, 1) for span in self.orders}

    def build(self) -> Any:
        from arch.univariate import HARCH

        return HARCH(list(self.orders))

    def constraints(self) -> list[tuple[dict[str, float], float]]:
        return [(dict.fromkeys(self.shape_bounds, -1.0), -1.0)]

    def shapes(self) -> list[list[float]]:
        return [[total / len(self.orders)] * len(self.orders) for total in (0.9, 0.4)]

    def omega_start(self, shape: list[float], window: Window) -> float:
        return (1 - sum(shape)) * window.moments[2]

    def dynamics(self, params: Floats) -> Dynamics:
        news = _lag_weights(params, self.order_array)
        return Dynamics(params[0], news, NO_LAGS, NO_LAGS, 2.0)
