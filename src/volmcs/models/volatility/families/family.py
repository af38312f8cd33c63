"""What a family gives the fast engine. Parameters, bounds and constraints are `arch`'s."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from volmcs.arrays import Floats, Ints
from volmcs.models.volatility.kernels.likelihood import recursion_handle, residuals_and_variances
from volmcs.models.volatility.kernels.power_forecast import Dynamics, power_forecast
from volmcs.models.volatility.window import Window

NO_LAGS = np.empty(0)


class Family(ABC):
    """One specification of a family. ω is its first parameter; the others are its shape.

    `recursion(params, orders, backcast, rows)` is a kernel that fills `DailyRows`.
    """

    name: ClassVar[str]
    pattern: ClassVar[str]
    """What follows the name in a spec id: the constructor's whole numbers, then its flag."""
    usual_specs: ClassVar[tuple[str, ...]]
    """The ids that the family's name stands for in a config. A new family lists its usual ones."""
    recursion: ClassVar[Callable[..., None]]
    varying_feedback: ClassVar[bool] = False
    """Whether the shocks are divided by σ, so that the filter may fail to be invertible."""

    orders: tuple[int, ...]
    shape_bounds: dict[str, tuple[float, float]]
    """The bounds of each parameter after ω, under `arch`'s name for it."""
    power = 2
    """The power of σ that the recursion runs in, where that is fixed."""
    lagged_variance = True
    """Whether a forecast reads the variances so far, and not the residuals alone."""
    scoring_steps = 0
    """For a costly likelihood: how many steps from a cold start take the information afresh."""
    many_peaks = False
    """Whether the likelihood of a long window often has more than one peak."""
    compiled = True
    """False for orders that the kernel does not cover, which go through `arch`."""

    @abstractmethod
    def build(self) -> Any:
        """The same model as an `arch` volatility process."""

    @abstractmethod
    def constraints(self) -> list[tuple[dict[str, float], float]]:
        """Pairs (weights, limit), for Σ weights[name] · parameter ≥ limit."""

    @abstractmethod
    def shapes(self) -> list[list[float]]:
        """Shapes to start from, spread over the places where the likelihood has maxima."""

    @abstractmethod
    def omega_start(self, shape: list[float], window: Window) -> float:
        """The ω that gives this shape about the window's variance."""

    @cached_property
    def order_array(self) -> Ints:
        """The orders, as the recursion takes them."""
        return np.array(self.orders)

    def omega_bounds(self, window: Window) -> tuple[float, float]:
        """`arch`'s bounds on ω, which depend on the window's scale."""
        return 0.0, 10.0 * window.moments[self.power]

    def backcast(self, window: Window) -> float:
        """The recursion's level before the first day, as `arch` sets it."""
        return window.backcasts[self.power]

    def filter(self, x: Floats, window: Window, days: int) -> tuple[Floats, Floats]:
        """The first `days` residuals and their σ², where `x` holds μ and then the parameters."""
        recursion, z = recursion_handle(type(self).recursion), window.z[:days]
        return residuals_and_variances(recursion, self.order_array, z, self.backcast(window), x)

    def is_jagged(self, params: Floats) -> bool:
        """Whether the likelihood has a cusp in μ at every observation, and so many small peaks."""
        return False

    def rescaled_omega(self, params: Floats, factor: float) -> float:
        """The ω of the same model for z times `factor`."""
        return params[0] * factor**self.power

    def dynamics(self, params: Floats) -> Dynamics:
        """The coefficients, if the family is linear in a power of σ. Else override `forecast`."""
        raise NotImplementedError

    def forecast(
        self,
        params: Floats,
        window: Window,
        resids: Floats,
        variance: Floats,
        horizons: Ints,
        nu: float,
    ) -> Floats:
        """Origins × horizons of the expected variance, for t errors with this ν."""
        dynamics, before = self.dynamics(params), self.backcast(window)
        return power_forecast(dynamics, before, resids, variance, window.origin, horizons, nu)


def lags(name: str, count: int, value: Any) -> dict[str, Any]:
    """{'name[1]': value, ...}, with lagged parameters named as `arch` names them."""
    return {f"{name}[{lag}]": value for lag in range(1, count + 1)}


def spread(total: float, count: int, last: float) -> list[float]:
    """Split `total` over `count` lags, of which the second gets the share `last`."""
    return [total] * count if count < 2 else [total * (1 - last), total * last]


def distinct(shapes: list[list[float]]) -> list[list[float]]:
    """The shapes without repeats, which arise where a model lacks a parameter."""
    return [list(shape) for shape in dict.fromkeys(map(tuple, shapes))]
