"""The jobs of the target `hansen`: each loads, calls and saves."""

from pathlib import Path

import numpy as np
import pandas as pd

from volmcs.data.formats.reader import read_table
from volmcs.errors import InputError, warn
from volmcs.files import atomic
from volmcs.replication.comparison import save_comparison
from volmcs.replication.hansen.applications import (
    TAYLOR_COLUMNS,
    TAYLOR_QUARTERS,
    inflation_forecasts,
    taylor_estimates,
    taylor_rules,
)
from volmcs.replication.hansen.tables import (
    as_long,
    beside_published,
    by_measure,
    lowest_coverage,
    published,
    with_tolerance,
)

# For each application: the key of its path in the settings, and its file in the R package.
_SOURCES = {
    "2011_table_4": ("inflation_forecasts", "SW_infl4cast.rda"),
    "2011_table_7": ("taylor_rules", "TR_regs.rda"),
}


def inflation_table(
    source: Path, compared: Path, comparison: Path, resamples: int, seed: int
) -> None:
    """2011, Table IV."""
    data = _read(source, ["Obs", *published("2011_table_4")["model"].unique()])
    figures = inflation_forecasts(data["Obs"], data.drop(columns="Obs"), resamples, seed)
    _save("2011_table_4", figures, compared, comparison)


def taylor_table(source: Path, compared: Path, comparison: Path, resamples: int, seed: int) -> None:
    """2011, Tables VII and VIII."""
    quarters = _read(source, list(TAYLOR_COLUMNS.values()), TAYLOR_QUARTERS)
    estimates = taylor_estimates(quarters)
    _save("2011_table_7", taylor_rules(quarters, resamples, seed), compared, comparison, estimates)


def simulated_table(parts: list[Path], compared: Path, comparison: Path, table: str) -> None:
    """Join the parts of a Monte Carlo table, beside the published one."""
    ours = pd.concat(map(pd.read_csv, parts), ignore_index=True)
    _save(table, beside_published(table, ours), compared, comparison)


def summary(
    compared: list[Path],
    verdicts: Path,
    coverages: Path,
    absent: dict[str, Path],
    replications: int,
) -> None:
    """The verdicts of every table, and the lowest coverage. `absent` has the missing data files."""
    tables = {path.stem: pd.read_csv(path) for path in compared}
    tallies = {name: by_measure(table) for name, table in tables.items()}
    for name, path in absent.items():
        key, source = _SOURCES[name]
        notice = (
            f"not run: {path} is absent. Download data/{source} of "
            "github.com/nielsaka/modelconf, and give its path as "
            f"simulations.hansen.{key} in the config."
        )
        warn(f"{name} was {notice}")
        tallies[name] = pd.DataFrame({"verdict": [notice]})
    lowest = {
        name: lowest_coverage(table, replications)
        for name, table in tables.items()
        if "coverage" in set(table["measure"])
    }
    for frames, path in ((tallies, verdicts), (lowest, coverages)):
        _write(pd.concat(frames, names=["table"]).reset_index("table").convert_dtypes(), path)


def _save(
    table: str, figures: pd.DataFrame, compared: Path, comparison: Path, *more: pd.DataFrame
) -> None:
    _write(with_tolerance(table, figures), compared)
    save_comparison([as_long(table, figures), *more], comparison)


def _read(path: Path, columns: list[str], rows: list[str] | None = None) -> pd.DataFrame:
    remedy = "docs/config.md describes the file, under simulations.hansen."
    table = read_table(path)
    numbers = {name: table.numbers(name) for name in columns if name in table.columns}
    data = pd.DataFrame(numbers, table.text(table.columns[0]) if rows else range(len(table)))
    if data.index.has_duplicates:
        raise InputError(f"{path} repeats {data.index[data.index.duplicated()][0]}. {remedy}")
    data = data.reindex(index=rows, columns=columns)
    if len(gaps := np.argwhere(~np.isfinite(data))):
        row, column = gaps[0]
        place = rows[row] if rows else f"line {row + 2}"
        raise InputError(f"{path} has no number for {columns[column]} at {place}. {remedy}")
    return data


def _write(frame: pd.DataFrame, path: Path) -> None:
    with atomic(path) as scratch:
        frame.to_csv(scratch, index=False, float_format="%.6g")
