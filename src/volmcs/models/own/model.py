"""A user's function or class as a model. It is shown no later day, and its answers are checked."""

import inspect
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volmcs.arrays import Floats
from volmcs.data.names import day_name
from volmcs.data.panel import Panel
from volmcs.errors import InputError, warn
from volmcs.models.horizons import NEXT_DAY, Horizons
from volmcs.models.protocol import Model, Params, scalar_params
from volmcs.models.rolling import FitError
from volmcs.models.user_code import failed

_OUT_OF_SCALE = 50
_LEARNED = "all that it learned"
"""The key of the params under which a `Learned` stands, beside the numbers that are reported."""


class Target(NamedTuple):
    """What one forecast is of: the day `horizon` days ahead, or the days up to it summed."""

    horizon: int
    cumulative: bool


class Learned(NamedTuple):
    days: int
    """How many rows were fitted."""
    fits: Mapping[Target | None, Any]
    """A fit for each target, or under None a single fit that serves them all."""


class OwnModel(Model):
    """A model that the user wrote. Its params hold fitted objects, and so cannot be stored."""

    needs_returns = False

    def __init__(self, name: str, code: Any, identity: str | None) -> None:
        self.name = self.label = name
        self.code = code
        self.identity = identity
        """Text that changes whenever the code or its settings do. None if that cannot be known."""
        self._scale_checked = False

    def possible_columns(self, panel: Panel) -> list[str]:
        return [name for name in (*panel.measures, *panel.extras) if name != panel.returns_name]

    def fit(self, past: Panel) -> Params:
        return self.fit_for(past, NEXT_DAY)

    def fit_for(self, past: Panel, horizons: Horizons) -> Params:
        """Make each fit that these horizons need. Raises `FitError` if one has no estimate."""
        past = _without_hindsight(past)
        fits, numbers = {}, dict[str, float]()
        for target in self._fit_targets(horizons):
            fits[target], own = self._fit_one(past, target)
            prefix = "" if target is None else f"h{target.horizon}."
            numbers |= {prefix + name: value for name, value in own.items()}
        return numbers | {_LEARNED: Learned(len(past.dates), fits)}

    def forecasts(
        self, params: Params, span: Panel, origins: range, horizons: Horizons
    ) -> Iterator[Floats]:
        learned = params[_LEARNED]
        if not set(self._fit_targets(horizons)) <= learned.fits.keys():
            learned = self.fit_for(span.rows(slice(learned.days)), horizons)[_LEARNED]
        return self._forecasts(learned, _without_hindsight(span), origins, horizons)

    def arrays_read(self, panel: Panel) -> dict[str, np.ndarray]:
        """By name, all the data that can bear on its forecasts."""
        arrays = {"dates": panel.dates.to_numpy()}
        if panel.has_returns:
            arrays["returns"] = panel.returns.to_numpy()
        groups = {"measure": panel.measures, "matrix": panel.covariances, "extra": panel.extras}
        for kind, group in groups.items():
            arrays |= {f"{kind} {name}": group.array(name) for name in group}
        return arrays

    def _fit_targets(self, horizons: Horizons) -> list[Target | None]:
        """The targets that each need a fit of their own, or None alone if one fit serves all."""
        return [None]

    @abstractmethod
    def _fit_one(self, past: Panel, target: Target | None) -> tuple[Any, dict[str, float]]:
        """The fitted object, and the numbers to report as its parameters."""

    @abstractmethod
    def _forecasts(
        self, learned: Learned, span: Panel, origins: range, horizons: Horizons
    ) -> Iterator[Floats]: ...

    def _call(self, past: Panel, method: Callable[..., Any], *args: Any, **keywords: Any) -> Any:
        """A numerical failure is that of one window. Any other is a fault in the user's code."""
        try:
            return method(*args, **keywords)
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            raise FitError(f"it {failed(error)}") from error
        except Exception as error:
            raise InputError(f"{self._subject(past)} {failed(error)}. Correct it.") from error

    def _matrix(self, given: Any, past: Panel, days_summed: int = 1) -> Floats:
        """What the user's code returned, as a matrix. It is NaN if that is no covariance."""
        size = len(past.series)
        if isinstance(given, pd.DataFrame) and given.shape == (size, size):
            given = self._in_series_order(given, past)
        try:
            matrix = np.array(given, dtype=float, ndmin=2)
        except (TypeError, ValueError):
            matrix = np.empty(0)
        if given is None or matrix.shape != (size, size):
            what = f"the shape {given.shape}" if hasattr(given, "shape") else f"{given!r:.60}"
            wanted = "one variance" if size == 1 else f"a {size} × {size} matrix"
            raise InputError(f"{self._subject(past)} returned {what}. Return {wanted}.")
        if not np.isfinite(matrix).all():
            return matrix
        if np.abs(matrix - matrix.T).max() > 1e-6 * np.abs(matrix).max():
            raise InputError(f"{self._subject(past)} returned an asymmetric matrix. Correct it.")
        self._mention_scale(matrix / days_summed, past)
        values = np.linalg.eigvalsh(matrix := (matrix + matrix.T) / 2)
        # Not every loss would notice that it is no covariance.
        return matrix if values[0] >= -1e-10 * abs(values[-1]) else np.full((size, size), np.nan)

    def _in_series_order(self, frame: pd.DataFrame, past: Panel) -> Floats:
        """Read a frame by its labels. An axis without the series' names follows the other axis."""
        orders = []
        for axis in frame.axes:
            # The last day of `ewm().cov()`, for one, keeps its date as a level.
            labels = pd.Index(axis.get_level_values(-1)).map(str)
            if set(labels) == set(past.series):
                is_unlabelled = isinstance(axis, pd.RangeIndex)
                orders.append(None if is_unlabelled else labels.get_indexer(past.series))
            elif labels.isin(past.series).any() and not isinstance(axis, pd.RangeIndex):
                raise InputError(
                    f"{self._subject(past)} returned a frame labelled {list(labels)!s:.60}. Label "
                    "it with each of past.series once."
                )
        known = [order for order in orders if order is not None]
        return frame.to_numpy()[np.ix_(known[0], known[-1])] if known else frame.to_numpy()

    def _mention_scale(self, matrix: Floats, past: Panel) -> None:
        """Say once that a forecast looks to be in another unit, which would only rank it last."""
        if self._scale_checked:
            return
        self._scale_checked = True
        if past.has_returns:
            usual, what = past.returns.var().sum(), "the returns' variance"
        else:
            name = next(iter(past.measures))
            usual, what = past.measures[name].mean().sum(), f"the mean of {name}"
        if not 1 / _OUT_OF_SCALE < abs(ratio := np.trace(matrix) / usual) < _OUT_OF_SCALE:
            warn(
                f"{self._subject(past)} forecast {ratio:.2g} times {what}. It should "
                "return the H of one day, in percent squared."
            )

    def _subject(self, past: Panel) -> str:
        return f"Model {self.name!r}, given the days to {day_name(past.dates[-1])},"


