"""The model confidence set of Hansen, Lunde and Nason (2011): the public functions and result."""

import warnings
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from volmcs.compare.diagnostics.outliers import (
    NoisyMemberWarning,
    decisive_days,
    noisy_members,
    outlier_notes,
)
from volmcs.compare.diagnostics.reliability import CoverageWarning
from volmcs.compare.inputs import checked_losses, names_an_outcome
from volmcs.compare.mcs.procedure import Outcome, Procedure, make_procedure
from volmcs.compare.mcs.storage import read_archive, write_archive
from volmcs.compare.resampling.schemes import SignFlips
from volmcs.data.names import day_name
from volmcs.errors import InputError

_ROWS_SHOWN = 30


def mcs(
    losses: Any,
    alpha: float = 0.1,
    reps: int = 1000,
    block: int | str = 10,
    bootstrap: str = "stationary",
    statistic: str = "range",
    algorithm: str = "auto",
    seed: int | None = 0,
    indices: Any = None,
    elimination: str | None = None,
    horizon: int = 1,
) -> "ModelConfidenceSet":
    """The set of models that holds the best ones with probability 1 − alpha.

    The defaults are the settings of Barde (2025). On real collections they keep the best model
    about that often. Of many models that are equally good they drop a few too many, which
    `bootstrap="sign", block="auto"` mends at the price of a larger set.

    Parameters
    ----------
    losses : DataFrame or array
        Days × models. Lower is better.
    alpha : float
        A model is in the set when its p-value is at least this.
    reps : int
        The number of resamples.
    block : int or str
        The (mean) block length. "horizon" suits it to the horizon and the number of days, "auto"
        estimates it from the losses' persistence, and "ar" is their largest autoregressive order.
    bootstrap : str
        "stationary", "block" for circular blocks, or "sign" for block sign flips.
    statistic : str
        "range", "max", "semi-quadratic", "quadratic" or "bonferroni".
    algorithm : str
        "auto" is the fastest exact one. For the range statistic, that is "two-pass";
        "elimination" gives the same result slowly, and "one-pass" is approximate.
    seed : int or None
        Seeds the resamples. None draws new ones at each call.
    indices : array, optional
        Integers, reps × days, to use in place of the drawn resamples.
    elimination : str, optional
        In place of the statistic's own rule: "max" removes the largest standardised loss, and
        "closed" is closed testing, for the quadratic statistic.
    horizon : int
        The forecasts' horizon in days, where their losses overlap. An estimated block is then at
        least 2 × horizon − 1, and a shorter one gets a warning.

    Returns
    -------
    ModelConfidenceSet
        With `included`, `pvalues`, `to_frame()`, `buckets()`, `add()` and `save()`.

    Raises
    ------
    ValueError
        For a missing or infinite loss, with its place, or a bad argument.

    Warns
    -----
    CoverageWarning
        When the settings cannot be trusted on these losses.
    NoisyMemberWarning
        When only a few enormous losses keep a model in the set, or decide which is best.

    References
    ----------
    Hansen, P. R., A. Lunde and J. M. Nason (2011), "The model confidence set", Econometrica 79.

    Barde, S. (2025), "Large-scale model comparison with fast model confidence sets".

    Examples
    --------
    >>> import numpy as np, volmcs
    >>> losses = np.random.default_rng(1).normal(size=(500, 3)) + [0, 0, 1]
    >>> volmcs.mcs(losses).included
    [0, 1]
    """
    frame = checked_losses(losses)
    _warn_of_outcome(frame)
    values = frame.to_numpy()
    procedure = make_procedure(
        values, alpha=alpha, reps=reps, block=block, bootstrap=bootstrap, statistic=statistic,
        algorithm=algorithm, seed=seed, indices=indices, elimination=elimination, horizon=horizon,
    )  # fmt: skip
    return ModelConfidenceSet(frame, procedure, procedure.test(values))


