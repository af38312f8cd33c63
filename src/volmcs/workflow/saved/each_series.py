"""A finished study of each series. Its files hold all the series, one under another."""

from functools import cache, cached_property
from typing import Any

import pandas as pd

from volmcs.files import ARCHIVE_ERRORS
from volmcs.report.analysis import Analysis, LossKey
from volmcs.study.config.plan import Plan
from volmcs.study.config.schema import StudySettings
from volmcs.study.config.series import SeriesPanels, SeriesPlans
from volmcs.study.each_series import EachSeriesRun
from volmcs.study.run import Run
from volmcs.study.stacking import split_losses
from volmcs.study.steps.compare import SetTables
from volmcs.workflow.paths import File
from volmcs.workflow.result_files import damaged
from volmcs.workflow.saved.run import SavedRun


class SavedEachSeries(EachSeriesRun):
    """A finished study of each series, read from its folder.

    `folder` reads the files whole. Each is read once, and shared out among the series.
    """

    def __init__(self, folder: SavedRun) -> None:
        self.folder, provenance = folder, folder.provenance
        self.table = cache(folder.files.table)
        self.series_losses = cache(
            lambda key: split_losses(folder.losses(key), folder.models.index)
        )
        runs = {name: SavedSeries(self, name) for name in provenance["series"]}
        super().__init__(runs, provenance["skipped"], provenance)

    @cached_property
    def plans(self) -> dict[str, Plan]:
        path = self.folder.files.checked(File.PANEL)
        try:
            panels = SeriesPanels.load(path)
        except ARCHIVE_ERRORS:
            raise damaged(path, "it is no panel of this version") from None
        return SeriesPlans.of(self.study, panels).plans

    def stability(self, key: Analysis) -> pd.DataFrame:
        if self.folder.layout.has(File.STABILITY, key):
            return self.folder.stability(key)
        return super().stability(key)

    def tests(self, key: Analysis, benchmark: str | None) -> pd.DataFrame | None:
        if self.folder.has_tests(key, benchmark):
            return self.folder.tests(key, benchmark)
        return super().tests(key, benchmark)

    def saved_calibration(self) -> pd.DataFrame | None:
        return self.folder.saved_calibration()

    def saved_series_table(self, key: Analysis) -> pd.DataFrame | None:
        if not self.folder.files.is_current(File.SERIES_TABLE, key, suffix="csv"):
            return None
        table = self.folder.files.table(File.SERIES_TABLE, key, suffix="csv")
        return table.set_index(["model", "series"])


class SavedSeries(SavedRun):
    """One series' rows of the files. Those of stability and of the benchmark are overall ones."""

    def __init__(self, whole: SavedEachSeries, series: str) -> None:
        self._whole, self._series = whole, series
        super().__init__(whole.folder.layout, whole.folder.store, whole.folder.files)

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return self.files.provenance | self.files.provenance["series"][self._series]

    @cached_property
    def study(self) -> StudySettings:
        return self._whole.folder.study

    @cached_property
    def plan(self) -> Plan:
        return self._whole.plans[self._series]

    @cached_property
    def flags(self) -> pd.DataFrame:
        if not self.layout.has(File.FLAGS):
            return super().flags
        return (flags := self._whole.table(File.FLAGS))[flags["series"] == self._series]

    def losses(self, key: LossKey) -> pd.DataFrame:
        return self._whole.series_losses(key)[self._series]

    def dropped(self, loss: str, proxy: str, sample: str) -> pd.DataFrame:
        return self._own_rows(File.DROPPED, loss=loss, proxy=proxy, sample=sample)

    def set(self, key: Analysis) -> SetTables:
        if key not in self._sets and self.layout.has(File.SET, key):
            self._sets[key] = SetTables(
                self._own_rows(File.SET, key).set_index("model"),
                self._own_rows(File.NOISY, key),
                list(self._own_rows(File.WARNINGS, key)["warning"]),
            )
        return Run.set(self, key)

    def stability(self, key: Analysis) -> pd.DataFrame:
        return Run.stability(self, key)

    def has_tests(self, key: Analysis, benchmark: str | None) -> bool:
        return False

    def saved_calibration(self) -> pd.DataFrame | None:
        return None

    def _own_rows(self, file: File, key: Any = None, **fields: object) -> pd.DataFrame:
        table = self._whole.table(file, key, **fields)
        return table[table["series"] == self._series].drop(columns="series").reset_index(drop=True)
