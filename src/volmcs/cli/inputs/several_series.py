"""`volmcs mcs --overall`: the groups of a file as series, pooled and set side by side."""

from argparse import Namespace

import numpy as np
import pandas as pd

from volmcs.cli.console.notes import about, note
from volmcs.cli.inputs.loss_files import UNDATED, Columns, Group, group_title, read_outcomes
from volmcs.compare.mcs.overall import METHOD, pool_series
from volmcs.data.dialect import Dialect
from volmcs.data.formats.reader import read_table
from volmcs.data.names import some
from volmcs.errors import InputError, warn
from volmcs.loss.point import qlike

OVERALL = "overall"
"""What stands for the series' name in the overall set's group."""


def pool_groups(groups: dict[Group, pd.DataFrame], args: Namespace) -> dict[Group, pd.DataFrame]:
    """The pooled losses of the series, for each value of any other --by columns.

    The series are named by the first --by column that does not hold the horizon.
    """
    column = next(name for name in args.by if name != args.horizon)
    place = args.by.index(column)
    pools: dict[Group, dict[str, pd.DataFrame]] = {}
    for group, losses in groups.items():
        if group[place] == OVERALL:
            raise InputError(f"{args.losses} has a {column} named {OVERALL!r} already. Rename it.")
        overall = tuple(OVERALL if at == place else value for at, value in enumerate(group))
        pools.setdefault(overall, {})[group[place]] = losses
    found = {}
    for group, series in pools.items():
        title = group_title(args.by, group)
        with about(args.losses, title):
            _check_shared_days(list(series.values()))
            pooled = pool_series(series)
        for model, lacking in pooled.left_out.items():
            warn(f"{title}: left out {model}, which has no losses for {some(map(str, lacking))}.")
        found[group] = pooled.losses
    note(f"{METHOD} Its mean losses are those scaled differences.")
    return found


def _check_shared_days(series: list[pd.DataFrame]) -> None:
    """The dependence between series is kept only where their rows can be matched by day."""
    days = series[0].index.append([losses.index for losses in series[1:]])
    if days.name == UNDATED and any(len(losses) != len(series[0]) for losses in series):
        raise InputError(
            "The series differ in length, and nothing says which rows are the same day. Add a "
            "column of dates."
        )
    if len(series) > 1 and days.is_unique:
        warn(
            "No two series share a day, so the overall set takes them as independent. If they do "
            "overlap, name the column of days with --date, and write them without a time of day."
        )


def by_series(
    groups: dict[Group, pd.DataFrame], frames: dict[Group, pd.DataFrame], args: Namespace
) -> pd.DataFrame:
    """The sets of one --by column as `Results.by_series` has them, indexed by (model, series).

    `groups` has their losses. A ratio to the benchmark needs a loss that is zero for a perfect
    forecast. Nothing says that of losses that were given as such, so they have none.
    """
    series = {group: frame for group, frame in frames.items() if group != (OVERALL,)}
    perfect = {}
    if args.loss == "qlike" and args.benchmark is not None:
        perfect = _perfect_qlike({group: groups[group] for group in series}, args)
    for group, frame in series.items():
        excess = frame["mean_loss"] - perfect.get(group, 0.0 if args.loss else np.nan)
        series[group] = frame.assign(ratio=excess / excess.get(args.benchmark, np.nan))
    table = pd.concat({name: frame for (name,), frame in series.items()}, names=["series"])
    return table.swaplevel()


def _perfect_qlike(groups: dict[Group, pd.DataFrame], args: Namespace) -> dict[Group, pd.Series]:
    """By series and model: the mean QLIKE of forecasts that hit the outcome on every tested day."""
    table, perfect = read_table(args.losses, Dialect.from_arguments(args)), {}
    for group, outcomes in read_outcomes(table, Columns.from_arguments(args)).items():
        if group in groups:
            tested = outcomes.reindex_like(groups[group])
            losses = qlike(tested.to_numpy(), tested.to_numpy())
            perfect[group] = pd.Series(losses.mean(axis=0), tested.columns)
    return perfect
