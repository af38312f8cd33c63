"""FIGARCH in its ARCH(∞) form, cut at 1000 lags and summed by FFT, with s = σ^power:

s_t = ω / (1 − β) + Σ λ_j |e_{t−j}|^power,  λ(L) = 1 − (1 − φL)(1 − L)^d / (1 − βL)
"""

from itertools import product
from typing import Any

import numpy as np
from rocket_fft import c2r, good_size, r2c

from volmcs.arrays import Floats, Ints
from volmcs.models.volatility.families.family import NO_LAGS, Family, distinct
from volmcs.models.volatility.kernels.filters import add_lag, fill, lag, power_of, to_variance
from volmcs.models.volatility.kernels.power_forecast import Dynamics
from volmcs.models.volatility.kernels.workspace import DailyRows
from volmcs.models.volatility.window import Window
from volmcs.numerics.jit import FUSE, kernel

_LAGS = 1000
_ALONG_ROWS = np.ones(1, np.int64)
_BELOW_ONE = 1.0 - float(np.sqrt(np.finfo(float).eps))


@kernel(FUSE)
def _unpack(params: Floats, p: int, q: int) -> tuple[float, float, float]:
    """φ, d and β, with zero for one that the model lacks."""
    return params[1] if p else 0.0, params[1 + p], params[2 + p] if q else 0.0


@kernel(FUSE)
def _lag_weights(params: Floats, p: int, q: int, rows: Floats) -> None:
    """Put the weights λ in row 0 of `rows`, and their derivatives in φ, d and β in the next rows.

    There is no row for φ if p is zero, and none for β if q is. `delta` runs through the
    coefficients of 1 − (1 − L)^d. The twin is `arch`'s `figarch_weights`.
    """
    phi, d, beta = _unpack(params, p, q)
    delta, delta_by_d = d, 1.0
    weight, by_phi, by_d, by_beta = phi - beta + d, 1.0, 1.0, -1.0
    for j in range(_LAGS):
        # Written in this order, so that an absent parameter's row is overwritten.
        rows[p, j], rows[1 + p + q, j] = by_phi, by_beta
        rows[0, j], rows[1 + p, j] = weight, by_d
        step = 1.0 / (j + 2)
        ratio = (j + 1 - d) * step
        by_beta = beta * by_beta + weight
        by_phi = beta * by_phi - delta
        by_d = beta * by_d + ((ratio - phi) * delta_by_d - step * delta)
        weight = beta * weight + (ratio - phi) * delta
        delta, delta_by_d = ratio * delta, ratio * delta_by_d - step * delta


