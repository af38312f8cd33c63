"""Choosing the models whose forecasts are held against the returns, and their table."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from volmcs.report.analysis import Analysis
from volmcs.report.findings.set_summaries import in_grid
from volmcs.risk.verdicts import backtest_fault
from volmcs.study.config.schema import RiskSettings
from volmcs.study.each_series import EachSeriesRun
from volmcs.study.run import Run
from volmcs.study.runtime.parallel import parallel_map
from volmcs.study.steps.follow import Followed, Follower

# In a study of more models than this, only the first few of each analysis are followed.
_MOST_MODELS, _FIRST = 20, 3
# Where the best model's value at risk fails, up to this many more members are tried.
_MOST_SUBSTITUTES = 8


def leading_models(run: Run, sample: str) -> list[str]:
    """The best overall, then the first of each analysis, the benchmark and those off the grid."""
    ranked = [_ranked(run, key).index for key in run.main_analyses if key.sample == sample]
    first = None if len(run.models) <= _MOST_MODELS else _FIRST
    off_grid = run.models.index.drop(in_grid(run.models).index)
    chosen = [run.leader.model, *(id for ids in ranked for id in ids[:first])]
    chosen += [*off_grid, run.study.benchmark_model]
    return [id for id in dict.fromkeys(chosen) if any(id in ids for ids in ranked)]


def follow_leaders(run: Run) -> dict[tuple[str, str], Followed]:
    """Follow the leading models; and where none passes its backtest, more members of the set."""
    samples, settings = list(run.plan.schedules), run.study.risk
    followed = follow(run, [(s, id) for s in samples for id in leading_models(run, s)], settings)
    more = [(sample, id) for sample in samples for id in _substitutes(run, sample, followed)]
    return followed | follow(run, more, settings)


def follow_on_each_series(run: EachSeriesRun) -> pd.DataFrame:
    """The one-day `risk_table` of the best model overall, on each `series` that has returns."""
    best, settings = run.leader.model, RiskSettings(level=run.study.risk.level)

    def table_of(series: str) -> pd.DataFrame:
        own = run.runs[series]
        followed = {
            (sample, best): Follower(own, sample, best, [1], settings).follow()
            for sample in own.plan.schedules
            if 1 in own.scored_horizons(best, sample)
        }
        return risk_table(_with_membership(own, followed)).assign(series=series)

    names = [name for name, own in run.runs.items() if own.plan.panel.has_returns]
    tables = list(parallel_map(table_of, names, "Calibration"))
    return pd.concat(tables or [risk_table({})], ignore_index=True)


def follow(
    run: Run, wanted: Iterable[tuple[str, str]], settings: RiskSettings
) -> dict[tuple[str, str], Followed]:
    """Follow each of the `wanted` pairs of a sample and a model."""
    followers = {
        (sample, model): Follower(run, sample, model, run.scored_horizons(model, sample), settings)
        for sample, model in wanted
    }
    if not followers:
        return {}
    found = parallel_map(Follower.follow, list(followers.values()), "Calibration")
    return _with_membership(run, dict(zip(followers, found, strict=True)))


def risk_table(followed: dict[tuple[str, str], Followed]) -> pd.DataFrame:
    """A row for each `sample`, `horizon` and `model`, in that order."""
    rows: list[dict[str, Any]] = [
        {"sample": sample, "horizon": horizon, "model": model} | measures
        for (sample, model), found in followed.items()
        for horizon, measures in found.measures.items()
    ]
    samples = list(dict.fromkeys(sample for sample, _ in followed))
    rows.sort(key=lambda row: (samples.index(row["sample"]), row["horizon"]))
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["sample", "horizon", "model"])


def _with_membership(
    run: Run, followed: dict[tuple[str, str], Followed]
) -> dict[tuple[str, str], Followed]:
    """Add to each horizon's measures whether the model is `included` in that horizon's set."""
    for (sample, model), found in followed.items():
        for horizon, measures in found.measures.items():
            included = run.set(_first_analysis(run, sample, horizon)).scores["included"]
            measures["included"] = bool(included.get(model, False))
    return followed


def _substitutes(run: Run, sample: str, followed: dict[tuple[str, str], Followed]) -> list[str]:
    """Untried members of the set, if the best model and all the tried ones fail in this sample."""
    backtests = {
        model: found.measures[1]
        for (own_sample, model), found in followed.items()
        if own_sample == sample and "fhs_breaches" in found.measures.get(1, {})
    }
    best = run.leader.model
    candidates = [row for model, row in backtests.items() if row["included"] or model == best]
    if best not in backtests or not all(map(backtest_fault, candidates)):
        return []
    # The variants of one model fail alike, so the best of each kind is tried.
    ranked = _ranked(run, _first_analysis(run, sample, 1))
    kinds = ranked[ranked["included"]].drop_duplicates(["predictor", "family"])
    return [id for id in kinds.index if (sample, id) not in followed][:_MOST_SUBSTITUTES]


def _first_analysis(run: Run, sample: str, horizon: int) -> Analysis:
    """The one under the study's first loss, proxy and bootstrap."""
    return Analysis(*run.study.first_losses(sample, horizon), run.study.mcs.bootstraps[0])


def _ranked(run: Run, key: Analysis) -> pd.DataFrame:
    return run.set(key).scores.sort_values("mean_loss", kind="stable")
