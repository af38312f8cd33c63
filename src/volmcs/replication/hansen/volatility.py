"""Tables II and III and Figure 1 of Hansen, Lunde and Nason (2003), on other data."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from volmcs.compare.mcs.procedure import make_procedure
from volmcs.compare.resampling.schemes import draw_indices, resample_weights
from volmcs.errors import InputError
from volmcs.replication.comparison import findings, long_table, read_published, save_comparison
from volmcs.replication.hansen.designs import ALPHA
from volmcs.report.figures.style import BLUE, GREY, RED, new_figure, save_figure
from volmcs.study.config.schema import Config, StudySettings
from volmcs.study.study import Study

_BLOCK = 10
_LOSSES = ("mse", "mad")
_SYMMETRIC = r"(?:STOCH|I?GARCH|TSGARCH|logGARCH|FIGARCH)"


def run(
    picture: Path, comparison: Path, name: str, study: StudySettings, resamples: int, seed: int
) -> None:
    """Run the study, and save the figure and both tables."""
    is_single = len(study.proxies) == len(study.samples) == len(study.horizons) == 1
    if not (is_single and set(_LOSSES) <= set(study.loss_names)):
        raise InputError(
            f"The 2003 paper's tables cannot be made from {name}. Give that study "
            "`losses: [mse, mad]`, and one proxy, sample and horizon."
        )
    results = Study(Config(name, study, {}, f"Study {name}")).run()
    specs = study.grid.to_frame()["spec"]
    losses = {loss: results.losses(loss).rename(columns=specs) for loss in _LOSSES}
    if any(daily.columns.has_duplicates for daily in losses.values()):
        raise InputError(
            f"{name} has several models of one specification. Give simulations.hansen.study one "
            "predictor, distribution and correlation."
        )
    table = statistics(losses, resamples, seed)
    save_figure(scatter_figure(table), picture)
    save_comparison([compare(table)], comparison)


def statistics(losses: Mapping[str, pd.DataFrame], resamples: int, seed: int) -> pd.DataFrame:
    """Both tables' columns, from each loss's days × specs. A row a spec, in the paper's order.

    The rows have the paper's number and label, or else the spec's id.
    """
    columns: dict[str, pd.Series] = {}
    for loss, daily in losses.items():
        indices = draw_indices(len(daily), resamples, _BLOCK, "block", seed)
        found = decompose(daily, resample_weights(indices) @ daily.to_numpy())
        for name in ("range", "semi-quadratic"):
            test = make_procedure(
                daily.to_numpy(), statistic=name, elimination="max", indices=indices
            ).test
            found[f"p {name}"] = test(daily.to_numpy()).pvalues
        columns |= dict(found.add_prefix(f"{loss} ").items())
    table = pd.DataFrame(columns)
    labels = _published(2).drop_duplicates("spec").set_index("spec")["model"]
    order = labels.index.append(table.index).drop_duplicates()
    table["number"] = pd.Series(range(1, len(order) + 1), order)
    return table.sort_values("number").rename(labels).rename_axis("model")


def decompose(daily: pd.DataFrame, draws: np.ndarray) -> pd.DataFrame:
    """Table III: the variance of a model's mean loss less the average's, and its two factors.

    `draws` has the bootstrap means. Variances are of √n times a mean, as in the paper.
    """
    average = draws.mean(axis=1)
    variance = len(daily) * (draws - average[:, None]).var(axis=0)
    return pd.DataFrame(
        {
            "mean": daily.mean(),
            "variance": variance,
            "error": np.sqrt(variance),
            "ratio": daily.mean() / np.sqrt(variance),
            "relative variance": draws.var(axis=0) / average.var(),
            "correlation": np.corrcoef(average, draws.T)[0, 1:],
        }
    )


def compare(table: pd.DataFrame) -> pd.DataFrame:
    """`statistics` as a long table. The data differ, so only the findings are tested."""
    parts = [findings("hansen2003/table_2", _claims(table))]
    for number in (2, 3):
        figures = _published(number).join(table.stack().rename("ours"), on=["model", "measure"])
        figures["error"] = np.nan
        parts.append(long_table(f"hansen2003/table_{number}", figures, ["model"]))
    return pd.concat(parts)


def scatter_figure(table: pd.DataFrame) -> Figure:
    """Figure 1, beside the same picture of the published Table II."""
    theirs = _published(2).pivot(index="model", columns="measure", values="published")
    theirs["number"] = pd.Series(range(1, len(theirs) + 1), _published(2)["model"].unique())
    figure, panels = new_figure(11, 5, 1, 2)
    styles = {2: (RED, 11, "in both 90% sets"), 1: (BLUE, 9, "in one"), 0: (GREY, 7, "in neither")}
    sources = {"Published: SPY, realised variance": theirs, "Ours: the study's data": table}
    for panel, (title, rows) in zip(panels, sources.items(), strict=True):
        sets = (rows[["mse p semi-quadratic", "mad p semi-quadratic"]] >= ALPHA).sum(axis=1)
        for model, row in rows.iterrows():
            colour, size, _ = styles[sets[model]]
            place = row["mse mean"], row["mad mean"]
            panel.plot(*place, alpha=0)
            panel.text(*place, f"{row['number']:.0f}", color=colour, size=size, ha="center")
        panel.set(title=title, xlabel="MSE", ylabel="MAD")
    for colour, _, label in styles.values():
        panels[0].plot([], [], "s", color=colour, label=label)
    panels[0].legend(frameon=False, loc="upper left")
    return figure


def _claims(table: pd.DataFrame) -> list[tuple[str, bool, str]]:
    sizes = (table.filter(like=" p ") >= ALPHA).sum()
    ranged, mse, mad = sizes[["mse p range", "mse p semi-quadratic", "mad p semi-quadratic"]]
    best = table[["mse mean", "mad mean"]].idxmin()
    leaders = f"{best.iloc[0]} by MSE, {best.iloc[1]} by MAD"
    return [
        ("The best models have a leverage effect", not best.str.match(_SYMMETRIC).any(), leaders),
        ("V-GARCH is best", best.str.startswith("VGARCH").all(), leaders),
        ("MAD gives a smaller set than MSE", mad < mse, f"{mad} and {mse} models"),
        ("The range test keeps more models under MSE", ranged > mse, f"{ranged} and {mse}"),
    ]


def _published(number: int) -> pd.DataFrame:
    return read_published("hansen", f"2003_table_{number}", ["model", "spec"])
