"""One choice of test and resamples, checked once and then applied to losses."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from volmcs.arrays import Bools, Floats, Ints
from volmcs.compare.diagnostics.reliability import (
    persistence_warnings,
    power_warnings,
    setting_warnings,
)
from volmcs.compare.fast.batches import single_threaded_blas
from volmcs.compare.fast.bootstrap_maxima import BootstrapMaxima
from volmcs.compare.fast.collection import Collection, collect, distinct_models
from volmcs.compare.fast.two_pass import Passes, extend_passes, take_passes, two_pass
from volmcs.compare.inputs import check_alpha, check_size, checked_indices
from volmcs.compare.mcs.buckets import maxima_ceilings, peel, range_buckets
from volmcs.compare.mcs.elimination import elimination
from volmcs.compare.mcs.sequential import check_feasible, eliminate
from volmcs.compare.resampling.block_length import (
    autoregressive_block,
    horizon_block,
    optimal_block,
    overlap_block,
    sign_block,
)
from volmcs.compare.resampling.schemes import (
    ResampledDays,
    Resamples,
    SignFlips,
    check_scheme,
    draw_resamples,
    is_whole,
)
from volmcs.errors import InputError, suggest

ALGORITHMS = ("auto", "two-pass", "one-pass", "elimination")

Keep = Callable[[Callable[[], list[Floats]]], list[Floats]]
"""Given a function, it returns that function's result, which it may have stored earlier."""


@dataclass(frozen=True)
class Outcome:
    """Each column's elimination statistic and MCS p-value."""

    statistics: Floats
    pvalues: Floats
    maxima: BootstrapMaxima | None = None
    """Kept from two-pass on a large collection, so that added models need only their own pairs."""


@dataclass(frozen=True)
class Procedure:
    """The settings of an MCS, with the resamples that they gave."""

    alpha: float
    statistic: str
    elimination: str | None
    algorithm: str
    bootstrap: str | None
    """None, like `block`, when the user supplied the resamples."""
    block: int | None
    resamples: Resamples = field(repr=False)
    horizon: int = 1

    def check(self, days: int, models: int) -> None:
        """Refuse settings that are wrong, or that cannot serve losses of this shape."""
        _check(self.alpha, self.statistic, self.elimination, self.algorithm, self.horizon, days,
               models, self.resamples.reps)  # fmt: skip

    def warnings(self, losses: Floats, members: Bools) -> list[str]:
        """Why these members of the set of these losses may be too few, or too many."""
        days, models = losses.shape
        found = setting_warnings(
            days, models, block=self.block, bootstrap=self.bootstrap, statistic=self.statistic,
            elimination=self.elimination, horizon=self.horizon,
        )  # fmt: skip
        if not found and isinstance(self.resamples, SignFlips):
            found = power_warnings(members, self.resamples.signs.shape[1])
        # Standard errors that are too small do no harm where nothing was eliminated.
        if found or members.all():
            return found
        return persistence_warnings(losses, self.block, self.bootstrap, self.statistic)

    def test(self, losses: Floats, earlier: Outcome | None = None) -> Outcome:
        """The outcome for these losses. `earlier` may give that of their first columns."""
        with single_threaded_blas():
            if not _uses_range_rule(self.statistic, self.elimination):
                distinct, places = distinct_models(losses)
                statistics, pvalues = eliminate(
                    losses[:, distinct], self.resamples, self.statistic, self.elimination
                )
                return Outcome(statistics[places], pvalues[places])
            return self._test_range(collect(losses, self.resamples), earlier)

    def buckets(self, losses: Floats) -> Ints:
        """Each column's bucket."""
        if not self._is_two_pass:
            return peel(
                losses.shape[1], lambda left: left[self.test(losses[:, left]).pvalues >= self.alpha]
            )
        with single_threaded_blas():
            collection = collect(losses, self.resamples)
            classes = range_buckets(collection, self.alpha, maxima_ceilings(collection))
            return classes[collection.places]

    def test_with_buckets(self, losses: Floats, keep: Keep | None = None) -> tuple[Outcome, Ints]:
        """The outcome and the buckets. Two-pass resamples the losses once for both.

        For a large collection, the work that no alpha changes goes through `keep`.
        """
        if not self._is_two_pass:
            return self.test(losses), self.buckets(losses)
        with single_threaded_blas():
            collection = collect(losses, self.resamples)

            def for_any_alpha() -> list[Floats]:
                return [*two_pass(collection), maxima_ceilings(collection)]

            found = keep(for_any_alpha) if keep and not collection.is_small else for_any_alpha()
            (statistics, pvalues, ceilings), places = found, collection.places
            classes = range_buckets(collection, self.alpha, ceilings, pvalues)
            return Outcome(statistics[places], pvalues[places]), classes[places]

    @property
    def _is_two_pass(self) -> bool:
        by_range = _uses_range_rule(self.statistic, self.elimination)
        return by_range and self.algorithm in ("auto", "two-pass")

    def _test_range(self, collection: Collection, earlier: Outcome | None) -> Outcome:
        places, models = collection.places, len(collection.totals)
        if not self._is_two_pass:
            if self.algorithm == "one-pass":
                from volmcs.compare.fast.one_pass import one_pass

                statistics, pvalues = one_pass(collection)
            else:
                statistics, pvalues = elimination(collection)
            return Outcome(statistics[places], pvalues[places])
        if earlier is None or earlier.maxima is None:
            statistics, maxima = take_passes(collection, np.arange(models))
        else:
            known = np.full(models, np.nan)
            known[places[: len(earlier.statistics)]] = earlier.statistics
            statistics, maxima = extend_passes(collection, Passes(known, earlier.maxima))
        pvalues = maxima.pvalues(statistics, self.resamples.reps)
        return Outcome(statistics[places], pvalues[places], None if collection.is_small else maxima)


