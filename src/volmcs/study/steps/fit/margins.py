"""The volatility stage: one specification and distribution, on every series of a sample."""

from functools import cached_property, partial

import numpy as np

from volmcs.arrays import Floats
from volmcs.models.predictor import windows_by_series
from volmcs.models.rolling import FitError, Flag, History
from volmcs.models.volatility.custom import Custom
from volmcs.models.volatility.engines.protocol import Engine
from volmcs.models.volatility.rolling import estimate_windows, forecast_windows
from volmcs.models.volatility.specs import Choice, EngineName, engine_for
from volmcs.models.volatility.window import Window
from volmcs.study.config.schedule import Schedule
from volmcs.study.runtime.store import Store, chained_hashes, digest, entry_key
from volmcs.study.steps.fit.rolling_forecasts import FlagRow

STAGE = "volatility"


class SampleRows:
    """The columns that some specifications read over a sample, cut into windows.

    They are hashed once for all those specifications. `links` has a hash for each training window,
    and `digest` one for all the rows that the forecasts see.
    """

    def __init__(self, columns: dict[str, Floats], schedule: Schedule) -> None:
        self._columns, self.schedule = columns, schedule
        self.spans = schedule.windows()
        training = [slice(rows.start, rows.start + train) for rows, train in self.spans]
        self.links = chained_hashes(list(columns.values()), training)
        self.digest = digest(*(values[schedule.seen] for values in columns.values()))

    @cached_property
    def windows(self) -> list[list[Window]]:
        return windows_by_series(self._columns, self.spans)


class Margins:
    """The fitted variance model of each series, and its forecasts, kept in the store.

    `model` holds the arguments of `engine_for`: the specification, the distribution, the engine's
    name, and whether it is guarded. `steps` are the days ahead to forecast.
    """

    def __init__(
        self,
        rows: SampleRows,
        series: tuple[str, ...],
        model: tuple[Choice, Choice, EngineName, bool],
        steps: tuple[int, ...],
        store: Store,
    ) -> None:
        self.rows, self._series, self._model = rows, series, model
        self._steps, self._store = steps, store
        sources = [choice.identity() for choice in model if isinstance(choice, Custom)]
        refits = rows.schedule.refit_every, rows.schedule.scheme
        self.key = entry_key(__name__, model, sources, rows.links[0], refits)

    @cached_property
    def engine(self) -> Engine:
        return engine_for(*self._model)

    @cached_property
    def histories(self) -> list[History]:
        """The estimates of each series, window by window."""
        fits = [partial(self._estimate, series) for series in range(len(self._series))]
        return self._store.extend(STAGE, self.key, self.rows.links, fits)

    @property
    def variances(self) -> Floats:
        """The forecasts, as steps × origins × series."""
        variances, _ = self._forecasts
        return variances

    @property
    def flags(self) -> list[FlagRow]:
        _, by_series = self._forecasts
        return [
            {"series": series, **Flag(*flag)._asdict()}
            for series, flags in zip(self._series, by_series, strict=True)
            for flag in flags
        ]

    def require_fitted(self) -> None:
        """Raise FitError if any series has a window that failed."""
        for flag in self.flags:
            if flag["outcome"] == "failed":
                raise FitError(
                    "the volatility of {series} failed in window {window}: {reason}".format(**flag)
                )

    def _estimate(self, series: int, known: History) -> History:
        return estimate_windows(self.engine, self.rows.windows[series], known)

    @cached_property
    def _forecasts(self) -> tuple[Floats, list[list[Flag]]]:
        key = f"{self.key}-forecasts-{digest(self._steps)}"
        return self._store.get(STAGE, key, self.rows.digest, self._forecast)

    def _forecast(self) -> tuple[Floats, list[list[Flag]]]:
        variances, flags, steps = [], [], np.array(self._steps)
        for windows, history in zip(self.rows.windows, self.histories, strict=True):
            forecasts, more = forecast_windows(self.engine, windows, history.params, steps)
            variances.append(forecasts)
            flags.append(sorted(history.flags + more, key=lambda flag: flag.window))
        return np.array(variances).T.copy(), flags
