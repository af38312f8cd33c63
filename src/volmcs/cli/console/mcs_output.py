"""What `volmcs mcs` prints and writes, for each group of its file."""

import io
import re
import sys
from argparse import Namespace
from pathlib import Path

import pandas as pd

from volmcs.cli.inputs.loss_files import group_title
from volmcs.cli.inputs.several_series import OVERALL, by_series
from volmcs.compare.diagnostics.outliers import outlier_notes
from volmcs.compare.mcs.confidence_set import ModelConfidenceSet, as_text
from volmcs.compare.mcs.overall import METHOD
from volmcs.data.formats.export import write_csv
from volmcs.errors import warn

Results = dict[tuple[str, ...], ModelConfidenceSet]
Frames = dict[tuple[str, ...], pd.DataFrame]

_ROWS_SHOWN = 60


def print_results(results: Results, frames: Frames, by: list[str]) -> None:
    """A table on a terminal, and CSV anywhere else. Warnings go to standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal keeps its own encoding, but CSV is UTF-8 under any locale.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    if sys.stdout.isatty():
        _print_tables(results, frames, by)
    else:
        _print_csv(frames, by)
    _print_warnings(results, by)


def save_table(
    path: Path, groups: Frames, results: Results, frames: Frames, args: Namespace
) -> None:
    """The table that papers print: by series with --overall, or else the groups side by side."""
    from volmcs.report.tables.by_series import SeriesCaption, save_series_table
    from volmcs.report.tables.losses import loss_table, save_loss_table

    settings = _as_ranges([result.summary().splitlines()[1] for result in results.values()])
    note = f"MCS: {settings}. {METHOD}" if args.overall else f"MCS: {settings}."
    alpha = next(iter(results.values())).alpha
    if args.overall and len(args.by) == 1:
        caption = SeriesCaption(alpha, args.benchmark, (args.loss or "").upper(), note)
        save_series_table(by_series(groups, frames, args), path, caption, frames.get((OVERALL,)))
    else:
        named = {group: frame.set_axis([*map(str, frame.index)]) for group, frame in frames.items()}
        save_loss_table(loss_table(named, args.by), path, alpha, args.benchmark, note)


def _as_ranges(lines: list[str]) -> str:
    """One line for lines that differ only in their numbers, as in "250 to 252 days"."""
    columns = zip(*(re.split(r"(\d+)", line) for line in lines), strict=True)
    return "".join(
        parts[0] if len(set(parts)) == 1 else f"{min(parts, key=int)} to {max(parts, key=int)}"
        for parts in columns
    )


def _print_tables(results: Results, frames: Frames, by: list[str]) -> None:
    blocks = []
    for group, frame in frames.items():
        title = f"{group_title(by, group)}\n" if group else ""
        blocks.append(f"{title}{results[group].summary()}\n\n{as_text(frame, _ROWS_SHOWN)}")
    print("\n\n".join(blocks))
    if any(len(frame) > _ROWS_SHOWN for frame in frames.values()):
        print("\nFor every row, send the output to a file: > mcs.csv")


def _print_warnings(results: Results, by: list[str]) -> None:
    """Each one once, after the groups that it is about."""
    groups: dict[str, list[str]] = {}
    for group, result in results.items():
        for message in result.warnings + outlier_notes(result.noisy, result.decisive):
            groups.setdefault(message, []).append(group_title(by, group))
    for message, titles in groups.items():
        where = "every group" if 1 < len(titles) == len(results) else "; ".join(titles)
        warn(f"{where}: {message}" if by else message)


def _print_csv(frames: Frames, by: list[str]) -> None:
    table = pd.concat(frames, names=by) if by else frames[()]
    write_csv(table.reset_index(), sys.stdout)
