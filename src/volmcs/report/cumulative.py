"""When the best model earned its lead: other models' cumulative loss beyond its own."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from volmcs.report.style import BLUE, CORRELATION_COLOURS, RED, date_axis, new_figure
from volmcs.report.wording import CORRELATIONS, level_name, shortened

_MOST_POINTS = 275
_MOST_RIVALS, _MOST_NOISY = 5, 3
_LEGEND = {
    "loc": "upper left", "bbox_to_anchor": (0, -0.08), "ncols": 3, "frameon": False, "fontsize": 9,
}  # fmt: skip
_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


class Curves(NamedTuple):
    """Cumulative loss minus the best model's, a row a day."""

    dimension: str
    rivals: pd.DataFrame
    """The best model at each of the leading levels of `dimension`."""
    members: pd.DataFrame
    """Quantiles over the members that do not stay by noise."""
    noisy: pd.DataFrame


def cumulative_curves(losses: pd.DataFrame, scores: pd.DataFrame, noisy: list[str]) -> Curves:
    """`scores` is the MCS of `losses`, indexed by model, and `noisy` its members by noise."""
    ranked = scores.sort_values("mean_loss", kind="stable")
    days = np.unique(np.linspace(0, len(losses) - 1, _MOST_POINTS).round().astype(int))

    def excess(models: pd.Index | list[str]) -> pd.DataFrame:
        gaps = losses[models].to_numpy() - losses[[ranked.index[0]]].to_numpy()
        return pd.DataFrame(gaps.cumsum(axis=0)[days], losses.index[days], models)

    choices = ("correlation", "predictor", "family")
    dimension = next((name for name in choices if ranked[name].nunique() > 1), "spec")
    rivals = ranked[dimension].drop_duplicates().head(_MOST_RIVALS)
    members = excess(ranked.index[ranked["included"]].difference(noisy))
    return Curves(
        dimension,
        excess(rivals.index).set_axis(list(rivals), axis=1),
        members.quantile(_QUANTILES, axis=1).T,
        excess(noisy[:_MOST_NOISY]),
    )


def cumulative_figure(curves: Curves, simulated: bool) -> Figure:
    figure, (left, right) = new_figure(11.5, 3.8, 1, 2, sharex=True)
    # Fixed margins halve the time to draw, and a page has one of these for each analysis.
    figure.set_layout_engine(None)
    figure.subplots_adjust(0.08, 0.19, 0.98, 0.92, wspace=0.15)
    for position, (level, curve) in enumerate(curves.rivals.items()):
        name = shortened(level_name(curves.dimension, level))
        known = curves.dimension == "correlation" and level in CORRELATIONS
        colour = CORRELATION_COLOURS[level] if known else None
        # Dashes let a line show through another that nearly equals it.
        left.plot(
            curve, "--" if position % 2 else "-", zorder=2 + position % 2, c=colour, label=name
        )
    # Given explicitly, since matplotlib would skip a name that starts with an underscore.
    left.legend(left.lines, [line.get_label() for line in left.lines], **_LEGEND)
    left.set_title(f"The best model of each {curves.dimension}", loc="left")
    left.set_ylabel("cumulative loss minus the best's" + "\n(simulated data)" * simulated)

    lowest, low, median, high, highest = curves.members.to_numpy().T
    days = curves.members.index
    right.fill_between(days, lowest, highest, color=BLUE, alpha=0.15, lw=0, label="middle 90%")
    right.fill_between(days, low, high, color=BLUE, alpha=0.3, lw=0, label="middle 50%")
    right.plot(days, median, color=BLUE, lw=1.2, label="median")
    # The noisy members run off the top, or they would flatten the others.
    right.set_ylim(right.get_ylim())
    for position, model in enumerate(curves.noisy):
        label = None if position else "the worst by noise (cut off)"
        right.plot(curves.noisy[model], color=RED, lw=1, label=label)
    right.legend(**_LEGEND)
    right.set_title("The members of the set", loc="left")
    for axes in (left, right):
        axes.axhline(0, color="0.75", lw=0.6, zorder=0)
        date_axis(axes)
    return figure
