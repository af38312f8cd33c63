"""Reading the files of a results folder, and refusing those that are missing, damaged or stale."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from volmcs.data.panel import Panel
from volmcs.errors import InputError
from volmcs.files import ARCHIVE_ERRORS
from volmcs.report.analysis import Analysis, LossKey
from volmcs.study.steps.compare import SetTables
from volmcs.study.steps.provenance import FORMAT_VERSION
from volmcs.workflow.paths import File, Layout
from volmcs.workflow.result_files import count_models, damaged, read_csv, read_losses, read_set
from volmcs.workflow.saved.old_formats import with_every_switch
from volmcs.workflow.saved.staleness import Freshness


class ResultFiles:
    """Each method takes a kind of file, and the key or the fields that name one of that kind."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.provenance = _read_provenance(layout)
        self._freshness = Freshness(layout.root, self.provenance)
        self._read_losses = cache(read_losses)

    def checked(self, file: File, key: Any = None, **fields: object) -> Path:
        """The path of a file that is there and up to date, or else an InputError."""
        path = self._layout.path(file, key, **fields)
        if not path.is_file():
            raise InputError(f"{path} is missing. `volmcs run` makes it.")
        if self._freshness.is_altered(path):
            raise damaged(path, "it has changed since the run wrote it")
        if self._freshness.is_stale(path):
            raise InputError(
                f"{path} was made before the study's data, settings or libraries last changed. "
                "`volmcs run` brings it up to date."
            )
        return path

    def is_current(self, file: File, key: Any = None, **fields: object) -> bool:
        if not self._layout.has(file, key, **fields):
            return False
        path = self._layout.path(file, key, **fields)
        return not (self._freshness.is_altered(path) or self._freshness.is_stale(path))

    def table(self, file: File, key: Any = None, **fields: object) -> pd.DataFrame:
        return read_csv(self.checked(file, key, **fields))

    def panel(self) -> Panel:
        path = self.checked(File.PANEL)
        try:
            return Panel.load(path)
        except ARCHIVE_ERRORS:
            raise damaged(path, "it is no panel of this version") from None

    def losses(self, key: LossKey) -> pd.DataFrame:
        return self._read_losses(self.checked(File.LOSSES, key))

    def set(self, key: Analysis) -> SetTables:
        path = self.checked(File.SET, key)
        self.checked(File.NOISY, key)
        if self._layout.has(File.WARNINGS, key):
            self.checked(File.WARNINGS, key)
        tables = read_set(self._layout, key)
        # Release 0.1 left no receipts, so only this shows that one of its sets has lost lines.
        if not self._freshness.has_receipt(path) and self._layout.has(File.LOSSES, key):
            models = count_models(self._layout.path(File.LOSSES, key))
            if len(tables.scores) != models:
                raise damaged(path, f"it has {len(tables.scores)} of the {models} models")
        return tables


def _read_provenance(layout: Layout) -> dict[str, Any]:
    """The run's provenance. It is empty for a run of version 0.1 that stopped before its report."""
    if not layout.has(File.PROVENANCE):
        return {}
    path = layout.path(File.PROVENANCE)
    try:
        provenance = json.loads(path.read_bytes())
        if provenance["version"] <= FORMAT_VERSION:
            return provenance | {"config": with_every_switch(provenance["config"])}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise damaged(path, "it is not the JSON that a run writes") from None
    raise InputError(f"{path} is from a later version of volmcs. Upgrade to read it.")
