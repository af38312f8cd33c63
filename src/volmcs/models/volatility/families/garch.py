"""ARCH, GARCH, GJR-GARCH and their absolute-value forms, with s = σ^power:

s_t = ω + Σ α_i |e_{t−i}|^power + Σ γ_j |e_{t−j}|^power 1[e_{t−j} < 0] + Σ β_k s_{t−k}
"""

from itertools import product
from typing import Any

from volmcs.arrays import Floats, Ints
from volmcs.models.volatility.families.family import Family, distinct, lags, spread
from volmcs.models.volatility.kernels.filters import (
    add_lag,
    autoregress,
    fill,
    first_two,
    lag,
    on_falls,
    power_of,
    to_variance,
)
from volmcs.models.volatility.kernels.power_forecast import Dynamics
from volmcs.models.volatility.kernels.workspace import DailyRows
from volmcs.models.volatility.window import Window
from volmcs.numerics.jit import FUSE, kernel


@kernel(FUSE)
def _recursion(params: Floats, orders: Ints, backcast: float, rows: DailyRows) -> None:
    """Fill `rows` by the formula above. The twin is `arch`'s GARCH.

    `params` is ω, the α, the γ and the β, and `orders` is p, o, q and the power. Before the first
    day, s and |e|^power are `backcast`, and half of that counts as a fall.
    """
    p, o, q, power = orders[0], orders[1], orders[2], orders[3]
    resids, variance, chain, feedback, scratch, slopes = rows
    level, size, size_slope = scratch[0], scratch[1], scratch[2]
    down, down_slope = scratch[3], scratch[4]
    power_of(resids, power, size, size_slope)
    if o > 0:
        on_falls(down, size, resids)
        on_falls(down_slope, size_slope, resids)
    fill(level, params[0])
    for i in range(p):
        add_lag(level, params[1 + i], size, i + 1, backcast)
    for j in range(o):
        add_lag(level, params[1 + p + j], down, j + 1, 0.5 * backcast)
    feedback[0, 0], feedback[1, 0] = first_two(params, 1 + p + o, q)
    autoregress(level, feedback[0, 0], feedback[1, 0], backcast)
    to_variance(level, power, variance, chain)
    if len(slopes) == 0:
        return

    fill(slopes[0], 0.0)
    fill(slopes[1], 1.0)
    for i in range(p):
        add_lag(slopes[0], params[1 + i], size_slope, i + 1, 0.0)
        lag(slopes[2 + i], size, i + 1, backcast)
    for j in range(o):
        add_lag(slopes[0], params[1 + p + j], down_slope, j + 1, 0.0)
        lag(slopes[2 + p + j], down, j + 1, 0.5 * backcast)
    for k in range(q):
        lag(slopes[2 + p + o + k], level, k + 1, backcast)


class Garch(Family):
    """GARCH with p lagged shocks, o asymmetric terms and q lagged variances."""

    name = "garch"
    pattern = r"[1-9]_\d_\d(_abs)?"
    usual_specs = tuple(
        f"garch_{p}_{o}_{q}{flag}" for p, o, q, flag in product("12", "01", "12", ("", "_abs"))
    )
    recursion = _recursion

    def __init__(self, p: int, o: int, q: int, absolute: bool = False) -> None:
        self.p, self.o, self.q, self.power = p, o, q, 1 if absolute else 2
        self.orders = (p, o, q, self.power)
        self.lagged_variance, self.many_peaks = q > 0, q > 1
        self.compiled = o <= p <= 2 and q <= 2
        self.shape_bounds = (
            lags("alpha", p, (0, 1)) | lags("gamma", o, (-1, 2)) | lags("beta", q, (0, 1))
        )

    def build(self) -> Any:
        from arch.univariate import GARCH

        return GARCH(self.p, self.o, self.q, float(self.power))

    def constraints(self) -> list[tuple[dict[str, float], float]]:
        downside = [({f"alpha[{j + 1}]": 1.0, f"gamma[{j + 1}]": 1.0}, 0.0) for j in range(self.o)]
        total = lags("alpha", self.p, -1) | lags("gamma", self.o, -0.5) | lags("beta", self.q, -1)
        return [*downside, (total, -1.0)]

    def shapes(self) -> list[list[float]]:
        # Each guess is the sum of the α, that of the β, and the second β's share of it.
        guesses = ((0.1, 0.85, 0.5), (0.2, 0.7, 0.95), (0.03, 0.95, 0.0), (0.2, 0.4, 0.2))
        return distinct(
            [
                spread(news * (0.5 if self.o else 1), self.p, 0.5)
                + spread(news, self.o, 0.5)
                + spread(memory, self.q, last)
                for news, memory, last in guesses
            ]
        )

    def omega_start(self, shape: list[float], window: Window) -> float:
        p, o = self.p, self.o
        news, memory = sum(shape[:p]) + 0.5 * sum(shape[p : p + o]), sum(shape[p + o :])
        level = window.moments[2] ** (self.power / 2)
        return (1 - memory) * level - news * window.moments[self.power]

    def omega_bounds(self, window: Window) -> tuple[float, float]:
        return 1e-8 * window.moments[self.power], 10.0 * window.moments[self.power]

    def dynamics(self, params: Floats) -> Dynamics:
        first_gamma, first_beta = 1 + self.p, 1 + self.p + self.o
        alphas, gammas = params[1:first_gamma], params[first_gamma:first_beta]
        return Dynamics(params[0], alphas, gammas, params[first_beta:], float(self.power))


class Arch(Garch):
    """GARCH with neither asymmetry nor lagged variances."""

    name = "arch"
    pattern = r"[1-9]\d?"
    usual_specs = ("arch_1", "arch_2")

    def __init__(self, p: int) -> None:
        super().__init__(p, 0, 0)

    def build(self) -> Any:
        from arch.univariate import ARCH

        return ARCH(self.p)

    def shapes(self) -> list[list[float]]:
        return [spread(news, self.p, 0.5) for news in (0.3, 0.8)]