def buckets(
    losses: Any,
    alpha: float = 0.1,
    reps: int = 1000,
    block: int | str = 10,
    bootstrap: str = "stationary",
    statistic: str = "range",
    algorithm: str = "auto",
    seed: int | None = 0,
    indices: Any = None,
    elimination: str | None = None,
    horizon: int = 1,
) -> pd.Series:
    """Rank every model into classes: take the MCS, remove it, and repeat on the rest.

    Parameters
    ----------
    losses, alpha, reps, block, bootstrap, statistic, algorithm, seed, indices, elimination, horizon
        As for `mcs`. Every round uses the same resamples.

    Returns
    -------
    Series
        By model: 0 for the MCS, 1 for the MCS of the rest, and so on.

    References
    ----------
    Barde, S. (2025), "Large-scale model comparison with fast model confidence sets".

    Examples
    --------
    >>> import numpy as np, volmcs
    >>> losses = np.random.default_rng(0).normal(size=(500, 4)) + [0, 0, 1, 2]
    >>> volmcs.buckets(losses).tolist()
    [0, 0, 1, 2]
    """
    frame = checked_losses(losses)
    _warn_of_outcome(frame)
    values = frame.to_numpy()
    procedure = make_procedure(
        values, alpha=alpha, reps=reps, block=block, bootstrap=bootstrap, statistic=statistic,
        algorithm=algorithm, seed=seed, indices=indices, elimination=elimination, horizon=horizon,
    )  # fmt: skip
    classes = procedure.buckets(values)
    for message in procedure.warnings(values, classes == 0):
        warnings.warn(message, CoverageWarning, stacklevel=2)
    return pd.Series(classes, frame.columns, name="bucket")


def load(path: str | PathLike[str]) -> "ModelConfidenceSet":
    """Open a saved set, to read it or to add models to it.

    Parameters
    ----------
    path : str or Path
        A file that `result.save` or `volmcs mcs --save` wrote, in this or an earlier release.

    Returns
    -------
    ModelConfidenceSet

    Examples
    --------
    >>> import tempfile, numpy as np, volmcs
    >>> losses = np.random.default_rng(1).normal(size=(500, 3)) + [0, 0, 1]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     volmcs.mcs(losses[:, :2]).save(f"{folder}/set.npz")
    ...     volmcs.load(f"{folder}/set.npz").add(losses[:, 2:]).excluded
    [2]
    """
    return ModelConfidenceSet(*read_archive(Path(path)))


