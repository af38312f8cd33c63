"""The model confidence sets and buckets of one loss, proxy and sample."""

import warnings
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from volmcs.compare.confidence_set import mcs
from volmcs.compare.noise import NoisyMemberWarning
from volmcs.data.export import write_csv
from volmcs.study.grid import Grid


def run(inputs: list[Path], outputs: list[Path], grid: Grid, options: list[dict[str, Any]]) -> None:
    """For each file of losses and each set of options, save the set and then its noisy members."""
    models, paths = grid.to_frame(), iter(outputs)
    for losses, arguments in product(map(pd.read_parquet, inputs), options):
        with warnings.catch_warnings(action="ignore", category=NoisyMemberWarning):
            result = mcs(losses, **arguments)
        scores = result.to_frame().assign(bucket=result.buckets())
        write_csv(models.join(scores, how="inner"), next(paths), index=True)
        days = [" ".join(f"{day:%Y-%m-%d}" for day in worst) for worst in result.noisy["days"]]
        write_csv(result.noisy.assign(days=days), next(paths))
