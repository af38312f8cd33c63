"""When a lead was earned: models' cumulative loss beyond the best model's or the benchmark's."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from volmcs.report.figures.chart import Chart, Line, chart
from volmcs.report.figures.colours import BLUE, CORRELATION_COLOURS, LINE_COLOURS, RED
from volmcs.report.findings.set_summaries import in_grid
from volmcs.report.wording import level_name, number

_MOST_POINTS = 275
_MOST_RIVALS, _MOST_NOISY = 6, 3
# A line that reaches this many times as far as the next would flatten it.
_FLATTENS = 3
# A gap below this share of the total loss is rounding, as where DCC collapses to CCC.
_NEGLIGIBLE = 1e-8
_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


class Curves(NamedTuple):
    """Cumulative loss minus that of the model with the lowest mean loss, a row a day."""

    rivals: pd.DataFrame
    """The leading models, the best first, under their labels in a legend."""
    colours: dict[str, str]
    """The colour of each rival that has a usual one."""
    members: pd.DataFrame
    """Quantiles over the members that no outlier keeps in the set."""
    noisy: pd.DataFrame
    benchmark: pd.Series | None
    negligible: float = 0.0
    """A curve that stays this close to zero is drawn as zero, so that it cannot set the scale."""


def cumulative_curves(
    losses: pd.DataFrame, scores: pd.DataFrame, noisy: list[str], benchmark: str | None = None
) -> Curves:
    """The cumulative losses to draw, each less that of the best model.

    `scores` is the MCS of `losses`, indexed by model. `noisy` lists the members that only outlying
    days keep in it.
    """
    ranked = scores.sort_values("mean_loss", kind="stable")
    days = np.unique(np.linspace(0, len(losses) - 1, _MOST_POINTS).round().astype(int))
    values, best = losses.to_numpy(), losses[[ranked.index[0]]].to_numpy()
    negligible = _NEGLIGIBLE * float(np.abs(best).sum())

    def excess(models: pd.Index | list[str]) -> pd.DataFrame:
        gaps = values[:, losses.columns.get_indexer(models)] - best
        curves = pd.DataFrame(gaps.cumsum(axis=0)[days], losses.index[days], models)
        return _without_rounding(curves, negligible)

    labels, colours = _rivals(ranked)
    members = excess(ranked.index[ranked["included"]].difference(noisy))
    quantiles = np.quantile(members, _QUANTILES, axis=1).T if members.size else np.nan
    return Curves(
        excess(labels.index).set_axis(list(labels), axis=1),
        colours,
        pd.DataFrame(quantiles, members.index, _QUANTILES),
        excess(noisy[:_MOST_NOISY]),
        excess([benchmark])[benchmark] if benchmark is not None and benchmark in losses else None,
        negligible,
    )


def benchmark_chart(curves: Curves) -> Chart:
    """The rivals against the benchmark, or against the best of them if the study has none."""
    if (benchmark := curves.benchmark) is None:
        return cumulative_charts(curves)[0]
    gaps = _without_rounding(curves.rivals.sub(benchmark, axis=0), curves.negligible)
    lines = _rival_lines(gaps, curves.colours)
    return chart(f"Cumulative loss less that of {benchmark.name}", lines, from_zero=True)


def cumulative_charts(curves: Curves) -> list[Chart]:
    """The rivals, and the spread of the set's members."""
    lowest, low, median, high, highest = (curves.members[share] for share in _QUANTILES)
    members = [
        Line("middle 90%", highest, "#D9EAF3", down_to=lowest),
        Line("middle 50%", high, "#99C7E0", down_to=low),
        Line("median", median, BLUE),
        *(
            Line("" if at else "kept in by outliers", curve, RED, width=1, sets_scale=False)
            for at, (_, curve) in enumerate(curves.noisy.items())
        ),
    ]
    return [
        chart("Cumulative loss less the lowest", _rival_lines(curves.rivals, curves.colours)),
        chart("The set's members: cumulative loss less the lowest", members),
    ]


def _without_rounding(curves: pd.DataFrame, negligible: float) -> pd.DataFrame:
    """The same curves, with zeros for any that never gets further than `negligible` from zero."""
    only_rounding = curves.abs().max() <= negligible
    cleaned = curves.copy()
    cleaned.loc[:, only_rounding] = 0.0
    return cleaned


def _rivals(ranked: pd.DataFrame) -> tuple[pd.Series, dict[str, str]]:
    """The labels of the models to draw, by id, and the usual colours of any of those labels.

    A grid's variants look alike, so it is represented by its best model of each kind.
    """
    labels, grid, colours = ranked.index.to_series(), in_grid(ranked), {}
    choices = [name for name in ("correlation", "predictor", "family") if grid[name].nunique() > 1]
    if choices and len(grid) > _MOST_RIVALS:
        dimension = choices[0]
        names = {one: f"best {level_name(dimension, one)}" for one in grid[dimension].unique()}
        labels.loc[grid.index] = grid[dimension].map(names)
        if dimension == "correlation":
            colours = {names[one]: CORRELATION_COLOURS.get(one, "") for one in names}
    return labels.drop_duplicates().head(_MOST_RIVALS), colours


def _rival_lines(rivals: pd.DataFrame, usual_colours: dict[str, str]) -> list[Line]:
    reaches = rivals.abs().max()
    limit = _reach_shown(np.sort(reaches[reaches > 0]))
    taken = [usual_colours.get(name) for name in rivals]
    spare = (colour for colour in LINE_COLOURS if colour not in taken)
    lines = []
    for at, (name, curve) in enumerate(rivals.items()):
        colour, fits = usual_colours.get(name) or next(spare), reaches.iloc[at] <= limit
        if not fits:
            name = f"{name} (off the scale, ends at {number(curve.iloc[-1], ',.4g')})"
        # Dashes let a line show through another that nearly equals it.
        lines.append(Line(name, curve, colour, dashed=at % 2 == 1, sets_scale=fits))
    return lines


def _reach_shown(reaches: np.ndarray) -> float:
    """The furthest of these sorted reaches that leaves at least half of the lines legible."""
    for at in range(max(len(reaches) - 1, 0) // 2, len(reaches) - 1):
        if reaches[at + 1] > _FLATTENS * reaches[at]:
            return reaches[at]
    return np.inf
