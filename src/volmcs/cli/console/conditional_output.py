"""What `volmcs conditional` computes and prints: a test, a ranking or a combination."""

import sys
from argparse import Namespace
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from volmcs.cli.inputs.conditional_files import ConditionalInputs
from volmcs.compare.conditional.ability import predictive_ability
from volmcs.compare.conditional.combination import combine_forecasts
from volmcs.compare.conditional.ranking import (
    Ranking,
    daily_table,
    inclusion_frequencies,
    rank_methods,
    repairs,
)
from volmcs.compare.conditional.settings import Corrections, RankingRule
from volmcs.compare.conditional.wald import differentials
from volmcs.data.formats.export import write_csv
from volmcs.data.names import day_name
from volmcs.errors import InputError, warn
from volmcs.loss.point import POINT_LOSSES

_MOST_PLOTTED = 60


def print_test(inputs: ConditionalInputs, args: Namespace) -> None:
    """The test that all the methods are equal."""
    losses, states = inputs.losses, inputs.states
    if args.lagged_losses:
        gaps = pd.DataFrame(differentials(losses.to_numpy()), losses.index)
        states = pd.concat([states, gaps.add_prefix("loss differential ")], axis=1)
    options = _given(args, "lags", *Corrections.model_fields)
    test = predictive_ability(losses, states, args.horizon, **options)
    if sys.stdout.isatty():
        print(
            f"Equal predictive ability of {losses.shape[1]} methods, {_conditions(inputs, args)}, "
            f"over {test.days} days:\nχ²({test.degrees}) = {test.statistic:.2f}, "
            f"p = {test.pvalue:.4f}"
        )
    else:
        write_csv(pd.DataFrame([asdict(test)]), sys.stdout)


def print_ranking(inputs: ConditionalInputs, args: Namespace) -> None:
    """Each day's confidence sets or, with --combine, the combination of the best."""
    if args.plot and inputs.losses.shape[1] > _MOST_PLOTTED:
        raise InputError(f"--plot draws at most {_MOST_PLOTTED} methods. Choose them with --keep.")
    options = _given(args, *RankingRule.model_fields)
    ranking = rank_methods(inputs.losses, inputs.states, args.horizon, **options)
    table, text = (_combination if args.combine else _sets)(ranking, inputs, args)
    if args.plot:
        from volmcs.report.figures.inclusion import inclusion_figure
        from volmcs.report.figures.style import save_figure

        title = f"The best set each day, {_conditions(inputs, args)}"
        save_figure(inclusion_figure(ranking.best, inputs.regimes, title), args.plot)
    for note in repairs(ranking):
        warn(note)
    if sys.stdout.isatty():
        print(f"{text}\n\nFor every day, send the output to a file: > days.csv")
    else:
        write_csv(table, sys.stdout)


def _sets(ranking: Ranking, inputs: ConditionalInputs, args: Namespace) -> tuple[pd.DataFrame, str]:
    last_day = pd.DataFrame(
        {"expected_loss": ranking.expected.iloc[-1], "set": ranking.sets.iloc[-1]}
    )
    last_day = last_day.sort_values("expected_loss")
    frequencies, _ = inclusion_frequencies(ranking.best, inputs.regimes)
    return daily_table(ranking), (
        f"The ranking made on {day_name(ranking.sets.index[-1])} for horizon {args.horizon}, "
        f"{_conditions(inputs, args)}. Set 0 is the best.\n"
        f"{last_day.to_string(float_format='{:.6g}'.format)}\n\n"
        f"Percent of the {len(ranking.sets)} days in the best set:\n"
        f"{frequencies.loc[last_day.index].to_string(float_format='{:.1f}'.format, na_rep='-')}"
    )


def _combination(
    ranking: Ranking, inputs: ConditionalInputs, args: Namespace
) -> tuple[pd.DataFrame, str]:
    options = _given(args, "g")
    if args.weight_window is not None:
        options["window"] = args.weight_window
    combined = combine_forecasts(inputs.forecasts, inputs.outcome, ranking, **options)
    days = combined.forecast.index
    outcome = pd.Series(inputs.outcome).loc[days]
    loss = POINT_LOSSES[args.loss](outcome.to_numpy(), combined.forecast.to_numpy())
    table = pd.DataFrame({"actual": outcome, "forecast": combined.forecast, "loss": loss})
    table = table.join(combined.weights.add_prefix("weight_")).reset_index(names="date")
    means = pd.concat([pd.Series({"(combination)": np.mean(loss)}), inputs.losses.loc[days].mean()])
    return table, (
        f"Mean {args.loss} over {len(days)} days from {day_name(days[0])}, combining the best set "
        f"{_conditions(inputs, args)}:\n"
        f"{means.sort_values(kind='stable').to_string(float_format='{:.6g}'.format)}"
    )


def _given(args: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def _conditions(inputs: ConditionalInputs, args: Namespace) -> str:
    names = list(inputs.states.columns)
    if args.lagged_losses:
        names.append("the latest losses")
    return f"given {', '.join(names)}" if names else "on average"