def make_procedure(
    losses: Floats,
    *,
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
    draw: Callable[[int, int, int, str, int | None], Resamples] = draw_resamples,
) -> Procedure:
    """Check the arguments of `mcs`, and `draw` the resamples unless they are given."""
    days, models = losses.shape
    if indices is not None:
        if bootstrap == "sign":
            raise InputError("Sign flips resample no days. Leave out indices, or bootstrap.")
        indices = checked_indices(indices, days)
        reps = len(indices)
    # A number of reps that is not whole is refused when they are drawn.
    whole_reps = reps if is_whole(reps) else 1
    _check(alpha, statistic, elimination, algorithm, horizon, days, models, whole_reps)
    test = (float(alpha), statistic, elimination, algorithm)
    if indices is not None:
        return Procedure(*test, None, None, ResampledDays(indices), int(horizon))
    check_pairing(statistic, bootstrap)
    block = block_length(losses, block, bootstrap, horizon)
    resamples = draw(days, reps, block, bootstrap, seed)
    return Procedure(*test, bootstrap, int(block), resamples, int(horizon))


def check_pairing(statistic: str, bootstrap: str) -> None:
    """Refuse an unknown `bootstrap`, or one that this statistic would ignore."""
    check_scheme(bootstrap)
    if statistic == "quadratic" and bootstrap == "sign":
        raise InputError(
            "The 'quadratic' statistic takes its p-values from χ², which sign flips cannot mend. "
            "Use the 'range' statistic."
        )


def block_length(losses: Floats, block: int | str, bootstrap: str, horizon: int) -> int:
    """`block` itself, or else the estimate that it names, but no shorter than the horizon needs."""
    if not isinstance(block, str):
        return block
    if block in ("auto", "horizon") and bootstrap == "sign":
        estimate = sign_block(losses)
    elif block == "auto":
        estimate = optimal_block(losses, bootstrap)
    elif block == "horizon":
        estimate = horizon_block(len(losses), horizon)
    elif block == "ar":
        estimate = autoregressive_block(losses)
    else:
        raise InputError(f"block must be a whole number, 'horizon', 'auto' or 'ar'; got {block!r}.")
    return max(estimate, overlap_block(len(losses), horizon))


def _check(
    alpha: float,
    statistic: str,
    elimination: str | None,
    algorithm: str,
    horizon: int,
    days: int,
    models: int,
    reps: int,
) -> None:
    check_alpha(alpha)
    if not is_whole(horizon) or horizon < 1:
        raise InputError(f"horizon must be a whole number of days, at least 1; got {horizon!r}.")
    if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
        raise InputError(f"Unknown algorithm {algorithm!r}. {suggest(algorithm, ALGORITHMS)}")
    check_feasible(statistic, elimination, days, models, max(int(reps), 1))
    by_range = _uses_range_rule(statistic, elimination)
    if algorithm.endswith("-pass") and not by_range:
        raise InputError(
            f"The {algorithm} algorithm needs the 'range' statistic with its own elimination "
            "rule. Leave algorithm out."
        )
    check_size(days, models, int(reps), algorithm if by_range else "auto")


def _uses_range_rule(statistic: str, elimination: str | None) -> bool:
    return statistic == "range" and elimination != "max"
