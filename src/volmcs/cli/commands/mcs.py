"""`volmcs mcs`: the model confidence set of a file of losses or forecasts."""

import atexit
import gc
import warnings
import zipfile
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from volmcs.cli.console.notes import about
from volmcs.errors import InputError, suggest, warn

# Everything heavy is imported where it is used, so that --help answers at once.
if TYPE_CHECKING:
    import pandas as pd

    from volmcs.cli.console.mcs_output import Frames, Results
    from volmcs.compare.mcs.confidence_set import ModelConfidenceSet

_SETTINGS = (
    "alpha", "reps", "block", "bootstrap", "statistic", "elimination", "algorithm", "seed",
    "horizon",
)  # fmt: skip
_RESULT_COLUMNS = ("model", "mean_loss", "statistic", "pvalue", "included", "bucket")
_BENCHMARK_COLUMNS = ("dm", "dm_pvalue", "spa_pvalue")
_MOST_PANELS = 24


@contextmanager
def _without_collector() -> Iterator[None]:
    """Tracing the objects of pandas and numba, as they load and at exit, takes a third of a run."""
    atexit.register(gc.freeze)
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@_without_collector()
def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "losses", type=Path, help="a table of losses or forecasts, wide or long; or a saved set"
    )
    add = parser.add_argument_group("the test").add_argument
    add("--alpha", type=float, help="a model is in the set when its p-value reaches this (0.1)")
    add("--reps", type=int, help="the number of resamples (1000)")
    add("--block", type=_block, help="the block length (10); horizon to suit it to --horizon "
        "and the days; or auto or ar to estimate it")  # fmt: skip
    add("--bootstrap", help="stationary (the default), block for circular blocks, or sign for "
        "block sign flips, which eliminate fewer models")  # fmt: skip
    add("--statistic", help="range (the default), max, semi-quadratic, quadratic or bonferroni")
    add("--elimination", help="max to remove the largest standardised loss, whatever the "
        "statistic; closed for closed testing, with the quadratic one")  # fmt: skip
    add("--algorithm", help="auto (the default), two-pass, elimination or one-pass")
    add("--seed", type=int, help="seeds the resamples (0)")
    add("--horizon", help="the forecasts' horizon in days, where their losses overlap, or the "
        "--by column that holds it (1)")  # fmt: skip
    add = parser.add_argument_group("the columns").add_argument
    add("--actual", metavar="COLUMN", help="the outcome; the other values are then forecasts")
    add("--loss", metavar="NAME", type=str.lower,
        help="scores forecasts: mse, mad (mae), qlike, or tick for a quantile")  # fmt: skip
    add("--level", type=float, help="the quantile that tick scores: 0.01 for a 99%% value at risk")
    add("--by", metavar="COLUMN", action="append", default=[], help="a set a group; may repeat")
    add("--date", metavar="COLUMN", help="the days (found by default)")
    add("--model", metavar="COLUMN", help="a long table's models (found by default)")
    add("--value", metavar="COLUMN", help="a long table's losses or forecasts (found by default)")
    add("--incomplete", choices=["drop-days", "drop-models"],
        help="what to leave out where a loss is missing; by default that is refused")  # fmt: skip
    add = parser.add_argument_group("the results").add_argument
    add("--overall", action="store_true", help="add one set across the series that --by names")
    add("--buckets", action="store_true", help="rank every model into classes, 0 being the set")
    add("--benchmark", metavar="MODEL", help="test against this model: Diebold-Mariano and SPA")
    add("--table", metavar="FILE", type=Path, action="append", default=[],
        help="write the table that papers print (.tex or .csv); may repeat")  # fmt: skip
    add("--plot", metavar="FILE", type=Path, help="draw mean losses and p-values (png, pdf, svg)")
    add("--save", metavar="FILE", type=Path, help="save the set (.npz), to add models later")
    add("--add", metavar="FILE", type=Path, action="append", default=[],
        help="add this table's models, on the same days and resamples; may repeat")  # fmt: skip

    from volmcs.data.dialect import Dialect

    Dialect.add_arguments(parser)


@_without_collector()
def run(args: Namespace) -> None:
    """Find each group's set, write the files that were asked for, and print."""
    from volmcs.cli.console.mcs_output import print_results, save_table
    from volmcs.cli.inputs.loss_files import group_title
    from volmcs.compare.diagnostics.outliers import NoisyMemberWarning
    from volmcs.compare.diagnostics.reliability import CoverageWarning

    _check_flags(args)
    groups = {} if _is_archive(args.losses) else _read(args.losses, args)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CoverageWarning)
        warnings.simplefilter("ignore", NoisyMemberWarning)
        results = _find_sets(groups, args)
    frames = {}
    for group, result in results.items():
        with about(args.losses, group_title(args.by, group)):
            frames[group] = _tabulate(result, args, group_title(args.by, group))
    if args.save:
        results[()].save(args.save)
    for path in args.table:
        save_table(path, groups, results, frames, args)
    if args.plot:
        from volmcs.report.figures.mcs_plot import plot_sets

        plot_sets({group_title(args.by, group): results[group] for group in results}, args.plot)
    print_results(results, frames, args.by)


def _tabulate(result: "ModelConfidenceSet", args: Namespace, title: str) -> "pd.DataFrame":
    frame = result.to_frame()
    if args.buckets:
        frame["bucket"] = result.buckets()
    if args.benchmark is not None:
        # A saved set's models may be numbers.
        model = {str(model): model for model in frame.index}.get(args.benchmark, args.benchmark)
        if model in frame.index or not args.incomplete or not args.by:
            return frame.assign(**result.against(model, args.seed or 0))
        warn(f"{title}: the benchmark {model!r} is not among the models, so its tests are blank.")
        return frame.assign(**dict.fromkeys(_BENCHMARK_COLUMNS, float("nan")))
    return frame