class ModelConfidenceSet:
    """The result of `volmcs.mcs`. It prints as a table, from the best model.

    Attributes
    ----------
    pvalues, statistics, mean_losses : Series
        By model, in the input's order.
    included, excluded : list
        The models in the set and out of it, in the input's order.
    alpha : float
        The level.
    block : int or None
        The block length that was used.
    warnings : list of str
        Why the settings cannot be trusted on these losses, each with its remedy.
    noisy : DataFrame
        The members that only a few enormous losses keep in the set, with those days.
    decisive : named tuple or None
        If a day or two decide which model is best: those `days`, the `winner`, the `rival` that
        is best without them, and the `share` of the other days on which the rival beats it.
    """

    def __init__(self, losses: pd.DataFrame, procedure: Procedure, outcome: Outcome) -> None:
        self._losses, self._procedure, self._outcome = losses, procedure, outcome
        values, models = losses.to_numpy(), losses.columns
        members = outcome.pvalues >= procedure.alpha
        self.alpha, self.block = procedure.alpha, procedure.block
        self.mean_losses = pd.Series(values.mean(axis=0), models, name="mean_loss")
        self.statistics = pd.Series(outcome.statistics, models, name="statistic")
        self.pvalues = pd.Series(outcome.pvalues, models, name="pvalue")
        self.included: list[Any] = models[members].tolist()
        self.excluded: list[Any] = models[~members].tolist()
        self.warnings = procedure.warnings(values, members)
        self.noisy = noisy_members(losses, members)
        self.decisive = decisive_days(losses)
        for message in self.warnings:
            warnings.warn(message, CoverageWarning, stacklevel=3)
        for message in outlier_notes(self.noisy, self.decisive):
            warnings.warn(message, NoisyMemberWarning, stacklevel=3)

    def to_frame(self) -> pd.DataFrame:
        """The result as a table.

        Returns
        -------
        DataFrame
            `mean_loss`, `statistic`, `pvalue` and `included`, by model in the input's order.
        """
        frame = pd.concat([self.mean_losses, self.statistics, self.pvalues], axis=1)
        frame["included"] = self.pvalues >= self.alpha
        return frame.rename_axis("model") if frame.index.nlevels == 1 else frame

    def buckets(self) -> pd.Series:
        """Rank every model into classes, under the same resamples.

        Returns
        -------
        Series
            By model: 0 for the members of this set, 1 for the set of the rest, and so on.
        """
        classes = self._procedure.buckets(self._losses.to_numpy())
        return pd.Series(classes, self._losses.columns, name="bucket")

    def against(self, benchmark: Any, seed: int | None = 0) -> pd.DataFrame:
        """Test every model against one of them, at this set's horizon.

        Parameters
        ----------
        benchmark
            That model's name.
        seed : int or None
            Seeds the SPA test's resamples.

        Returns
        -------
        DataFrame
            By model: `dm`, Diebold and Mariano's statistic, negative where the model beats the
            benchmark, and its two-sided `dm_pvalue`. On the benchmark's row alone, `spa_pvalue`
            is that of Hansen's test that no model beats it.
        """
        from volmcs.compare.benchmark import against_benchmark, spa_block

        procedure = self._procedure
        block = spa_block(len(self._losses), procedure.bootstrap, procedure.block)
        reps = procedure.resamples.reps
        return against_benchmark(self._losses, benchmark, procedure.horizon, block, reps, seed)

    def add(self, losses: Any) -> "ModelConfidenceSet":
        """The set of these models and some more, on the same resamples.

        Parameters
        ----------
        losses : DataFrame or array
            Days × new models, for the same days. An array has no labels, so only its length is
            checked, and its columns are numbered on from the present ones.

        Returns
        -------
        ModelConfidenceSet
            A new set, with the p-values of a fresh run at this block length.
        """
        old, new = self._losses, checked_losses(losses, sort=False)
        if isinstance(losses, pd.Series) or hasattr(losses, "columns"):
            new = _on_same_days(new, old.index)
        elif len(new) != len(old):
            raise InputError(f"The new losses have {len(new)} days, and the set has {len(old)}.")
        else:
            new.columns += old.shape[1]
        if known := [model for model in new.columns.tolist() if model in old.columns]:
            raise InputError(f"The set already has a model named {known[0]!r}. Rename the new one.")
        combined = checked_losses(pd.concat([old, new.set_axis(old.index)], axis=1), sort=False)
        self._procedure.check(*combined.shape)
        outcome = self._procedure.test(combined.to_numpy(), self._outcome)
        return ModelConfidenceSet(combined, self._procedure, outcome)

    def save(self, path: str | PathLike[str]) -> None:
        """Write all that `volmcs.load` needs, daily losses included.

        Parameters
        ----------
        path : str or Path
            The file, a NumPy archive. Its name usually ends in `.npz`.
        """
        write_archive(Path(path), self._losses, self._procedure, self._outcome)

    def summary(self) -> str:
        """Two lines: the size of the set, and how it was found."""
        procedure, days = self._procedure, len(self._losses)
        reps = procedure.resamples.reps
        rules = {"max": " with max elimination", "closed": " with closed testing"}
        rule = rules.get(procedure.elimination or "", "")
        resamples = f"{reps} given resamples"
        if isinstance(procedure.resamples, SignFlips):
            blocks = procedure.resamples.signs.shape[1]
            resamples = f"{reps} sign flips of {blocks} blocks, block {self.block}"
        elif procedure.bootstrap:
            resamples = f"{reps} resamples, {procedure.bootstrap} bootstrap, block {self.block}"
        return (
            f"{100 * (1 - self.alpha):.6g}% model confidence set: "
            f"{len(self.included)} of {len(self.pvalues)} models\n"
            f"{days} days, {procedure.statistic} statistic{rule}, {resamples}"
        )

    def __repr__(self) -> str:
        return "\n\n".join([self.summary(), as_text(self.to_frame(), _ROWS_SHOWN), *self._notes()])

    def _repr_html_(self) -> str:
        title, settings = escape(self.summary()).splitlines()
        notes = "".join(f"<p>{escape(note)}</p>" for note in self._notes())
        return f"<p><b>{title}</b><br>{settings}</p>{as_html(self.to_frame(), _ROWS_SHOWN)}{notes}"

    def _notes(self) -> list[str]:
        return [*self.warnings, *outlier_notes(self.noisy, self.decisive)]


