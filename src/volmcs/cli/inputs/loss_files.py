"""Reading losses or forecasts from a wide or a long table."""

import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from volmcs.arrays import Floats, Ints
from volmcs.cli.console.notes import note
from volmcs.cli.inputs.forecasts import FORECAST_NAME, as_quantiles, scoring_advice
from volmcs.compare.inputs import names_an_outcome
from volmcs.data.dialect import Dialect
from volmcs.data.formats.missing_codes import number_codes
from volmcs.data.formats.numerals import is_number
from volmcs.data.formats.raw_table import DATE_NAMES, RawTable
from volmcs.data.formats.reader import read_table
from volmcs.data.layouts.days import date_column
from volmcs.data.names import day_name, first_match, fold, some
from volmcs.errors import InputError, warn
from volmcs.loss.point import POINT_LOSSES, tick_loss

_MODEL_NAMES = ("model", "model id", "model name", "method", "forecaster", "variable")
_VALUE_NAMES = ("loss", "losses", "forecast", "prediction", "predicted", "value")
_COUNTER_NAMES = {*DATE_NAMES, "t", "index", "row", "period", "step", "obs", "year", "unnamed:0"}
# What cross-validation writes beside its forecasts.
_BOOKKEEPING = {
    *_COUNTER_NAMES,
    "cutoff",
    "origin",
    "fold",
    "window",
    "split",
    "horizon",
    "h",
    "id",
}
_BOUND = re.compile(r"(?P<model>.+)-(lo|hi)-[\d.]+")

_INCOMPLETE_ADVICE = "give --incomplete drop-days or --incomplete drop-models"
UNDATED = "row number"
"""The name of the index of a table that has no column of days."""

Group = tuple[str, ...]
"""A value for each --by column."""


@dataclass(frozen=True)
class Columns:
    """What the user has said about the columns. The rest is worked out."""

    date: str | None = None
    model: str | None = None
    value: str | None = None
    actual: str | None = None
    loss: str | None = None
    by: tuple[str, ...] = ()
    level: float | None = None
    """The quantile that is forecast, for the tick loss."""
    incomplete: str | None = None
    """`drop-days` or `drop-models`. Without either, a missing loss is refused."""

    @classmethod
    def from_arguments(cls, args: Namespace) -> "Columns":
        """The columns that the flags of `volmcs mcs` name."""
        return cls(
            args.date, args.model, args.value, args.actual, args.loss, tuple(args.by), args.level,
            args.incomplete,
        )  # fmt: skip


def open_table(path: Path, args: Namespace) -> RawTable:
    """Read a file as the command's flags describe it, and say what was assumed."""
    table = read_table(path, Dialect.from_arguments(args))
    for assumption in table.notes:
        note(assumption)
    return table


def group_title(by: Sequence[str], group: Group) -> str:
    """A group's name in a message, such as 'asset SPX, horizon 5'."""
    return ", ".join(f"{name} {value}" for name, value in zip(by, group, strict=True))


@dataclass(frozen=True)
class _Shape:
    """How a table's rows and columns make days and models."""

    values: list[str]
    """The columns of losses or forecasts: one in a long table, and one a model in a wide one."""
    days: pd.Index | None
    models: np.ndarray | None
    """The model of each row of a long table."""
    groups: dict[Group, Ints]
    """The rows of each group."""
    unused: dict[str, str]
    """The columns of a wide table that are no model's, each with the reason."""


def losses_by_group(table: RawTable, columns: Columns) -> dict[Group, pd.DataFrame]:
    """Each group's losses, days × models, from the earliest day."""
    shape = _find_shape(table, columns)
    groups = _by_group(table, shape, _losses(table, shape, columns), columns.incomplete)
    for name, reason in shape.unused.items():
        note(f"{table.path}: column {name!r} {reason}, and is left out.")
    if columns.incomplete:
        for group, losses in groups.items():
            where = f"{table.path} ({group_title(columns.by, group)})" if group else str(table.path)
            groups[group] = _complete_part(losses, columns.incomplete, where)
    return groups


def read_forecasts(table: RawTable, columns: Columns) -> dict[Group, pd.DataFrame]:
    """The forecasts behind `losses_by_group`, with any gaps left in."""
    shape = _find_shape(table, columns)
    forecasts = np.column_stack([table.numbers(name) for name in shape.values])
    return _by_group(table, shape, forecasts, columns.incomplete)


