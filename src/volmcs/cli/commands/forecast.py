"""`volmcs forecast`: a study's model, fitted to the latest days, forecasts past their end."""

import sys
from argparse import ArgumentParser, Namespace

from volmcs.cli.options import add_config, add_study_options, chosen_config
from volmcs.data.assemble.joined import Joined
from volmcs.data.assemble.last_day import incomplete_last_day
from volmcs.data.assemble.load import join, join_each
from volmcs.data.formats.export import write_csv
from volmcs.data.names import day_name
from volmcs.errors import InputError
from volmcs.report.wording import counted, listed
from volmcs.study.config.grid import COMBINATION
from volmcs.study.config.plan import Plan
from volmcs.study.config.schema import Config
from volmcs.study.config.series import SeriesPanels, SeriesPlans
from volmcs.study.each_series import EachSeriesRun
from volmcs.study.last_window import current_members, fit_combination, fit_last_window
from volmcs.study.run import MemoryRun, Run
from volmcs.study.selection import one_run
from volmcs.study.steps.data import Needs, data_files
from volmcs.workflow.config import current_settings
from volmcs.workflow.paths import Layout
from volmcs.workflow.refits import open_store
from volmcs.workflow.saved.opening import open_run

_MOST_NAMED = 8


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = (
        "The data is read as it is now, so a new day needs no new run. The matrix goes to standard "
        "output as CSV, in percent squared."
    )
    add_config(parser)
    add = parser.add_argument
    add("--model", metavar="ID", default="best", help="or combined; default: the last run's best")
    add("--horizon", metavar="H", type=int, default=1, help="days ahead (default: 1)")
    add("--cumulative", action="store_true", help="sum the days up to the horizon")
    add("--series", metavar="NAME", help="in a study of each series, the one to forecast")
    add(
        "--last-complete-day",
        action="store_true",
        help="forecast from there, even if some series have later days",
    )
    add_study_options(parser)


def run(args: Namespace) -> None:
    config = chosen_config(args)
    whole, sources = _current_run(config)
    current = _of_series(whole, args)
    panel = current.plan.panel
    incomplete = incomplete_last_day(sources, panel)
    if incomplete and not args.last_complete_day:
        raise InputError(
            f"{panel.origin}: {incomplete} Complete the data. If that was a holiday, add "
            f"--last-complete-day to forecast from {day_name(panel.dates[-1])}."
        )
    is_best = args.model == "best" and args.model not in current.models.index
    entry = current.entry(_saved(config, args).leader.model if is_best else args.model)
    name, notes = entry.id, [*panel.warnings, *filter(None, [incomplete])]
    if entry == COMBINATION:
        members = current_members(_saved(config, args), args.horizon)
        fit, used, left_out = fit_combination(current, members, args.horizon)
        named = listed(used) if len(used) <= _MOST_NAMED else counted(len(used), "model")
        name, notes = f"{name}, the mean of {named}", notes + left_out
    else:
        fit = fit_last_window(current.fits, entry)
    matrix = fit.forecast(args.horizon, args.cumulative)
    unit = "percent squared (simulated data)" if panel.simulated else "percent squared"
    days = f"the {args.horizon} days" if args.cumulative else f"day {args.horizon}"
    print(
        f"{name}: the covariance of {days} after {day_name(panel.dates[-1])}, in {unit}.",
        *(f"Note: {note}" for note in notes),
        sep="\n",
        file=sys.stderr,
    )
    write_csv(matrix.rename_axis("series"), sys.stdout, index=True)


def _current_run(config: Config) -> tuple[Run | EachSeriesRun, list[Joined]]:
    """The study on the data as it is now, and that data as it was read. Nothing is fitted yet."""
    name, study, settings = config.name, config.study, current_settings(config)
    store, needs = open_store(Layout.of(name), read_only=True), Needs.of(study)
    with data_files(settings, study.seed) as files:
        if not study.each_series:
            joined = join(files)
            plan = Plan(study, needs.panel(joined), origin=config.origin)
            return MemoryRun(name, study, plan, store), [joined]
        each = join_each(files)
    series = SeriesPlans.of(study, SeriesPanels.of(each, needs), config.origin)
    runs = {key: MemoryRun(name, study, plan, store) for key, plan in series.plans.items()}
    return EachSeriesRun(runs, series.skipped, {}), list(each.series.values())


def _of_series(run: Run | EachSeriesRun, args: Namespace) -> Run:
    return one_run(run, args.series, option="--series")


def _saved(config: Config, args: Namespace) -> Run:
    layout = Layout.of(config.name)
    if not (layout.root / "mcs").is_dir():
        raise InputError(
            f"The study {config.name!r} has no sets in {layout.root} yet, and so no best model "
            "or combination. Run `volmcs run` first, or name a model with --model."
        )
    return _of_series(open_run(layout), args)
