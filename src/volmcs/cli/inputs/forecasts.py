"""Telling forecasts from losses, and reading forecasts of a quantile the right way round."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from volmcs.arrays import Floats
from volmcs.compare.inputs import names_an_outcome
from volmcs.data.in_memory import InMemory
from volmcs.data.names import bare, some
from volmcs.errors import InputError, warn

FORECAST_NAME = re.compile(r"forecast|fcst|predict|(?<![a-z])pred(?![a-z])|y_?hat", re.IGNORECASE)
_LOSS_NAME = re.compile(r"loss|err|qlike|mse|mae|mad|score", re.IGNORECASE)
# These usually name the outcome, but a model may be named after the measure that it reads.
_LIKELY_OUTCOME = re.compile(
    r"y|r|obs|real|ist|truth|proxy|ret(urns?)?|rv\d*|(true|reali[sz]ed)(rv|vol\w*|var\w*|values?)?"
)
# An outcome's rise correlates at about 0.5 with its forecasts' rises on the next day. Among real
# and simulated losses that correlation is near zero, or negative.
_FOLLOWING = 0.35
# A table with more columns is judged by their names alone.
_MOST_COLUMNS = 200


def scoring_advice(outcome: str = "COLUMN") -> str:
    """The flags that turn forecasts into losses, as a sentence."""
    return f'Give --actual "{outcome}" and a --loss, such as mse or qlike, to score the forecasts.'


def check_models(path: Path | InMemory, losses: pd.DataFrame, scored: bool) -> None:
    """Refuse an outcome that would be ranked as a model, and warn of one that is only likely.

    Ranked as if they were losses, forecasts give a set of the lowest forecasts, whatever their
    accuracy. `scored` says that the user has named the outcome already.
    """
    if outcome := next(filter(names_an_outcome, losses.columns), None):
        advice = f'If the other columns are losses, leave it out with --ignore "{outcome}".'
        raise InputError(
            f"{path}: {outcome!r} is the name of an outcome, and would be ranked as a model. "
            + (f'Give --ignore "{outcome}".' if scored else f"{scoring_advice(outcome)} {advice}")
        )
    if scored:
        return
    harm = "Unless every column holds losses, the set only picks the lowest forecasts."
    named = [name for name in losses if _LIKELY_OUTCOME.fullmatch(bare(name))]
    if outcome := _followed_column(losses) or next(iter(named), None):
        warn(f"{path}: {outcome!r} looks like an outcome. {harm} {scoring_advice(outcome)}")
    elif named := [n for n in losses if FORECAST_NAME.search(n) and not _LOSS_NAME.search(n)]:
        warn(f"{path}: {named[0]!r} looks like a forecast. {harm} {scoring_advice()}")


def _followed_column(losses: pd.DataFrame) -> str | None:
    """The column whose rises and falls the others repeat a day later, as forecasts do."""
    days, columns = losses.shape
    if not 2 <= columns <= _MOST_COLUMNS or days < 3:
        return None
    rises = np.diff(losses.to_numpy(), axis=0) > 0
    others_rising = rises.sum(axis=1, keepdims=True) - rises
    leads = _correlations(rises[:-1], others_rising[1:])
    # Smooth forecasts rise together for days on end, so each seems both to lead and to follow.
    leads -= np.maximum(_correlations(rises[1:], others_rising[:-1]), 0)
    beyond_chance = max(_FOLLOWING, 5 / np.sqrt(days))
    return losses.columns[leads.argmax()] if leads.max() > beyond_chance else None


def _correlations(first: np.ndarray, second: np.ndarray) -> Floats:
    """The correlation of each column with its like in the other table, or 0 if one is constant."""
    products = (first - first.mean(axis=0)) * (second - second.mean(axis=0))
    spreads = first.std(axis=0) * second.std(axis=0)
    return np.asarray(products.mean(axis=0) / np.where(spreads > 0, spreads, np.inf))


def as_quantiles(
    path: Path | InMemory, outcomes: Floats, forecasts: Floats, models: np.ndarray, level: float
) -> Floats:
    """The forecasts as quantiles of the outcome at `level`, which the tick loss needs.

    A value at risk is often written as a positive loss, and is then minus the quantile. `models`
    names the model of each of `forecasts`, which are rows × columns as in the file.
    """
    cells = pd.DataFrame(
        {
            "model": np.broadcast_to(models, forecasts.shape).ravel(),
            "forecast": forecasts.ravel(),
            "margin": (forecasts - outcomes[:, None]).ravel(),
        }
    ).dropna()
    share_below = (cells["margin"] > 0).groupby(cells["model"], sort=False).mean()
    wrong_tail = share_below.index[(share_below - level).abs() > 0.5]
    lowest = cells.groupby("model")["forecast"].min()
    if level < 0.5 and np.nanmin(outcomes) < 0:
        if len(positive := wrong_tail[lowest[wrong_tail] >= 0]):
            warn(
                f"{path}: the forecasts of {some(positive)} are positive, so they are read as a "
                f"value at risk: minus the {level:g} quantile."
            )
            forecasts = np.where(np.isin(models, positive), -forecasts, forecasts)
        wrong_tail = wrong_tail.difference(positive, sort=False)
    if len(wrong_tail):
        fault = (
            f"{path}: the outcome is below the forecast of {some(wrong_tail)} on "
            f"{share_below[wrong_tail].mean():.0%} of the days, and --level {level:g} expects "
            f"{100 * level:g}%."
        )
        if len(wrong_tail) == len(share_below):
            raise InputError(f"{fault} For the other tail, give --level {1 - level:g}.")
        warn(f"{fault} Check the sign of those forecasts.")
    elif level > 0.5 and np.nanmin(outcomes) < 0 <= lowest.min():
        warn(
            f"{path}: --level {level:g} scores the upper tail of the outcome. If that is a return, "
            f"and the forecasts are a long position's value at risk, give --level {1 - level:g}."
        )
    return forecasts