def read_outcomes(table: RawTable, columns: Columns) -> dict[Group, pd.DataFrame]:
    """The outcome of each of those forecasts. A long table states it again for every model."""
    shape, outcomes = _find_shape(table, columns), table.numbers(table.find(str(columns.actual)))
    copies = np.tile(outcomes[:, None], len(shape.values))
    return _by_group(table, shape, copies, columns.incomplete)


def _find_shape(table: RawTable, columns: Columns) -> _Shape:
    by = [table.find(name) for name in columns.by]
    actual, date, model, value = (
        None if name is None else table.find(name)
        for name in (columns.actual, columns.date, columns.model, columns.value)
    )
    free = [name for name in table.columns if name not in {*by, actual, date, model, value}]
    if date is None:
        date = _day_column(table, free)
    # Beside the dates, a first column with no name holds only row numbers.
    free = [name for name in free if name != date and not (name == "" and date is not None)]
    if model is None:
        model = _model_column(table, free, value)
    days = None if date is None else _day_labels(table, date)
    groups = _groups(table, by)
    if model is not None:
        others = [name for name in free if name != model]
        values = value or _value_column(table, others)
        if actual is None:
            _refuse_long_forecasts(table, values, others if value is None else [])
        return _Shape([values], days, _model_names(table, model), groups, {})
    unused = {}
    # Where days repeat, another column may be what tells the rows apart.
    if days is not None and all(days[rows].is_unique for rows in groups.values()):
        unused = {name: why for name in free if (why := _why_no_model(table, name, groups))}
    models = _wide_columns(table, [name for name in free if name not in unused], value)
    return _Shape(models, days, None, groups, unused)


def _by_group(
    table: RawTable, shape: _Shape, values: Floats, incomplete: str | None
) -> dict[Group, pd.DataFrame]:
    """Each group's part of `values`, which has a row a row of the file, as days × models."""
    frames = {}
    for group, rows in shape.groups.items():
        own = pd.DataFrame(values[rows] if group else values, columns=shape.values, copy=False)
        frames[group] = _arrange(table, rows, own, shape.days, shape.models, incomplete)
    return frames


def _model_names(table: RawTable, column: str) -> np.ndarray:
    models = _filled_text(table, column)
    if outcome := next(filter(names_an_outcome, pd.unique(models)), None):
        raise InputError(
            f"{table.place(int((models == outcome).argmax()), column)}: {outcome!r} is the name of "
            "an outcome, and would be ranked as a model. Give the outcome a column of its own, "
            "and name that with --actual."
        )
    return models


def _refuse_long_forecasts(table: RawTable, value: str, others: list[str]) -> None:
    """Refuse to take a long table's values for losses where its names say that they are not."""
    outcome = next(filter(names_an_outcome, others), None) or first_match(["y"], others)
    if re.search("loss|err", fold(value)) or outcome == value:
        return
    if outcome or FORECAST_NAME.search(value):
        raise InputError(
            f"{table.path}: column {value!r} seems to hold forecasts, which would be ranked as "
            f"losses. {scoring_advice(outcome or 'COLUMN')} If it holds losses, name it 'loss'."
        )


def _complete_part(losses: pd.DataFrame, incomplete: str, where: str) -> pd.DataFrame:
    """The days and models that have no gap, with a warning of all that was left out.

    A day or a model with no loss at all goes under either rule, for it would take all the rest.
    """
    known = np.isfinite(losses)
    days, models = known.any(axis=1), known.any()
    if incomplete == "drop-days":
        days &= known.loc[:, models].all(axis=1)
    else:
        models &= known[days].all()
    if not models.all():
        gaps = (~known).sum()[~models]
        listed = ", ".join(f"{model} ({count} of {len(days)})" for model, count in gaps.items())
        warn(f"{where}: left out these models, which lack a finite loss on some days: {listed}.")
    if not days.all() and models.any():
        lacking = ~known.loc[~days, models]
        whose = "any model" if lacking.all(axis=None) else some(lacking.columns[lacking.any()])
        warn(
            f"{where}: left out {len(lacking)} of {len(days)} days, with no finite loss for "
            f"{whose}: {some(map(day_name, lacking.index))}."
        )
    return losses.loc[days, models]