def _block(text: str) -> int | str:
    if text in ("horizon", "auto", "ar"):
        return text
    if not text.isdecimal():
        raise ArgumentTypeError(f"{text!r} is not a whole number, horizon, auto or ar")
    return int(text)


def _horizon(args: Namespace, group: tuple[str, ...]) -> int:
    text = str(dict(zip(args.by, group, strict=True)).get(args.horizon, args.horizon or 1))
    if not text.isdecimal():
        raise InputError(
            f"The horizon {text!r} is not a whole number. Give --horizon a number of days, or the "
            "name of a --by column of such numbers."
        )
    return int(text)


def _check_flags(args: Namespace) -> None:
    from volmcs.compare.mcs.storage import is_saved_set
    from volmcs.loss.point import POINT_LOSSES

    if (args.actual is None) != (args.loss is None):
        raise InputError("Forecasts need both --actual COLUMN and --loss NAME, such as --loss mse.")
    if args.loss not in (None, *(losses := [*POINT_LOSSES, "tick"])):
        raise InputError(f"Unknown loss {args.loss!r}. {suggest(args.loss, losses)}")
    if (args.loss == "tick") != (args.level is not None):
        raise InputError("--loss tick and --level go together, as in --loss tick --level 0.01.")
    if args.level is not None and not 0 < args.level < 1:
        raise InputError(f"--level is {args.level:g}. Give a probability, such as 0.01 for 1%.")
    if args.overall and not set(args.by) - {args.horizon}:
        raise InputError("--overall pools several series. Name their column with --by.")
    if args.by and (args.save or args.add or _is_archive(args.losses)):
        raise InputError("A saved set holds one group, so --by cannot go with it, --save or --add.")
    columns = _RESULT_COLUMNS + (() if args.benchmark is None else _BENCHMARK_COLUMNS)
    if taken := [name for name in args.by if name in columns or args.by.count(name) > 1]:
        raise InputError(f"--by {taken[0]} would give the results two columns of that name.")
    if args.save and args.save.is_dir():
        raise InputError(f"{args.save} is a folder. Give --save a file's name, such as set.npz.")
    if args.save and args.save.exists() and not (args.save.is_file() and is_saved_set(args.save)):
        raise InputError(f"{args.save} exists and is not a saved set. Give --save another name.")
    for path in args.table:
        from volmcs.report.tables.losses import check_table_path

        check_table_path(path)
        inputs = [source for source in (args.losses, *args.add) if source.exists()]
        if path.is_dir() or (path.exists() and any(map(path.samefile, inputs))):
            raise InputError(f"{path} is a folder or an input. Give --table another name.")
    if args.plot:
        from volmcs.report.figures.style import check_figure_path

        check_figure_path(args.plot)


def _find_sets(groups: "Frames", args: Namespace) -> "Results":
    """Each group's set or, with no groups, the saved one; with any models that --add gives."""
    from volmcs.compare.mcs.confidence_set import load

    settings = {name: value for name in _SETTINGS if (value := getattr(args, name)) is not None}
    if groups:
        results = _test_groups(groups, settings, args)
    elif settings:
        raise InputError(
            f"{args.losses} keeps the settings that it was saved with. "
            f"Leave out --{next(iter(settings))}."
        )
    else:
        results = {(): load(args.losses)}
    for path in args.add:
        losses = _read(path, args)[()]
        with about(path):
            results[()] = results[()].add(losses)
    return results


def _test_groups(groups: "Frames", settings: dict[str, Any], args: Namespace) -> "Results":
    """Each group's set, and then any overall ones.

    With --incomplete, a group that has too little left to test does not stop the others.
    """
    from volmcs.cli.inputs.loss_files import group_title
    from volmcs.cli.inputs.several_series import pool_groups
    from volmcs.compare.mcs.confidence_set import mcs

    if args.plot and len(groups) > _MOST_PANELS:
        raise InputError(f"--plot draws at most {_MOST_PANELS} groups; there are {len(groups)}.")
    results: Results = {}
    faults: list[InputError] = []

    def test(groups: "Frames") -> None:
        for group, losses in groups.items():
            try:
                with about(args.losses, group_title(args.by, group)):
                    if losses.empty:
                        raise InputError("Nothing is left to test. Try the other --incomplete.")
                    settings["horizon"] = _horizon(args, group)
                    results[group] = mcs(losses, **settings)
            except InputError as fault:
                if not args.incomplete:
                    raise
                faults.append(fault)

    test(groups)
    if not results:
        raise faults[0]
    if args.overall:
        test(pool_groups({group: groups[group] for group in results}, args))
    for fault in faults:
        warn(f"{fault} That group is left out.")
    return results


def _is_archive(path: Path) -> bool:
    """Whether this is meant as a saved set, and not as a table."""
    if not path.is_file():
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "header.npy" in archive.namelist() or path.suffix == ".npz"
    except zipfile.BadZipFile:
        return path.suffix == ".npz"


def _read(path: Path, args: Namespace) -> "Frames":
    from volmcs.cli.inputs.forecasts import check_models
    from volmcs.cli.inputs.loss_files import Columns, losses_by_group, open_table

    groups = losses_by_group(open_table(path, args), Columns.from_arguments(args))
    check_models(path, max(groups.values(), key=lambda one: one.size), args.actual is not None)
    return groups