@kernel(FUSE)
def _recursion(params: Floats, orders: Ints, backcast: float, daily: DailyRows) -> None:
    """Fill `daily` by the formula above. The twin is `arch`'s FIGARCH.

    `params` is ω, φ (if p), d and β (if q), and `orders` is p, q and the power. Before the first
    day, |e|^power is `backcast`. The level and each of its slopes are convolutions, which are all
    done by one pair of Fourier transforms.
    """
    p, q, power = orders[0], orders[1], orders[2]
    resids, variance, chain, _, scratch, slopes = daily
    days, filters = len(resids), len(params) if len(slopes) else 1
    level, discount = scratch[0], 1.0 / (1.0 - _unpack(params, p, q)[2])
    # The rows are |e|^power, then λ and its derivatives, and last the slope of |e|^power in μ.
    # They are transformed together, since planning a transform costs more than a row does.
    length: Any = np.uint64(days + _LAGS)
    rows = np.empty((2 + len(params), np.int64(good_size(length, True))))
    for i in range(len(rows)):
        fill(rows[i], 0.0)
    size, size_slope = rows[0], rows[-1]
    _lag_weights(params, p, q, rows[1:])
    power_of(resids, power, size, size_slope)
    # The backcast is the level from which sizes are measured, so zero padding stands for it.
    for t in range(days):
        size[t] -= backcast
    rows = rows if len(slopes) else rows[:2]
    spectra = np.empty((len(rows), rows.shape[1] // 2 + 1), np.complex128)
    r2c(rows, spectra, _ALONG_ROWS, True, 1.0, 1)
    # For now, `level` keeps each filter's constant: the backcast times the sum of its weights.
    for i in range(filters):
        level[i] = backcast * spectra[1 + i, 0].real
    if len(slopes):
        _multiply(spectra[-1], spectra[1])
    for i in range(filters):
        _multiply(spectra[1 + i], spectra[0])
    c2r(spectra[1:], rows[1:], _ALONG_ROWS, False, 1.0 / rows.shape[1], 1)

    level[0] += params[0] * discount
    if q and len(slopes):
        level[filters - 1] += params[0] * discount * discount
    for i in range(filters - 1, -1, -1):
        row = slopes[1 + i] if i else level
        fill(row, level[i])
        add_lag(row, 1.0, rows[1 + i], 1, 0.0)
    to_variance(level, power, variance, chain)
    if len(slopes):
        lag(slopes[0], rows[-1], 1, 0.0)
        fill(slopes[1], discount)


@kernel(FUSE)
def _multiply(spectrum: Any, by: Any) -> None:
    """spectrum *= by, for complex arrays, in a form that can be vectorised."""
    for i in range(len(spectrum)):
        a, b = spectrum[i], by[i]
        spectrum[i] = complex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)


class Figarch(Family):
    """FIGARCH, with φ if p is 1 and β if q is 1."""

    name = "figarch"
    pattern = r"[01]_[01](_abs)?"
    usual_specs = tuple(
        f"figarch_{p}_{q}{flag}" for p, q, flag in product("01", "01", ("", "_abs"))
    )
    recursion = _recursion
    lagged_variance = False
    scoring_steps = 4

    def __init__(self, p: int, q: int, absolute: bool = False) -> None:
        self.p, self.q, self.power = p, q, 1 if absolute else 2
        self.orders = (p, q, self.power)
        self.many_peaks = q > 0
        phi = {"phi": (0, 0.5)} if p else {}
        beta = {"beta": (0, _BELOW_ONE)} if q else {}
        self.shape_bounds = {**phi, "d": (0, _BELOW_ONE), **beta}

    def build(self) -> Any:
        from arch.univariate import FIGARCH

        return FIGARCH(self.p, self.q, float(self.power), _LAGS)

    def constraints(self) -> list[tuple[dict[str, float], float]]:
        phi = {"phi": 1.0} if self.p else {}
        short_memory = [({"phi": -2.0, "d": -1.0}, -1.0)] if self.p else []
        return short_memory + ([({**phi, "d": 1.0, "beta": -1.0}, 0.0)] if self.q else [])

    def shapes(self) -> list[list[float]]:
        # Each guess is φ, d and β.
        guesses = ((0.2, 0.5, 0.5), (0.02, 0.3, 0.1), (0.03, 0.9, 0.85), (0.35, 0.25, 0.5))
        return distinct(
            [
                [phi] * self.p + [d] + [min(beta, d + self.p * phi)] * self.q
                for phi, d, beta in guesses
            ]
        )

    def omega_start(self, shape: list[float], window: Window) -> float:
        d, beta = shape[self.p], shape[-1] if self.q else 0.0
        return (1 - beta) * max(_LAGS**-d, 0.03) * window.moments[self.power]

    def filter(self, x: Floats, window: Window, days: int) -> tuple[Floats, Floats]:
        """The origins are summed directly: an FFT would let later days into their rounding."""
        resids, training = window.z[:days] - x[0], super().filter(x, window, window.train)[1]
        if days == window.train:
            return resids, training
        omega, weights, *_ = self.dynamics(x[1:])
        unseen = np.full(max(_LAGS - window.train, 0), self.backcast(window))
        sizes = np.abs(resids[max(window.train - _LAGS, 0) : -1]) ** self.power
        level = omega + np.convolve(np.concatenate([unseen, sizes]), weights, "valid")
        return resids, np.concatenate([training, level if self.power == 2 else level * abs(level)])

    def dynamics(self, params: Floats) -> Dynamics:
        rows = np.empty((len(params), _LAGS))
        _lag_weights(params, self.p, self.q, rows)
        omega = params[0] / (1.0 - params[-1]) if self.q else params[0]
        return Dynamics(omega, rows[0], NO_LAGS, NO_LAGS, float(self.power))