def _why_no_model(table: RawTable, column: str, groups: dict[Group, Ints]) -> str | None:
    if (bound := _BOUND.fullmatch(column)) and bound["model"] in table.columns:
        return "is a bound of an interval"
    if table.is_date(column):
        return "holds dates"
    if not table.is_numeric(column):
        return None if any(map(is_number, set(table.text(column)))) else "holds no number"
    if not all(cell.removesuffix(".0").isdecimal() for cell in table.sample(column, 10)):
        return None
    numbers = table.numbers(column)
    counts = all(len(rows) > 5 and set(np.diff(numbers[rows])) == {1} for rows in groups.values())
    return "only counts or labels the rows" if counts or fold(column) in _BOOKKEEPING else None


def _day_column(table: RawTable, free: list[str]) -> str | None:
    """A column of dates, or else one that numbers or labels the days."""
    # In Nixtla's libraries the day is `ds`, and `cutoff` is the forecast's origin.
    day = first_match(["ds"], free)
    if day and (table.is_date(day) or not (_finite_numbers(table, day) % 1).any()):
        return day
    origins = [name for name in free if re.search("cutoff|origin", fold(name))]
    for among in ([name for name in free if name not in origins], origins):
        if (dated := date_column(table, among)) is not None:
            return dated
    for name in free:
        named = fold(name) in _COUNTER_NAMES
        if not named and name != table.columns[0]:
            continue
        if table.is_numeric(name):
            numbers = table.numbers(name)
            steps = set(np.diff(numbers)) if np.abs(numbers).max() < 1e18 else set()
            if steps in ({1}, {-1}) or (named and (numbers == numbers.round()).all()):
                return name
        elif named or len(set(table.text(name))) == len(table):
            if first_match(_MODEL_NAMES, [name]) is not None:
                raise InputError(
                    f"{table.path} has one row for each {name!r}. Give it a row for each day and "
                    "a column for each model, or a row for each day and model."
                )
            return name
    return None


def _model_column(table: RawTable, free: list[str], value: str | None) -> str | None:
    """The column that names the models of a long table. A wide table has none."""
    named = first_match(_MODEL_NAMES, free)
    if named is not None and 2 * len(set(table.text(named))) <= len(table):
        return named
    words = [name for name in free if not table.is_numeric(name)]
    return words[0] if len(words) == 1 and (value is not None or len(free) == 2) else None


def _value_column(table: RawTable, free: list[str]) -> str:
    numeric = [name for name in free if table.is_numeric(name)]
    found = numeric[0] if len(numeric) == 1 else first_match(_VALUE_NAMES, free)
    if found is None:
        raise InputError(
            f"{table.path} has a row for each day and model. Say which column holds the losses or "
            f"forecasts with --value; its columns are {', '.join(table.columns)}."
        )
    return found


def _wide_columns(table: RawTable, free: list[str], value: str | None) -> list[str]:
    if value is not None:
        raise InputError(f"{table.path}: say which column names the models, with --model.")
    if not free:
        raise InputError(f"{table.path} has no column of losses. It needs one for each model.")
    for name in free:
        if not table.is_numeric(name):
            raise InputError(
                f"{table.place(0, name)}: {table.text(name)[0]!r} is not a number. If this column "
                "holds groups, models or days, name it with --by, --model or --date; else "
                "leave it out with --ignore."
            )
    return free


def _losses(table: RawTable, shape: _Shape, columns: Columns) -> Floats:
    """The table's losses, or those of its forecasts, with a row a row of the file."""
    names, models = shape.values, shape.models
    read = _numbers if columns.incomplete else _complete_numbers
    values = np.empty((len(table), len(names)), order="F")
    for at, name in enumerate(names):
        values[:, at] = read(table, name)
    if columns.actual is None or columns.loss is None:
        return values
    outcomes = read(table, table.find(columns.actual))
    with np.errstate(over="ignore", invalid="ignore"):
        if columns.level is None:
            losses = POINT_LOSSES[columns.loss](outcomes[:, None], values)
        else:
            owners = np.array(names, dtype=object) if models is None else models[:, None]
            quantiles = as_quantiles(table.path, outcomes, values, owners, columns.level)
            losses = tick_loss(outcomes[:, None], quantiles, columns.level)
    if not columns.incomplete and not np.isfinite(losses).all():
        row, column = np.argwhere(~np.isfinite(losses))[0]
        raise InputError(
            f"{table.place(row, names[column])}: the forecast {values[row, column]:g} of "
            f"{outcomes[row]:g} has no finite {columns.loss} loss. Correct it, choose another "
            f"--loss (qlike is for positive variances), or {_INCOMPLETE_ADVICE}."
        )
    return losses


