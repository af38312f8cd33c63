"""The optional stage: which of a study's leading models is best, given the market's state."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from volmcs.arrays import Floats
from volmcs.compare.conditional.ranking import (
    Ranking,
    daily_table,
    inclusion_frequencies,
    rank_methods,
    repairs,
)
from volmcs.compare.conditional.settings import ConditionalSettings, RankingRule
from volmcs.compare.conditional.states import market_states, regimes
from volmcs.data.names import first_match
from volmcs.data.panel import Panel
from volmcs.errors import InputError, suggest, warn
from volmcs.models.volatility.realised.catalogue import ROLES
from volmcs.report.analysis import Analysis

_JUMP_COLUMNS = {
    "variance": ("rv5", "RV", "rv"),
    "bipower": ROLES["bipower"],
    "negative_semivariance": ROLES["negative_semivariance"],
}


class StateRanking(NamedTuple):
    daily: pd.DataFrame
    summary: pd.DataFrame
    png: bytes


def rank_by_state(
    losses: pd.DataFrame,
    scores: pd.DataFrame,
    panel: Panel,
    settings: ConditionalSettings,
    key: Analysis,
) -> StateRanking:
    """Rank the leading models on each day by the market's state. `scores` is the losses' MCS."""
    from volmcs.report.figures.inclusion import inclusion_figure
    from volmcs.report.figures.style import figure_png
    from volmcs.report.wording import titled

    losses = losses[head_of_set(scores, losses, settings.models)]
    states = panel_states(panel, losses.index, settings)
    rule = settings.model_dump(include=set(RankingRule.model_fields))
    label = f"{key.loss} against {key.proxy}, {key.sample}, {key.horizon}-day horizon"
    try:
        ranking = rank_methods(losses, states, key.horizon, **rule)
    except InputError as error:
        raise InputError(f"Under `conditional` in the config, for {label}: {error}") from None
    for note in repairs(ranking):
        warn(f"{label}: {note}")
    named = regimes(states)
    title = titled("The best set each day", label, panel.simulated)
    png = figure_png(inclusion_figure(ranking.best, named, title))
    daily = daily_table(ranking).join(named, on="origin")
    return StateRanking(daily, summary(ranking, losses, named), png)


def panel_columns(settings: ConditionalSettings) -> list[str]:
    """The measures that the stage looks for in the panel, and that a study should try to load."""
    if "jumps" not in settings.states:
        return []
    return [name for names in _JUMP_COLUMNS.values() for name in names]


def head_of_set(scores: pd.DataFrame, losses: pd.DataFrame, count: int) -> list[str]:
    """The first models by p-value and then mean loss, taking one of any that are identical."""
    ranked = scores.sort_values(["pvalue", "mean_loss"], ascending=[False, True], kind="stable")
    leaders: list[str] = []
    for model in ranked.index:
        if not any(np.allclose(losses[model], losses[other], 1e-9, 0) for other in leaders):
            leaders.append(model)
        if len(leaders) == count:
            break
    return leaders


def panel_states(panel: Panel, days: pd.Index, settings: ConditionalSettings) -> pd.DataFrame:
    """The state at the end of each of `days`, from that day's row of the panel alone."""
    series = panel.series[0] if settings.series is None else settings.series
    if series not in panel.series:
        raise InputError(
            f"{panel.origin} has no series {series!r} to take the states from. "
            f"{suggest(series, panel.series)}"
        )
    arrays = {"returns": panel.returns.to_numpy()}
    if "jumps" in settings.states:
        arrays |= {role: _measure(panel, names) for role, names in _JUMP_COLUMNS.items()}
    at = panel.series.index(series)
    daily = {
        role: pd.Series(values[:, at], panel.dates, name=series) for role, values in arrays.items()
    }
    known = {role: values.reindex(days) for role, values in daily.items()}
    try:
        states = market_states(**known, intervals=settings.intervals)
    except InputError as error:
        raise InputError(f"{panel.origin}, for the states of {series!r}: {error}") from None
    return states if "leverage" in settings.states else states.drop(columns="leverage")


def summary(ranking: Ranking, losses: pd.DataFrame, named: pd.Series) -> pd.DataFrame:
    """Each model's mean loss and percent of days in the best set, and the loss of selecting.

    The selection takes, each day, the model with the lowest expected loss.
    """
    scored = losses.shift(-ranking.horizon).loc[ranking.sets.index].dropna()
    choices = ranking.expected.loc[scored.index].to_numpy().argmin(axis=1)
    table, _ = inclusion_frequencies(ranking.best, named)
    table.insert(0, "mean_loss", scored.mean())
    selected = pd.Series(scored.to_numpy()[np.arange(len(scored)), choices])
    table.loc["selection", "mean_loss"] = selected.mean()
    return table.reset_index(names="model")


def _measure(panel: Panel, names: tuple[str, ...]) -> Floats:
    if (found := first_match(names, panel.measures)) is None:
        raise InputError(
            f"The jump states need a column named {' or '.join(names)}, and {panel.origin} has "
            "none. Add it, or leave the jumps out."
        )
    return panel.measures.array(found)