class FunctionModel(OwnModel):
    """A user's `function(past, horizon)`. It has no fit, so its window moves with the origin."""

    warm_up = OwnModel.min_days

    def __init__(self, name: str, code: Any, identity: str | None, expanding: bool) -> None:
        super().__init__(name, code, identity)
        self._expanding = expanding

    def _fit_one(self, past: Panel, target: Target | None) -> tuple[Any, dict[str, float]]:
        return None, {}

    def _forecasts(
        self, learned: Learned, span: Panel, origins: range, horizons: Horizons
    ) -> Iterator[Floats]:
        for origin in origins:
            first = 0 if self._expanding else max(origin + 1 - learned.days, 0)
            past = span.rows(slice(first, origin + 1))
            given = (self._call(past, self.code, past, step) for step in horizons.steps)
            yield np.array(horizons.gather(self._matrix(values, past) for values in given))


class _FittedObject(NamedTuple):
    own: Any
    returned: Any
    """What its `fit` returned, which `forecast(params, past, horizon)` takes as `params`."""


class ClassModel(OwnModel):
    """An object with `forecast` and perhaps `fit`. Their signatures say how they are called."""

    def __init__(self, name: str, code: Any, identity: str | None) -> None:
        super().__init__(name, code, identity)
        for fact in ("needs_realised", "needs_returns", "min_days", "max_series"):
            setattr(self, fact, getattr(code, fact, getattr(OwnModel, fact)))
        self.warm_up = getattr(code, "warm_up", self.min_days)
        self._has_fit = hasattr(code, "fit")
        named = inspect.signature(code.fit).parameters if self._has_fit else {}
        self._fit_keywords = [keyword for keyword in Target._fields if keyword in named]
        self._takes_params = _takes_params(code.forecast)

    def objective(self, params: Params, past: Panel) -> Floats | None:
        fitted = params[_LEARNED].fits.get(None)
        if not (fitted and self._takes_params and hasattr(fitted.own, "objective")):
            return None
        varied = {**fitted.returned, **scalar_params(params)}
        return np.asarray(self._call(past, fitted.own.objective, varied, past))

    def _targets(self, horizons: Horizons) -> list[Target]:
        """What the object is asked for. Unless it is fitted to sums, its days are summed here."""
        if "cumulative" in self._fit_keywords:
            return [Target(horizon, horizons.cumulative) for horizon in horizons.days]
        return [Target(step, False) for step in horizons.steps]

    def _fit_targets(self, horizons: Horizons) -> list[Target | None]:
        return [*self._targets(horizons)] if self._fit_keywords else [None]

    def _fit_one(self, past: Panel, target: Target | None) -> tuple[Any, dict[str, float]]:
        if not self._has_fit:
            return _FittedObject(self.code, {}), {}
        own = self._call(past, deepcopy, self.code)
        keywords = {keyword: getattr(target, keyword) for keyword in self._fit_keywords}
        returned = self._call(past, own.fit, past, **keywords)
        if not isinstance(returned, Mapping | pd.Series):
            return _FittedObject(own, returned), {}
        plain = {str(name): _as_array_if_numbers(value) for name, value in returned.items()}
        return _FittedObject(own, plain), scalar_params(plain)

    def _forecasts(
        self, learned: Learned, span: Panel, origins: range, horizons: Horizons
    ) -> Iterator[Floats]:
        fitted = {
            target: learned.fits[target if self._fit_keywords else None]
            for target in self._targets(horizons)
        }
        if self._has_fit:
            # With a copy for each horizon, what `forecast` changes cannot reach another horizon.
            past = span.rows(slice(learned.days))
            fitted = {target: self._call(past, deepcopy, one) for target, one in fitted.items()}
        for origin in origins:
            past = span.rows(slice(origin + 1))
            matrices = [self._forecast(one, past, target) for target, one in fitted.items()]
            is_direct = "cumulative" in self._fit_keywords
            yield np.array(matrices if is_direct else horizons.gather(matrices))

    def _forecast(self, fitted: _FittedObject, past: Panel, target: Target) -> Floats:
        arguments: list[Any] = [past, target.horizon]
        if self._takes_params:
            arguments.insert(0, _with_fresh_arrays(fitted.returned))
        given = self._call(past, fitted.own.forecast, *arguments)
        return self._matrix(given, past, target.horizon if target.cumulative else 1)


def _without_hindsight(panel: Panel) -> Panel:
    """The notes and counts of a panel are of all its days, the later ones too."""
    return panel.replace(notes=(), warnings=(), lost_days={}, sources={})


def _takes_params(forecast: Callable[..., Any]) -> bool:
    """Whether it is `forecast(params, past, horizon)`, and not `forecast(past, horizon)`."""
    signature = inspect.signature(forecast)
    try:
        bound = signature.bind("params", "past", "horizon")
    except TypeError:
        return False
    return bound.arguments.get("past") != "params"


def _as_array_if_numbers(value: Any) -> Any:
    if isinstance(value, list | tuple | pd.Series | pd.DataFrame):
        with suppress(ValueError):
            return array if (array := np.array(value)).dtype.kind in "biuf" else value
    return value


def _with_fresh_arrays(params: Any) -> Any:
    """Copy the arrays of `params`, so that a forecast that writes to them cannot alter the next."""
    if not isinstance(params, dict):
        return params
    return {name: x.copy() if isinstance(x, np.ndarray) else x for name, x in params.items()}
