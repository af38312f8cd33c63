"""The model `combined`: the mean forecast of the set's members (Hansen, Lunde and Nason, 2003)."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import zip_longest

import numpy as np
import pandas as pd

from volmcs.arrays import Floats
from volmcs.compare.mcs.running_set import running_members
from volmcs.models.kinds import COMBINED
from volmcs.study.config.grid import GridModel
from volmcs.study.config.schema import StudySettings
from volmcs.study.runtime.parallel import parallel_map
from volmcs.study.runtime.store import digest, entry_key
from volmcs.study.steps.fit.fits import Fits
from volmcs.study.steps.fit.rolling_forecasts import packed, unpacked
from volmcs.study.steps.score import Scorer, Scores, score_models

STAGE = "combined"
# A path of more numbers than this is neither stored nor summed in parts, since both copy it.
_MOST_NUMBERS = 2**24
_MOST_PARTS = 8
# So few members take less memory than a long path does, and are summed a block at a time.
_MOST_SIDE_BY_SIDE = 10


def score_with_combination(fits: Fits, study: StudySettings, sample: str) -> Scores:
    """Score the models, and then the combination that their losses choose."""
    scorer = Scorer(fits.plan, study, sample, fits.method)
    outcomes = score_models(scorer, fits, study, sample)
    losses = scorer.tabulate(outcomes).losses
    known = {horizon: losses[study.first_losses(sample, horizon)] for horizon in study.targets.days}
    combined = scorer.score(CombinedForecasts(fits, study, sample, known).forecasts())
    return scorer.tabulate(outcomes | {COMBINED: combined})


class CombinedForecasts:
    """The combination's forecasts over a sample, in the form of any other model's.

    `losses` has, by horizon, the sample's losses under the study's first loss and proxy.
    """

    def __init__(
        self, fits: Fits, study: StudySettings, sample: str, losses: Mapping[int, pd.DataFrame]
    ) -> None:
        self._fits, self._study, self._sample = fits, study, sample
        self._losses = {h: one.drop(columns=COMBINED, errors="ignore") for h, one in losses.items()}
        schedule, series = fits.plan.schedules[sample], len(fits.plan.panel.series)
        self._schedule = schedule
        self._blocks = [days for _, days in schedule.blocks(series)]
        self._shape = len(losses), schedule.test_days, series * (series + 1) // 2
        self._options = {h: study.options(study.mcs.bootstraps[0], h) for h in losses}

    @cached_property
    def weights(self) -> dict[int, pd.DataFrame]:
        """By horizon, days × models: equal weights on the set that was known at each origin."""
        weights = {}
        for horizon, losses in self._losses.items():
            options = self._options[horizon]
            members = running_members(losses, horizon, self._study.refit_every, options)
            weights[horizon] = members.div(members.sum(axis=1), axis=0)
        return weights

    def forecasts(self) -> Iterator[dict[int, Floats]]:
        is_long = np.prod(self._shape) > _MOST_NUMBERS
        if is_long and len(self._members) <= _MOST_SIDE_BY_SIDE:
            for shares in zip_longest(*map(self._share, self._members), fillvalue={}):
                yield {h: unpacked(sum(s[h] for s in shares if h in s)) for h in self._losses}  # type: ignore[arg-type]
            return
        paths = self._paths() if is_long else self._stored()
        for days in self._blocks:
            yield {h: unpacked(path[days]) for h, path in zip(self._losses, paths, strict=True)}

    def params(self) -> list[dict[str, float]]:
        """The weights at the shortest horizon."""
        return self.weights[min(self._losses)][:: self._study.refit_every].to_dict("records")

    @cached_property
    def _members(self) -> list[GridModel]:
        """The models that have a weight on some day."""
        used = set().union(*(one.columns[one.any()] for one in self.weights.values()))
        return [entry for entry in self._study.grid.models() if entry.id in used]

    def _stored(self) -> Floats:
        """Equal losses do not show that forecasts are equal, so the entry says what made them.

        The grid's members follow from the data, the settings and the code. The others may be
        anyone's code or files, and are few, so their forecasts are hashed.
        """
        fits = self._fits
        rows = digest(
            fits.grid_hash,
            [self._forecasts_hash(entry) for entry in self._members if not entry.is_two_step],
            [list(weights) for weights in self.weights.values()],
            *(weights.to_numpy() for weights in self.weights.values()),
        )
        key = entry_key(__name__, self._sample, fits.plan.panel.series, fits.method)
        return fits.store.get(STAGE, key, rows, self._paths)

    def _forecasts_hash(self, entry: GridModel) -> str:
        return digest([digest(*share.values()) for share in self._share(entry)])

    def _paths(self) -> Floats:
        """The combined forecasts, as horizons × days × the lower triangle.

        The members are summed in a number of parts that does not depend on the cores, so that the
        rounding does not either.
        """
        entries = self._members
        parts = int(np.clip(_MOST_NUMBERS // np.prod(self._shape), 1, _MOST_PARTS))
        size = math.ceil(len(entries) / parts)
        groups = [entries[first : first + size] for first in range(0, len(entries), size)]
        total, *rest = parallel_map(self._sum, groups, f"Combination of sample {self._sample}")
        return sum(rest, total)

    def _sum(self, entries: list[GridModel]) -> Floats:
        total = np.zeros(self._shape)
        for entry in entries:
            for days, share in zip(self._blocks, self._share(entry), strict=False):
                for path, horizon in zip(total, self._losses, strict=True):
                    if horizon in share:
                        path[days][: len(share[horizon])] += share[horizon]
        return total

    def _share(self, entry: GridModel) -> Iterator[dict[int, Floats]]:
        """A member's weighted triangles by block and horizon, up to its last day in a set."""
        weights = {h: w[entry.id].to_numpy() for h, w in self.weights.items() if entry.id in w}
        last = max(np.flatnonzero(daily).max(initial=0) for daily in weights.values())
        blocks = [days for days in self._blocks if days.start <= last]
        forecasts = self._fits.of(entry, self._sample).forecasts()
        for days, matrices in zip(blocks, forecasts, strict=False):
            scored = self._schedule.scored(matrices, days)
            yield {h: daily[days, None] * packed(scored[h]) for h, daily in weights.items()}
