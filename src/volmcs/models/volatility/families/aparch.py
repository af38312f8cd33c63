"""APARCH, with s = σ^δ:  s_t = ω + Σ α_i (|e_{t−i}| − γ_i e_{t−i})^δ + Σ β_k s_{t−k}."""

import math
from itertools import product
from typing import Any

import numpy as np

from volmcs.arrays import Floats, Ints
from volmcs.models.volatility.families.family import Family, distinct, lags, spread
from volmcs.models.volatility.kernels.filters import add_lag, autoregress, fill, first_two, lag
from volmcs.models.volatility.kernels.power_forecast import Dynamics
from volmcs.models.volatility.kernels.workspace import DailyRows
from volmcs.models.volatility.window import Window
from volmcs.numerics.elementary import clamped_exp, log
from volmcs.numerics.jit import FUSE, kernel


@kernel(FUSE)
def _recursion(params: Floats, orders: Ints, backcast: float, rows: DailyRows) -> None:
    """Fill `rows` by the formula above. The twin is `arch`'s APARCH.

    `params` is ω, the α, the γ, the β and δ, and `orders` is p, o and q. Before the first day, σ²
    and e² are `backcast`. A lag's `news` is |e|^δ times (1 − γ)^δ on a rise, or (1 + γ)^δ on a
    fall.
    """
    p, o, q = orders[0], orders[1], orders[2]
    resids, variance, chain, feedback, scratch, slopes = rows
    level, log_size, size = scratch[0], scratch[1], scratch[2]
    log_level, term = scratch[3], scratch[4]
    days, delta, with_slopes = len(resids), params[-1], len(slopes) > 0
    before = backcast ** (0.5 * delta)
    before_by_delta = 0.5 * math.log(backcast) * before
    for t in range(days):
        log_size[t] = log(abs(resids[t]) + 1e-300)
    _exponentiate(delta, log_size, size)

    fill(level, params[0])
    if with_slopes:
        fill(slopes[0], 0.0)
        fill(slopes[1], 1.0)
        fill(slopes[-1], 0.0)
    news = scratch[5]
    for i in range(p):
        alpha, gamma = params[1 + i], params[1 + p + i] if i < o else 0.0
        log_up, log_down = math.log(1.0 - gamma), math.log(1.0 + gamma)
        up, down = math.exp(delta * log_up), math.exp(delta * log_down)
        for t in range(days):
            news[t] = size[t] * (down if resids[t] < 0.0 else up)
        add_lag(level, alpha, news, i + 1, before)
        if not with_slopes:
            continue
        # The direct slopes in this α, then in δ, in μ and in this γ.
        lag(slopes[2 + i], news, i + 1, before)
        for t in range(days):
            term[t] = news[t] * (log_size[t] + (log_down if resids[t] < 0.0 else log_up))
        add_lag(slopes[-1], alpha, term, i + 1, before_by_delta)
        for t in range(days):
            term[t] = news[t] / (resids[t] if resids[t] != 0.0 else np.inf)
        add_lag(slopes[0], -alpha * delta, term, i + 1, 0.0)
        if i < o:
            up, down = -alpha * delta / (1.0 - gamma), alpha * delta / (1.0 + gamma)
            for t in range(days):
                term[t] = news[t] * (down if resids[t] < 0.0 else up)
            lag(slopes[2 + p + i], term, i + 1, 0.0)

    first, second = feedback[0, 0], feedback[1, 0] = first_two(params, 1 + p + o, q)
    autoregress(level, first, second, before)
    for t in range(days):
        log_level[t] = log(level[t] + 1e-300)
    _exponentiate(2.0 / delta, log_level, variance)
    if not with_slopes:
        return

    by_delta = slopes[-1]
    for k in range(q):
        lag(slopes[2 + p + o + k], level, k + 1, before)
        for t in range(k + 1):
            by_delta[t] += params[1 + p + o + k] * before_by_delta
    # δ also turns s into σ². That effect must not be fed back to later days, so each day's slope
    # subtracts what the feedback will bring from the days before it.
    for t in range(days):
        chain[t] = (2.0 / delta) / level[t]
        term[t] = level[t] * log_level[t]
    add_lag(by_delta, -1.0 / delta, term, 0, 0.0)
    for k in range(q):
        add_lag(by_delta, params[1 + p + o + k] / delta, term, k + 1, 0.0)


@kernel(FUSE)
def _exponentiate(power: float, logs: Floats, out: Floats) -> None:
    """out = x^power, from the logarithms of x."""
    for t in range(len(out)):
        out[t] = clamped_exp(power * logs[t])


class Aparch(Family):
    """APARCH with p lagged shocks, of which o are asymmetric, and q lagged variances."""

    name = "aparch"
    pattern = r"(1_[01]|2_[0-2]|3_[0-3])_\d"
    usual_specs = tuple(f"aparch_{p}_{o}_{q}" for p, o, q in product("12", "01", "12"))
    recursion = _recursion

    def __init__(self, p: int, o: int, q: int) -> None:
        self.orders = self.p, self.o, self.q = p, o, q
        self.many_peaks = q > 1
        self.compiled = max(self.orders) <= 2
        news = lags("alpha", p, (0, 1)) | lags("gamma", o, (-0.9997, 0.9997))
        self.shape_bounds = news | lags("beta", q, (0, 1)) | {"delta": (0.05, 4)}

    def build(self) -> Any:
        from arch.univariate import APARCH

        return APARCH(self.p, self.o, self.q)

    def constraints(self) -> list[tuple[dict[str, float], float]]:
        return [(lags("alpha", self.p, -1) | lags("beta", self.q, -1), -1.0)]

    def shapes(self) -> list[list[float]]:
        # Each guess is the sum of the α, γ, the sum of the β, the second β's share, and δ.
        guesses = (
            (0.1, 0.4, 0.87, 0.5, 1.2),
            (0.2, 0.1, 0.7, 0.95, 1.8),
            (0.06, 0.7, 0.92, 0.0, 0.6),
            (0.04, 0.0, 0.9, 0.3, 2.8),
        )
        return distinct(
            [
                [
                    *spread(news, self.p, 0.3),
                    *[gamma] * self.o,
                    *spread(memory, self.q, last),
                    delta,
                ]
                for news, gamma, memory, last, delta in guesses
            ]
        )

    def omega_start(self, shape: list[float], window: Window) -> float:
        persistence = sum(shape[: self.p]) + sum(shape[self.p + self.o : -1])
        return (1 - persistence) * window.moments[2] ** (shape[-1] / 2)

    def omega_bounds(self, window: Window) -> tuple[float, float]:
        return 0.0, 10.0 * max(window.moments[0.5], window.moments[2])

    def is_jagged(self, params: Floats) -> bool:
        return params[-1] < 0.9

    def rescaled_omega(self, params: Floats, factor: float) -> float:
        return params[0] * factor ** params[-1]

    def dynamics(self, params: Floats) -> Dynamics:
        p, o, delta = self.p, self.o, params[-1]
        news, gammas = params[1 : 1 + p].copy(), params[1 + p : 1 + p + o]
        down = news[:o] * (1 + gammas) ** delta
        news[:o] *= (1 - gammas) ** delta
        return Dynamics(params[0], news, down - news[:o], params[1 + p + o : -1], delta)
