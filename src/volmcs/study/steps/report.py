"""Gathering a run's results for its page."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from volmcs.data.sources.simulated import SERIES, TRUTH
from volmcs.loss.proxy import Proxy
from volmcs.models.kinds import COMBINED
from volmcs.report.analysis import Analysis
from volmcs.report.figures.cumulative import cumulative_curves
from volmcs.report.figures.forecast_charts import SMOOTHING, ForecastPaths, mean_correlations
from volmcs.report.page.page_data import (
    BySeries,
    Conditional,
    Detail,
    PageData,
    PeriodSet,
    Risk,
    SeriesPageData,
)
from volmcs.report.page.series_page import series_page
from volmcs.report.page.study_page import report_page
from volmcs.study.comparison import Comparison
from volmcs.study.each_series import EachSeriesRun
from volmcs.study.run import Run
from volmcs.study.steps.follow import Followed
from volmcs.study.steps.risk import follow_leaders, follow_on_each_series, risk_table
from volmcs.study.steps.table import reported_series_table, series_caption

_MOST_DRAWN = 3
# The proxy's correlation is smooth, and costs a product of matrices each time.
_DAYS_A_POINT = 3


def page_data(run: Run | EachSeriesRun) -> PageData | SeriesPageData:
    return _series_data(run) if isinstance(run, EachSeriesRun) else _panel_data(run)


def page_text(data: PageData | SeriesPageData) -> str:
    return series_page(data) if isinstance(data, SeriesPageData) else report_page(data)


def _panel_data(run: Run) -> PageData:
    panel, settings, followed = run.plan.panel, run.study.risk, follow_leaders(run)
    faults = list(dict.fromkeys(found.fault for found in followed.values() if found.fault))
    risk = Risk(risk_table(followed), 1 - settings.level, settings.weights is None, faults)
    paths = _paths(run, followed)
    is_simulators = panel.simulated and set(panel.series) <= set(SERIES)
    return PageData(
        **_comparison_fields(run),
        simulated=panel.simulated,
        risk=risk if panel.has_returns else None,
        panel=panel,
        engine_check=run.engine_check(),
        truth=TRUTH.model if is_simulators else None,
        paths=paths,
        params=_params(run, paths),
    )


def _series_data(run: EachSeriesRun) -> SeriesPageData:
    benchmark, by_series = run.study.benchmark_model, {}
    parts: list[tuple[str | None, EachSeriesRun]] = [(None, run), *_periods(run).items()]
    for period, part in parts:
        for key in part.main_analyses:
            caption = series_caption(part, key, benchmark, f"period {period}" if period else "")
            frame = reported_series_table(part, key)
            by_series[period, key] = BySeries(frame, caption, part.set(key).scores)
    backtests = follow_on_each_series(run)
    return SeriesPageData(
        **_comparison_fields(run),
        simulated=any(own.plan.panel.simulated for own in run.runs.values()),
        risk=None if backtests.empty else Risk(backtests, 1 - run.study.risk.level, True),
        by_series=by_series,
        days_by_series={
            (series, sample): days
            for series, own in run.runs.items()
            for sample, days in _scored_days(own).items()
        },
        skipped=run.skipped,
        series_warnings={
            (series, key): own.set(key).warnings
            for series, own in run.runs.items()
            for key in own.main_analyses
        },
    )


def _comparison_fields(run: Run | EachSeriesRun) -> dict[str, Any]:
    """The fields of `ComparisonData` that are gathered alike for both kinds of study."""
    study, sets = run.study, {key: run.set(key) for key in run.analyses}
    samples = [sample.name for sample in study.samples]
    dropped = [
        run.dropped(loss, proxy, sample).assign(loss=loss, proxy=proxy, sample=sample)
        for loss, proxy, sample in product(study.loss_names, study.proxies, samples)
    ]
    return {
        "provenance": run.provenance,
        "method": study.method.describe(),
        "models": run.models,
        "sets": {key: tables.scores for key, tables in sets.items()},
        "noisy": {key: tables.noisy for key, tables in sets.items()},
        "details": {key: _detail(run, key) for key in run.main_analyses},
        "scored_days": _scored_days(run),
        "dropped": pd.concat(dropped),
        "flags": run.flags,
        "benchmark": study.benchmark_model,
        "periods": {
            (period, key): PeriodSet(part.losses(key.loss_key).index, part.set(key).scores)
            for period, part in _periods(run).items()
            for key in part.main_analyses
        },
    }


def _periods(run: Any) -> dict[str, Any]:
    """By name, the same kind of run on each period that has enough days in some sample."""
    names = (name for sample in run.study.samples for name in run.periods(sample.name))
    return {name: run.during(name) for name in dict.fromkeys(names)}


def _scored_days(run: Comparison) -> dict[str, pd.DatetimeIndex]:
    study, shortest = run.study, min(run.study.horizons)
    samples = [sample.name for sample in study.samples]
    return {name: run.losses(study.first_losses(name, shortest)).index for name in samples}


def _detail(run: Comparison, key: Analysis) -> Detail:
    found, reruns, benchmark = run.set(key), run.stability(key), run.study.benchmark_model
    losses, tests = run.losses(key.loss_key), run.tests(key, benchmark)
    if tests is not None and benchmark is not None:
        tests = tests.assign(ratio=run.ratios(key.loss_key, benchmark))
    conditional = None
    if run.study.conditional and isinstance(run, Run):
        conditional = Conditional(*run.conditional(key))
    # The last of the reruns is the set that is shown in contrast.
    return Detail(
        cumulative_curves(losses, found.scores, list(found.noisy["model"]), benchmark),
        reruns.iloc[:, :-1],
        conditional,
        contrast=reruns.iloc[:, -1],
        warnings=tuple(found.warnings),
        tests=tests,
    )


def _paths(
    run: Run, followed: dict[tuple[str, str], Followed]
) -> dict[tuple[str, int], ForecastPaths]:
    """The best overall, and the best of other kinds, since a model's variants look alike."""
    study, paths = run.study, {}
    for key in run.main_analyses:
        if (key.loss, key.proxy) != (study.loss_names[0], study.proxies[0]):
            continue
        found = {
            id: one.paths[key.horizon]
            for (sample, id), one in followed.items()
            if sample == key.sample and key.horizon in one.paths
        }
        ranked = run.set(key).scores.sort_values("mean_loss", kind="stable")
        ranked = ranked.loc[
            [id for id in dict.fromkeys([run.leader.model, *ranked.index]) if id in found]
        ]
        drawn = ranked.drop_duplicates(["predictor", "family"]).index[:_MOST_DRAWN]
        dates = run.plan.dates(key.sample, key.horizon)
        proxy = run.scorer(key.sample).proxy(key.proxy, key.horizon)
        seen = _proxy_path(proxy, dates, key.horizon if study.target == "cumulative" else 1)
        models = {id: found[id] for id in drawn}
        paths[key.sample, key.horizon] = ForecastPaths(key.proxy, seen, models)
    return paths


