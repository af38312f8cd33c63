"""One choice of test and resamples, checked once and then applied to losses."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from volmcs.arrays import Floats, Ints
from volmcs.compare.block_length import autoregressive_block
from volmcs.compare.bootstrap import draw_indices, is_whole
from volmcs.compare.bucketing import peel, range_buckets
from volmcs.compare.collection import distinct_models, resample
from volmcs.compare.elimination import elimination
from volmcs.compare.inputs import check_alpha, check_size, checked_indices
from volmcs.compare.one_pass import one_pass
from volmcs.compare.optimal_block import optimal_block
from volmcs.compare.sequential import check_feasible, eliminate
from volmcs.compare.strips import single_threaded_blas
from volmcs.compare.two_pass import two_pass
from volmcs.errors import InputError, suggest

ALGORITHMS = {
    "auto": two_pass,
    "two-pass": two_pass,
    "one-pass": one_pass,
    "elimination": elimination,
}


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
    indices: Ints = field(repr=False)

    def check(self, days: int, models: int) -> None:
        """Refuse settings that are wrong, or that cannot serve losses of this shape."""
        _check(self.alpha, self.statistic, self.elimination, self.algorithm, days, models,
               len(self.indices))  # fmt: skip

    def test(self, losses: Floats) -> tuple[Floats, Floats]:
        """Each column's elimination statistic and MCS p-value."""
        distinct, places = distinct_models(losses)
        if _uses_range_rule(self.statistic, self.elimination):
            with single_threaded_blas():
                tests = ALGORITHMS[self.algorithm](resample(losses, distinct, self.indices))
        else:
            tests = eliminate(losses[:, distinct], self.indices, self.statistic, self.elimination)
        return tests[0][places], tests[1][places]

    def buckets(self, losses: Floats) -> Ints:
        """Each column's bucket."""
        if ALGORITHMS[self.algorithm] is two_pass and _uses_range_rule(
            self.statistic, self.elimination
        ):
            distinct, places = distinct_models(losses)
            with single_threaded_blas():
                return range_buckets(resample(losses, distinct, self.indices), self.alpha)[places]
        return peel(losses.shape[1], lambda left: left[self.test(losses[:, left])[1] >= self.alpha])


def plan(
    losses: Floats,
    alpha: float,
    reps: int,
    block: int | str,
    bootstrap: str,
    statistic: str,
    algorithm: str,
    seed: int | None,
    indices: Any,
    elimination: str | None,
) -> Procedure:
    """Check the arguments of `mcs`, and draw the resamples unless they are given."""
    days, models = losses.shape
    if indices is not None:
        indices = checked_indices(indices, days)
        reps = len(indices)
    # A number of reps that is not whole is refused when they are drawn.
    _check(alpha, statistic, elimination, algorithm, days, models, reps if is_whole(reps) else 1)
    if indices is not None:
        return Procedure(float(alpha), statistic, elimination, algorithm, None, None, indices)
    if block == "auto":
        block = optimal_block(losses, bootstrap)
    elif block == "ar":
        block = autoregressive_block(losses)
    elif isinstance(block, str):
        raise InputError(f"block must be a whole number, 'auto' or 'ar'; got {block!r}.")
    drawn = draw_indices(days, reps, block, bootstrap, seed).astype(np.int32)
    return Procedure(float(alpha), statistic, elimination, algorithm, bootstrap, int(block), drawn)


def _check(
    alpha: float,
    statistic: str,
    elimination: str | None,
    algorithm: str,
    days: int,
    models: int,
    reps: int,
) -> None:
    check_alpha(alpha)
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
