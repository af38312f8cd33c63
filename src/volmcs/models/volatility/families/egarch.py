"""EGARCH, with z = e / σ:

ln σ²_t = ω + Σ α_i (|z_{t−i}| − √(2/π)) + Σ γ_j z_{t−j} + Σ β_k ln σ²_{t−k}
"""

import math
from itertools import product
from typing import Any

import numpy as np

from volmcs.arrays import Floats, Ints
from volmcs.models.volatility.families.family import Family, distinct, lags, spread
from volmcs.models.volatility.kernels.filters import add_lag, fill, first_two, lag
from volmcs.models.volatility.kernels.shocks import positive_half
from volmcs.models.volatility.kernels.workspace import DailyRows
from volmcs.models.volatility.window import Window
from volmcs.numerics.elementary import clamped_exp, exp
from volmcs.numerics.jit import FUSE, REORDER, kernel

_MEAN_SIZE = math.sqrt(2 / math.pi)


@kernel(FUSE)
def _recursion(params: Floats, orders: Ints, backcast: float, rows: DailyRows) -> None:
    """Fill `rows` by the formula above. The twin is `arch`'s EGARCH.

    `params` is ω, the α, the γ and the β, and `orders` is p, o and q. Before the first day, ln σ²
    is `backcast` and there is no news.
    """
    p, o, q = orders[0], orders[1], orders[2]
    resids, variance, chain, feedback, scratch, slopes = rows
    log_variance, precision, z = scratch[0], scratch[1], scratch[2]
    size, term = scratch[3], scratch[4]
    alphas, gammas = first_two(params, 1, p), first_two(params, 1 + p, o)
    betas, days = first_two(params, 1 + p + o, q), len(resids)
    _filter(params[0], alphas, gammas, betas, resids, backcast, log_variance, precision)
    for t in range(days):
        z[t] = resids[t] * precision[t]
        size[t] = abs(z[t]) - _MEAN_SIZE
        variance[t] = 1.0 / (precision[t] * precision[t])
    if len(slopes) == 0:
        return

    fill(chain, 1.0)
    fill(slopes[0], 0.0)
    fill(slopes[1], 1.0)
    for i in range(p):
        lag(slopes[2 + i], size, i + 1, 0.0)
    for j in range(o):
        lag(slopes[2 + p + j], z, j + 1, 0.0)
    for k in range(q):
        lag(slopes[2 + p + o + k], log_variance, k + 1, backcast)
    # A change in ln σ² also moves z, so it is passed on at a rate that varies by day.
    for k in range(2):
        alpha, gamma, beta = alphas[k], gammas[k], betas[k]
        for t in range(days):
            term[t] = (gamma - alpha if z[t] < 0.0 else gamma + alpha) * precision[t]
            size[t] = beta - 0.5 * term[t] * resids[t]
        add_lag(slopes[0], -1.0, term, k + 1, 0.0)
        lag(feedback[k], size, k + 1, 0.0)


@kernel(FUSE)
def _filter(
    omega: float,
    alphas: tuple[float, float],
    gammas: tuple[float, float],
    betas: tuple[float, float],
    resids: Floats,
    backcast: float,
    log_variance: Floats,
    precision: Floats,
) -> None:
    """Fill `log_variance` with ln σ² and `precision` with 1/σ, which is NaN once they explode.

    Each day has to wait for the `exp` of the day before, so all else is summed ahead: `carried`
    holds what the second lags add to tomorrow's level.
    """
    level = omega + (betas[0] + betas[1]) * backcast
    carried = omega + betas[1] * backcast - alphas[0] * _MEAN_SIZE
    constant = omega - (alphas[0] + alphas[1]) * _MEAN_SIZE
    for t in range(len(resids)):
        if not abs(level) < 600.0:
            fill(precision[t:], np.nan)
            return
        e, scale = resids[t], exp(-0.5 * level)
        log_variance[t], precision[t] = level, scale
        level, carried = (
            (carried + betas[0] * level) + (alphas[0] * abs(e) + gammas[0] * e) * scale,
            (constant + betas[1] * level) + (alphas[1] * abs(e) + gammas[1] * e) * scale,
        )