def _proxy_path(proxy: Proxy, dates: pd.DatetimeIndex, summed: int) -> pd.DataFrame:
    """The proxy's volatility and smoothed correlation, in the columns of `summarise`."""
    factors, half = proxy.factors, SMOOTHING // 2
    series, points = factors.shape[2], range(0, len(dates), _DAYS_A_POINT)
    around = (factors[max(at - half, 0) : at + half + 1].reshape(-1, series) for at in points)
    smooth = np.concatenate([mean_correlations((rows.T @ rows)[None]) for rows in around])
    volatility = np.sqrt(np.einsum("tki,tki->t", factors, factors) / series / summed)
    correlation = pd.Series(smooth, dates[points]).reindex(dates).interpolate(limit=_DAYS_A_POINT)
    return pd.DataFrame({"volatility": volatility, "correlation": correlation}, dates)


def _params(
    run: Run, paths: dict[tuple[str, int], ForecastPaths]
) -> dict[tuple[str, str], pd.DataFrame]:
    """The estimates of the models that are drawn, with `series.name` split into (name, series)."""
    series, found = set(run.plan.panel.series), {}
    drawn = [(sample, id) for (sample, _), one in paths.items() for id in one.models]
    for sample, id in dict.fromkeys(drawn):
        if id == COMBINED:
            continue
        params = run.params(run.entry(id), sample)
        if params.shape[1] and len(params) > 1:
            names = [_split(name, series) for name in params]
            found[sample, id] = params.set_axis(pd.MultiIndex.from_tuples(names), axis=1)
    return found


def _split(name: str, series: set[str]) -> tuple[str, str]:
    owner, _, parameter = name.rpartition(".")
    return (parameter, owner) if owner in series else (name, "")
