"""Tables 5, 6, 8 and 9 of Barde (2025): the members of each set, by predictor and one choice."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from volmcs.report.wording import FAMILY_CODES, LOSSES, counted, level_name, listed

GROUPINGS = ("correlation", "family")
# Horizons stand side by side up to this many columns.
_MOST_COLUMNS = 18
_BEST, _WORST = (0x5B, 0xA3, 0xD0), (0xF4, 0xF8, 0xFC)


class Cell(NamedTuple):
    text: str
    colour: str = "FFFFFF"


class Block(NamedTuple):
    """One set: a row of cells for each predictor."""

    heading: str
    k_hat: str
    cells: list[list[Cell]]
    totals: list[str]


class Band(NamedTuple):
    """Sets of one sample, side by side."""

    heading: str
    blocks: list[Block]


class Caption(NamedTuple):
    """What a table's sets have in common."""

    loss: str
    proxy: str
    bootstrap: str
    alpha: float
    method: str
    simulated: bool


class CountTable(NamedTuple):
    """A table laid out, for LaTeX, a picture or HTML to set."""

    title: str
    rows: list[str]
    columns: list[str]
    bands: list[Band]
    note: str

    @property
    def legend(self) -> list[Cell]:
        return [Cell("0", shade(0)), Cell("K̂/2", shade(0.5)), Cell("K̂", shade(1))]


def shade(depth: float) -> str:
    """The colour, in hexadecimal, from 0 for the best bucket to 1 for the last."""
    mixed = (best + depth * (worst - best) for best, worst in zip(_BEST, _WORST, strict=True))
    return "".join(f"{round(channel):02X}" for channel in mixed)


def count_members(
    models: pd.DataFrame, sets: Mapping[tuple[str, int], pd.DataFrame], by: str
) -> pd.DataFrame:
    """A row a cell: its `models`, those `dropped`, those `in_mcs`, `mean_bucket` and `k_hat`.

    `sets` has the MCS of each sample and horizon. Like `models`, each is indexed by model.
    """
    panels = {}
    for key, scores in sets.items():
        buckets = scores["bucket"].reindex(models.index)
        members = scores["included"].reindex(models.index, fill_value=False)
        design = models.assign(bucket=buckets, dropped=buckets.isna(), member=members)
        panels[key] = (
            design.groupby(["predictor", by], sort=False)
            .agg(
                models=("dropped", "size"),
                dropped=("dropped", "sum"),
                in_mcs=("member", "sum"),
                mean_bucket=("bucket", "mean"),
            )
            .assign(k_hat=scores["bucket"].max())
        )
    return pd.concat(panels, names=["sample", "horizon"]).reset_index()


def count_table(cells: pd.DataFrame, by: str, caption: Caption) -> CountTable:
    """The result of `count_members` in the paper's layout."""
    title = (
        f"Models in the α = {caption.alpha:g} MCS, by predictor and {by}: "
        f"{LOSSES[caption.loss]} loss, {caption.proxy} proxy, {caption.bootstrap} bootstrap"
    )
    sentences = [
        "The data are simulated." * caption.simulated,
        "A cell counts its members of the model confidence set, and is shaded by the mean bucket "
        "of all its models: bucket 0 is the set, and K̂ the last.",
        _cell_sizes(cells, by),
        _dropped(cells),
        f"Method: {caption.method}.",
    ]
    title += " (simulated data)" * caption.simulated
    return lay_out(cells, by, title, " ".join(filter(None, sentences)))


def lay_out(cells: pd.DataFrame, by: str, title: str, note: str) -> CountTable:
    """With the columns `printed` and `printed_k_hat`, those figures follow ours in brackets."""
    predictors, groups = list(cells["predictor"].unique()), list(cells[by].unique())
    abreast = max(1, _MOST_COLUMNS // len(groups))
    bands = []
    for sample, of_sample in cells.groupby("sample", sort=False):
        blocks = [
            _block(panel.set_index(["predictor", by]), predictors, groups)
            for _, panel in of_sample.groupby("horizon", sort=False)
        ]
        starts = range(0, len(blocks), abreast)
        bands += [Band(f"Sample: {sample}", blocks[at : at + abreast]) for at in starts]
    return CountTable(title, predictors, [_heading(by, group) for group in groups], bands, note)


def _block(panel: pd.DataFrame, predictors: list[str], groups: list[str]) -> Block:
    k_hat, beside_print = panel["k_hat"].iloc[0], "printed" in panel
    counts = panel[["in_mcs", "printed"] if beside_print else ["in_mcs"]]
    depths = (panel["mean_bucket"] / max(k_hat, 1)).dropna()
    texts = {key: _figures(*row) for key, *row in counts.itertuples()}
    filled = {key: Cell(texts[key], shade(depth)) for key, depth in depths.items()}
    totals = counts.groupby(level=1).sum()
    return Block(
        heading=f"{panel['horizon'].iloc[0]}-day horizon",
        k_hat=f"K̂ = {k_hat}" + (f" ({panel['printed_k_hat'].iloc[0]})" if beside_print else ""),
        cells=[[filled.get((row, group), Cell("")) for group in groups] for row in predictors],
        totals=[_figures(*totals.loc[group]) for group in groups],
    )


def _figures(ours: int, printed: int | None = None) -> str:
    if printed is None or ours == printed == 0:
        return f"{ours or '–'}"
    return f"{ours} ({printed})"


def _heading(by: str, group: str) -> str:
    codes = FAMILY_CODES if by == "family" else {}
    return codes.get(group, level_name(by, group))


def _cell_sizes(cells: pd.DataFrame, by: str) -> str:
    sizes = cells.groupby(by, sort=False)["models"].max()
    if by == "correlation" and sizes.nunique() == 1:
        return f"Each cell has {counted(sizes.iloc[0], 'model')}."
    parts = []
    for group, size in sizes.items():
        heading, name = _heading(by, group), level_name(by, group)
        parts.append(f"{heading} {size}" if heading == name else f"{heading} ({name}) {size}")
    return f"Models in a cell: {', '.join(parts)}."


def _dropped(cells: pd.DataFrame) -> str:
    dropped = cells.groupby(["sample", "horizon"], sort=False)["dropped"].sum()
    places = [
        f"{count} ({sample}, {horizon}-day)"
        for (sample, horizon), count in dropped[dropped > 0].items()
    ]
    if not places:
        return "No model was dropped."
    return f"Models dropped for lack of a usable forecast: {listed(places)}."
