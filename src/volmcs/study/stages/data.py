"""Saving the aligned panel."""

import sys
from pathlib import Path

from volmcs.data.load import load_panel
from volmcs.data.settings import DataSettings


def run(
    inputs: list[Path],
    outputs: list[Path],
    data: DataSettings,
    columns: list[str],
    extras: list[str],
    optional: list[str],
) -> None:
    panel = load_panel(data, columns, extras, optional)
    panel.save(outputs[0])
    lost = ", ".join(f"{series} {days}" for series, days in panel.lost_days.items() if days)
    joined = f" Days lost to the join: {lost}." if lost else ""
    print(f"{len(panel.series)} series on {len(panel.dates)} days.{joined}", file=sys.stderr)
