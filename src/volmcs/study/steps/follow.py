"""Following one model through a sample: its measures of risk, and the path that the page draws."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from volmcs.arrays import Floats
from volmcs.errors import InputError
from volmcs.models.kinds import COMBINED, EXTERNAL
from volmcs.models.own.model import OwnModel
from volmcs.models.rolling import FitError
from volmcs.report.figures.forecast_charts import summarise
from volmcs.risk.assessment import Assessment, EarlierReturns
from volmcs.risk.calibration import outcome_rows
from volmcs.study.config.schema import RiskSettings
from volmcs.study.run import Run
from volmcs.study.runtime.store import digest, entry_key

STAGE = "risk"


class Followed(NamedTuple):
    """One model over one sample, by horizon."""

    measures: dict[int, dict[str, Any]]
    paths: dict[int, pd.DataFrame]
    fault: str = ""
    """Why its forecasts could not be had again."""


class Follower:
    """One model's forecasts over a sample, held against the returns.

    None of this depends on the sets, so the store keeps it for a run with another alpha. It does so
    for the grid's models only, since the others may be anyone's code or files.
    """

    def __init__(
        self, run: Run, sample: str, model: str, horizons: list[int], settings: RiskSettings
    ) -> None:
        self._run, self._sample, self._entry = run, sample, run.entry(model)
        self._horizons, series = horizons, run.plan.panel.series
        self._weights, self._chance = settings.portfolio(series), 1 - settings.level
        self._key = entry_key(__name__, sample, model, horizons, settings, series)

    @np.errstate(all="ignore")
    def follow(self) -> Followed:
        run = self._run
        try:
            if self._entry.is_two_step:
                measures, paths = run.store.get(
                    STAGE, self._key, self._sources_hash(), self._assess
                )
            else:
                measures, paths = self._assess()
        except InputError as error:
            return Followed({}, {}, str(error))
        frames = {
            horizon: pd.DataFrame(columns, run.plan.dates(self._sample, horizon))
            for horizon, columns in zip(self._horizons, paths, strict=True)
        }
        return Followed(dict(zip(self._horizons, measures, strict=False)), frames)

    def _sources_hash(self) -> str:
        """A hash of what the forecasts follow from, and of the losses that they were given.

        Without the losses, a folder from older code could be given the measures of today's.
        """
        run, model = self._run, self._entry.id
        losses = (run.losses(run.study.first_losses(self._sample, h)) for h in self._horizons)
        scored = [table[model].to_numpy() for table in losses if model in table]
        return digest(run.fits.grid_hash, *scored)

    def _assess(self) -> tuple[list[dict[str, Any]], list[dict[str, Floats]]]:
        """Each horizon's measures, unless the data has no returns, and the columns of its path.

        The matrices are taken a block at a time.
        """
        plan, sample = self._run.plan, self._sample
        assessed = self._horizons if plan.panel.has_returns else []
        assessments = {h: Assessment(self._outcomes(h), self._weights) for h in assessed}
        pieces = defaultdict(list)
        for days, forecasts in self._run.forecast_blocks(self._entry, sample):
            for h in (h for h in self._horizons if len(forecasts[h])):
                dates = plan.dates(sample, h)[days]
                pieces[h].append(summarise(forecasts[h], dates, self._summed_days(h)))
                if h in assessments:
                    assessments[h].add(forecasts[h])
        history = self._history() if 1 in assessments else None
        measures = [assessments[h].measures(h, self._chance, history) for h in assessed]
        paths = (pd.concat(pieces[h]) for h in self._horizons)
        return measures, [{name: path[name].to_numpy() for name in path} for path in paths]

    def _summed_days(self, horizon: int) -> int:
        return horizon if self._run.study.target == "cumulative" else 1

    def _outcomes(self, horizon: int) -> Floats:
        """The returns that each forecast at this horizon is of."""
        plan, summed = self._run.plan, self._summed_days(horizon)
        last_days = plan.schedules[self._sample].targets(horizon)
        returns = plan.panel.returns.to_numpy()[last_days.start + 1 - summed : last_days.stop]
        return outcome_rows(returns, summed)

    def _history(self) -> EarlierReturns:
        """The portfolio's standardised returns in the sample's first window, fitted to that window.

        Those days are all before the first forecast. A user's model has no such history, since it
        may fit its own window far better than any later day; nor have a file and the combination.
        """
        run, schedule = self._run, self._run.plan.schedules[self._sample]
        no_history = EarlierReturns(np.empty(0), schedule.window)
        if self._entry.kind in (EXTERNAL, COMBINED):
            return no_history
        if isinstance(model := run.fits.model(self._entry), OwnModel):
            return no_history
        past = run.plan.panel.rows(slice(schedule.start, schedule.origins.start))
        try:
            variances = model.portfolio_variances(model.fit(past), past, self._weights)
        except FitError:
            return no_history
        returns = past.returns.to_numpy()[len(past.dates) - len(variances) :] @ self._weights
        standardised = returns / np.sqrt(variances)
        return EarlierReturns(standardised[np.isfinite(standardised)], schedule.window)