def _warn_of_outcome(losses: pd.DataFrame) -> None:
    if outcome := next(filter(names_an_outcome, losses.columns.tolist()), None):
        warnings.warn(
            f"{outcome!r} is the name of an outcome, and is ranked as a model. If the other "
            "columns are its forecasts, pass their losses, such as their squared errors.",
            stacklevel=3,
        )


def _on_same_days(new: pd.DataFrame, days: pd.Index) -> pd.DataFrame:
    wanted, given = days.map(day_name), new.index.map(day_name)
    if given.equals(wanted):
        return new
    if len(missing := wanted.difference(given, sort=False)):
        fault = f"lack {missing[0]}"
    elif len(extra := given.difference(wanted, sort=False)):
        fault = f"have {extra[0]} too"
    elif given.has_duplicates or wanted.has_duplicates:
        fault = "repeat other days"
    else:
        return new.iloc[given.get_indexer(wanted)]
    raise InputError(
        f"The new losses are for other dates: they {fault}. Models can be added only on the set's "
        f"own {len(days)} days, {wanted[0]} to {wanted[-1]}."
    )


def as_text(frame: pd.DataFrame, rows: int) -> str:
    """The first rows for a terminal, with wide characters given two cells."""
    table = _readable(frame, rows)
    with pd.option_context("display.unicode.east_asian_width", True):
        # Names are aligned to the left as an index, and numbers to the right.
        text = table.set_index("model").rename_axis(index=None, columns="model").to_string()
    return f"{text}\n{_remainder(frame, rows)}".rstrip()


def as_html(frame: pd.DataFrame, rows: int) -> str:
    """The first rows for a notebook."""
    table = _readable(frame, rows).to_html(
        index=False, border=0, classes="tex2jax_ignore mathjax_ignore"
    )
    return f"{table}<p>{escape(_remainder(frame, rows))}</p>"


def _best_first(frame: pd.DataFrame) -> pd.DataFrame:
    """The models by falling p-value, and then by rising mean loss."""
    return frame.sort_values(["pvalue", "mean_loss"], ascending=[False, True], kind="stable")


def _readable(frame: pd.DataFrame, rows: int) -> pd.DataFrame:
    shown = _best_first(frame).head(rows)
    table = shown.reset_index(drop=True)
    table.insert(0, "model", [str(model) for model in shown.index])
    for name in table.columns.intersection(["dm", "dm_pvalue", "spa_pvalue"]):
        table[name] = table[name].map("{:.3f}".format, na_action="ignore").fillna("")
    return table.assign(
        mean_loss=table["mean_loss"].map("{:#.6g}".format),
        statistic=[f"{value:.3f}" if value < 1e6 else f"{value:.1e}" for value in table.statistic],
        pvalue=table["pvalue"].map("{:.3f}".format),
        included=table["included"].map({True: "yes", False: "no"}),
    )


def _remainder(frame: pd.DataFrame, rows: int) -> str:
    hidden = _best_first(frame)["included"].iloc[rows:]
    return f"and {len(hidden)} more, {hidden.sum()} of them in the set" if len(hidden) else ""
