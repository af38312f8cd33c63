"""One table of the windows that were retried, kept earlier parameters, or failed."""

from pathlib import Path

import pandas as pd

from volmcs.data.export import write_csv
from volmcs.study.store import FitReader

_COLUMNS = "predictor sample spec distribution correlation series window outcome reason"


def run(inputs: list[Path], outputs: list[Path], labels: dict[Path, dict[str, str]]) -> None:
    """`labels` gives each file's predictor, sample and distribution."""
    rows = [label | flag for path, label in labels.items() for flag in FitReader(path).flags]
    write_csv(pd.DataFrame(rows, columns=_COLUMNS.split()), outputs[0])
