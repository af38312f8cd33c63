"""The model confidence set and the buckets of one file of losses."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from volmcs.compare.confidence_set import mcs
from volmcs.compare.noise import NoisyMemberWarning
from volmcs.data.export import write_csv
from volmcs.study.grid import Grid


def run(inputs: list[Path], outputs: list[Path], grid: Grid, options: dict[str, Any]) -> None:
    """Save a row a model, and the list of members that stay by noise."""
    with warnings.catch_warnings(action="ignore", category=NoisyMemberWarning):
        result = mcs(pd.read_parquet(inputs[0]), **options)
    scores = result.to_frame().assign(bucket=result.buckets())
    write_csv(grid.to_frame().join(scores, how="inner"), outputs[0], index=True)
    days = [" ".join(f"{day:%Y-%m-%d}" for day in worst) for worst in result.noisy["days"]]
    write_csv(result.noisy.assign(days=days), outputs[1])
