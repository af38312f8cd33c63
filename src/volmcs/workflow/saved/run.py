"""A finished run. It reads what its folder holds, and works out the rest again."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from volmcs.arrays import Floats
from volmcs.errors import InputError
from volmcs.report.analysis import Analysis, LossKey
from volmcs.study.config.grid import GridModel
from volmcs.study.config.loading import validated
from volmcs.study.config.plan import Plan
from volmcs.study.config.schedule import Schedule
from volmcs.study.config.schema import StudySettings
from volmcs.study.run import Run
from volmcs.study.runtime.store import Store
from volmcs.study.steps.compare import SetTables
from volmcs.study.steps.data import external_forecasts
from volmcs.workflow.paths import File, Layout, unslug
from volmcs.workflow.refits import open_store
from volmcs.workflow.saved.old_formats import analyses_of_files, has_contrast
from volmcs.workflow.saved.reading import ResultFiles


class SavedRun(Run):
    """What has no file is worked out from what has, and fits that are not stored are made again."""

    def __init__(
        self, layout: Layout, store: Store | None = None, files: ResultFiles | None = None
    ) -> None:
        """Without a `store`, the folder's own is read, and nothing is written to it."""
        super().__init__(unslug(layout.root.name), store or open_store(layout, read_only=True))
        if not (layout.has(File.PROVENANCE) or (layout.root / "losses").is_dir()):
            raise InputError(f"{layout.root} holds no results. Give a folder such as results/demo.")
        self.layout, self.files = layout, files or ResultFiles(layout)
        self.analyses = self.study.analyses if self.provenance else analyses_of_files(layout)

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return self.files.provenance

    @cached_property
    def study(self) -> StudySettings:
        origin, config = str(self.files.checked(File.PROVENANCE)), self.provenance["config"]
        return validated(StudySettings, config, {"config": config}, origin)

    @cached_property
    def plan(self) -> Plan:
        panel, origin = self.files.panel(), str(self.layout.path(File.PROVENANCE))
        return Plan(self.study, panel, external_forecasts(self.study), origin)

    @cached_property
    def flags(self) -> pd.DataFrame:
        return self.files.table(File.FLAGS) if self.layout.has(File.FLAGS) else super().flags

    def losses(self, key: LossKey) -> pd.DataFrame:
        return self.files.losses(key)

    def dropped(self, loss: str, proxy: str, sample: str) -> pd.DataFrame:
        return self.files.table(File.DROPPED, loss=loss, proxy=proxy, sample=sample)

    def scored_days(self, key: Analysis) -> int:
        """The provenance has it, which saves reading the losses."""
        return Schedule(**self.provenance["schedules"][key.sample]).scored_days(key.horizon)

    def perfect_losses(self, key: LossKey) -> pd.Series | None:
        """A perfect forecast's losses. They need the panel, a cache that the folder may lack."""
        return super().perfect_losses(key) if self.layout.has(File.PANEL) else None

    def set(self, key: Analysis) -> SetTables:
        if key not in self._sets and self.layout.has(File.SET, key):
            self._sets[key] = self.files.set(key)
        return super().set(key)

    def stability(self, key: Analysis) -> pd.DataFrame:
        if self.layout.has(File.STABILITY, key):
            saved = self.files.table(File.STABILITY, key).set_index("model")
            if has_contrast(saved):
                return saved
        return super().stability(key)

    def engine_check(self) -> pd.DataFrame:
        if self.layout.has(File.ENGINE_CHECK):
            return self.files.table(File.ENGINE_CHECK)
        return super().engine_check()

    def conditional(self, key: Analysis) -> tuple[bytes, pd.DataFrame]:
        if self.layout.has(File.RANKING_PICTURE, key):
            picture = self.files.checked(File.RANKING_PICTURE, key).read_bytes()
            return picture, self.files.table(File.RANKING_SUMMARY, key)
        return super().conditional(key)

    def tests(self, key: Analysis, benchmark: str | None) -> pd.DataFrame | None:
        if self.has_tests(key, benchmark):
            return self.files.table(File.BENCHMARK, key).set_index("model")
        return super().tests(key, benchmark)

    def has_tests(self, key: Analysis, benchmark: str | None) -> bool:
        """The folder holds only the tests against the study's own benchmark."""
        is_the_studys = benchmark is not None and benchmark == self.study.benchmark_model
        return is_the_studys and self.files.is_current(File.BENCHMARK, key)

    def saved_calibration(self) -> pd.DataFrame | None:
        if self.files.is_current(File.CALIBRATION):
            return self.files.table(File.CALIBRATION)
        return None

    def forecast_blocks(
        self, entry: GridModel, sample: str
    ) -> Iterator[tuple[slice, dict[int, Floats]]]:
        """A model's forecasts, checked against its saved losses in case the code has changed."""
        keys = {h: self.study.first_losses(sample, h) for h in self.study.horizons}
        saved = {h: self.losses(key).get(entry.id) for h, key in keys.items()}
        for days, forecasts in super().forecast_blocks(entry, sample):
            for horizon, matrices in forecasts.items():
                if saved[horizon] is None or not len(matrices):
                    continue
                # A few days show a change too, and large matrices are slow to score.
                count = math.ceil(len(matrices) / max(1, len(self.plan.panel.series) // 10))
                last = slice(days.start + len(matrices) - count, days.start + len(matrices))
                again = self.scorer(sample).score_path(matrices[-count:], keys[horizon], last)
                if not np.allclose(again, saved[horizon].iloc[last], rtol=1e-7, atol=1e-9):
                    raise InputError(
                        f"The forecasts of {entry.id} are not stored, and today's do not give the "
                        f"losses in {self.layout.root}. `volmcs run` brings the folder up to date."
                    )
            yield days, forecasts

    def require_scored_fit(self, entry: GridModel, sample: str) -> None:
        next(self.forecast_blocks(entry, sample))