@kernel(REORDER)
def _forecast(
    params: Floats,
    p: int,
    o: int,
    resids: Floats,
    variance: Floats,
    origin: int,
    horizons: Ints,
    points: Floats,
    mass: Floats,
) -> Floats:
    """Origins × horizons of E[σ²], from each row of `resids` and `variance` from `origin` on.

    ln σ² is linear in independent shocks, so E[σ²] is its path with no future news, times one
    integral for each future shock. `points` and `mass` are the quadrature rule of `positive_half`.
    The twin is `arch`'s simulation.
    """
    (a1, a2), (g1, g2) = first_two(params, 1, p), first_two(params, 1 + p, o)
    b1, b2 = first_two(params, 1 + p + o, len(params) - 1 - p - o)
    steps = 1
    for horizon in horizons:
        steps = max(steps, horizon)
    log_factors, path = np.empty(steps), np.empty(steps)
    log_factors[0] = 0.0
    # `response` is how much of a change in ln σ² is left after each further day.
    response, earlier = 1.0, 0.0
    for step in range(1, len(log_factors)):
        size, sign = a1 * response + a2 * earlier, g1 * response + g2 * earlier
        mean = 0.0
        for i in range(len(points)):
            up, down = (size + sign) * points[i], (size - sign) * points[i]
            mean += mass[i] * (clamped_exp(up) + clamped_exp(down))
        log_factors[step] = log_factors[step - 1] + math.log(mean) - size * _MEAN_SIZE
        response, earlier = b1 * response + b2 * earlier, response

    forecasts = np.empty((len(resids) - origin, len(horizons)))
    for t in range(origin, len(resids)):
        z1, z2 = resids[t] / math.sqrt(variance[t]), resids[t - 1] / math.sqrt(variance[t - 1])
        last, before = math.log(variance[t]), math.log(variance[t - 1])
        news = a1 * (abs(z1) - _MEAN_SIZE) + g1 * z1 + a2 * (abs(z2) - _MEAN_SIZE) + g2 * z2
        for step in range(len(path)):
            before, last = last, params[0] + news + b1 * last + b2 * before
            path[step] = last + log_factors[step]
            news = a2 * (abs(z1) - _MEAN_SIZE) + g2 * z1 if step == 0 else 0.0
        for column, horizon in enumerate(horizons):
            forecasts[t - origin, column] = math.exp(path[horizon - 1])
    return forecasts


class Egarch(Family):
    """EGARCH with p lagged sizes, o lagged signs and q lagged variances."""

    name = "egarch"
    pattern = r"[1-9]_\d_\d"
    usual_specs = tuple(f"egarch_{p}_{o}_{q}" for p, o, q in product("12", "01", "12"))
    recursion = _recursion
    varying_feedback = True

    def __init__(self, p: int, o: int, q: int) -> None:
        self.orders = self.p, self.o, self.q = p, o, q
        self.many_peaks = q > 1
        self.compiled = max(self.orders) <= 2
        free = (-np.inf, np.inf)
        self.shape_bounds = (
            lags("alpha", p, free) | lags("gamma", o, free) | lags("beta", q, (0, q))
        )

    def build(self) -> Any:
        from arch.univariate import EGARCH

        return EGARCH(*self.orders)

    def constraints(self) -> list[tuple[dict[str, float], float]]:
        return [(lags("beta", self.q, -1), -1.0)] if self.q else []

    def shapes(self) -> list[list[float]]:
        # Each guess is the sums of the α, the γ and the β, and the second β's share.
        guesses = ((0.2, -0.1, 0.97, 0.5), (0.35, 0.0, 0.9, 0.9), (0.08, -0.05, 0.99, 0.0))
        return distinct(
            [
                spread(news, self.p, 0.4) + spread(sign, self.o, 0.4) + spread(memory, self.q, last)
                for news, sign, memory, last in guesses
            ]
        )

    def omega_start(self, shape: list[float], window: Window) -> float:
        return (1 - sum(shape[self.p + self.o :])) * math.log(window.moments[2])

    def omega_bounds(self, window: Window) -> tuple[float, float]:
        return math.log(window.moments[2] / 1e4), math.log(window.moments[2] * 1e4)

    def backcast(self, window: Window) -> float:
        return math.log(window.backcasts[2]) if window.backcasts[2] > 0 else -np.inf

    def rescaled_omega(self, params: Floats, factor: float) -> float:
        return params[0] + (1 - params[1 + self.p + self.o :].sum()) * math.log(factor**2)

    def forecast(
        self,
        params: Floats,
        window: Window,
        resids: Floats,
        variance: Floats,
        horizons: Ints,
        nu: float,
    ) -> Floats:
        return _forecast(
            params, self.p, self.o, resids, variance, window.origin, horizons, *positive_half(nu)
        )
