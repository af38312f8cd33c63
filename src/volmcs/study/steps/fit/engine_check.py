"""Every run's check on the fast engine: a seeded sample of its fits, made again by `arch`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from volmcs.models.rolling import FitError
from volmcs.models.volatility.plausibility import sound_forecasts
from volmcs.models.volatility.specs import engine_for, spec_of
from volmcs.study.steps.fit.fits import Fits, Place

_SAMPLE_SIZE = 40
# At longer horizons `arch` simulates up to 16,000 paths from each origin, so few origins are taken.
_SHORT_HORIZON, _FEW_ORIGINS = 5, 3
_COLUMNS = (
    "predictor sample series spec distribution window loglikelihood arch_loglikelihood forecast_gap"
)


def check_engine(fits: Fits, seed: int) -> pd.DataFrame:
    """A row for each fit that is drawn, with both log-likelihoods and the forecasts' gap."""
    plan, specs = fits.plan, fits.plan.study.models.specs_by_name
    compiled = [
        place
        for place in fits.margin_places()
        if spec_of(specs[place.spec]).is_compiled(place.distribution, plan.study.engine)
    ]
    windows = min(len(schedule.windows()) for schedule in plan.schedules.values())
    shape = (len(compiled), len(plan.panel.series), windows)
    total, rows = int(np.prod(shape)), []
    for drawn in sorted(
        np.random.default_rng(seed).choice(total, min(_SAMPLE_SIZE, total), replace=False)
    ):
        model, series, window = map(int, np.unravel_index(drawn, shape))
        place = compiled[model]
        label = (place.predictor, place.sample, plan.panel.series[series], place.spec)
        rows.append((*label, place.distribution, window, *_compare(fits, place, series, window)))
    return pd.DataFrame(rows, columns=_COLUMNS.split())


def _compare(fits: Fits, place: Place, series: int, at: int) -> tuple[float, float, float]:
    """Our log-likelihood, `arch`'s, and the largest relative gap between the forecasts."""
    margins, targets = fits.margins(place), fits.plan.study.targets
    loglikelihoods = margins.histories[series].loglikelihoods
    window = margins.rows.windows[series][at]
    ours = loglikelihoods[at] if at < len(loglikelihoods) else np.nan
    arch = engine_for(place.spec, place.distribution, "arch", margins.engine.guarded)
    try:
        theirs = arch.fit(window)
    except FitError:
        return ours, np.nan, np.nan
    if max(targets.days) > _SHORT_HORIZON:
        window = replace(window, z=window.z[: window.origin + _FEW_ORIGINS])
    expected, _ = sound_forecasts(arch, window, theirs.params, np.array(targets.days))
    first = at * margins.rows.schedule.refit_every
    steps = [targets.steps.index(horizon) for horizon in targets.days]
    forecasts = margins.variances[steps, first : first + len(expected), series].T
    return ours, theirs.loglikelihood, np.abs(forecasts / expected - 1).max()