def _numbers(table: RawTable, column: str) -> Floats:
    numbers = table.numbers(column)
    if table.dialect.missing is None and (codes := number_codes(numbers)):
        row = int(np.nanargmin(np.abs(numbers - codes[0])))
        raise InputError(
            f"{table.place(row, column)}: {codes[0]} looks like a code for no value. Fill it in "
            "or, if it is a value, give the file's real code with --missing, such as --missing NA."
        )
    return numbers


def _complete_numbers(table: RawTable, column: str) -> Floats:
    """Losses, forecasts or outcomes, of which none may be missing."""
    remedy = f"Every model needs a finite one on every day: fill it in, or {_INCOMPLETE_ADVICE}."
    return _finite_numbers(table, column, remedy)


def _finite_numbers(table: RawTable, column: str, remedy: str = "Fill it in.") -> Floats:
    numbers = _numbers(table, column)
    if not np.isfinite(numbers).all():
        row = int(np.isfinite(numbers).argmin())
        fault = "is missing" if np.isnan(numbers[row]) else "is infinite"
        raise InputError(f"{table.place(row, column)}: the value {fault}. {remedy}")
    return numbers


def _filled_text(table: RawTable, column: str) -> np.ndarray:
    texts = table.text(column)
    if (empty := texts == "").any():
        raise InputError(f"{table.place(int(empty.argmax()), column)} is empty. Fill it in.")
    return texts


def _day_labels(table: RawTable, column: str) -> pd.Index:
    if table.is_date(column):
        return table.dates(column)
    if table.is_numeric(column):
        return pd.Index(pd.to_numeric(_finite_numbers(table, column), downcast="integer"))
    return pd.Index(_filled_text(table, column))


def _groups(table: RawTable, by: list[str]) -> dict[Group, Ints]:
    if not by:
        return {(): np.arange(len(table))}
    groups: dict[Group, list[int]] = {}
    for row, group in enumerate(zip(*(_filled_text(table, name) for name in by), strict=True)):
        groups.setdefault(group, []).append(row)
    return {group: np.array(rows) for group, rows in groups.items()}


def _arrange(
    table: RawTable,
    rows: Ints,
    values: pd.DataFrame,
    days: pd.Index | None,
    models: np.ndarray | None,
    incomplete: str | None,
) -> pd.DataFrame:
    """One group's `values` as days × models. Days without labels are numbered as they come."""
    owners = pd.Index(np.full(len(rows), "") if models is None else models[rows])
    labels = (
        pd.Index(values.groupby(owners).cumcount(), name=UNDATED) if days is None else days[rows]
    )
    keys = pd.MultiIndex.from_arrays([labels, owners])
    if keys.has_duplicates:
        repeat = int(keys.duplicated().argmax())
        whose = "" if models is None else f" of model {owners[repeat]!r}"
        raise InputError(
            f"{table.place(rows[repeat])} repeats the day {day_name(labels[repeat])}{whose}. "
            "Delete one of the two, or name the column that tells them apart with --by."
        )
    if models is None:
        losses = values.set_axis(labels)
    else:
        losses = values.iloc[:, 0].set_axis(keys).unstack().loc[labels.unique(), owners.unique()]
        counts = owners.value_counts(sort=False)
        # Without dates, nothing says which of a model's rows is the missing one.
        can_drop = incomplete == "drop-models" or (incomplete and days is not None)
        if counts.min() < len(losses) and not can_drop:
            # The rarest name is the likeliest to be misspelt.
            model = counts.idxmin()
            remedy = "add a column of days" if days is None else _INCOMPLETE_ADVICE
            raise InputError(
                f"{table.place(rows[(owners == model).argmax()])}: model {model!r} has "
                f"{counts.min()} of the {len(losses)} days, and no row for "
                f"{day_name(losses[model].isna().idxmax())}. Check its spelling, add the row, or "
                f"{remedy}."
            )
    # Labels in words, such as 'week 10', have no order but the file's.
    return losses if labels.dtype.kind == "O" else losses.sort_index()
