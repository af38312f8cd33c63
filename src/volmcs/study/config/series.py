"""The data and the plans of a study that takes each series alone."""

import json
from collections.abc import Iterable, Iterator, Mapping
from io import BytesIO
from pathlib import Path
from typing import NamedTuple, Self
from zipfile import ZipFile, ZipInfo

import numpy as np
import pandas as pd

from volmcs.data.assemble.load import EachSeries, join, join_each
from volmcs.data.measures.library_file import write_measures
from volmcs.data.names import day_name, some
from volmcs.data.panel import Panel
from volmcs.data.settings import DataSettings
from volmcs.errors import InputError
from volmcs.files import atomic
from volmcs.study.config.checks import blamed_on, check_periods, checked_plan, notes
from volmcs.study.config.plan import GRACE, Plan
from volmcs.study.config.schema import Config, StudySettings
from volmcs.study.steps.data import Needs, data_files, external_forecasts

_VERSION = 1
_FEWEST_TEST_DAYS = 50
"""A series with fewer is left out, unless no series has so many."""


class SeriesPanels(NamedTuple):
    """A panel of one series for each that has data, and why each of the others has none."""

    panels: dict[str, Panel]
    skipped: dict[str, str]

    @classmethod
    def of(cls, each: EachSeries, needs: Needs) -> Self:
        return cls({name: needs.panel(one) for name, one in each.series.items()}, each.skipped)

    @classmethod
    def split(cls, panel: Panel) -> Self:
        """The series of a panel that has been joined already, and so on its common days."""

        def alone(name: str) -> Panel:
            return panel.replace(
                series=[name],
                returns=panel.returns[name] if panel.has_returns else None,
                measures={key: frame[name] for key, frame in panel.measures.items()},
                covariances={key: panel.measures[key][name] for key in panel.covariances},
                extras={key: frame[name] for key, frame in panel.extras.items()},
            )

        return cls({name: alone(name) for name in panel.series}, {})

    def save(self, path: Path) -> None:
        """One archive of the panels' own files. Users' names go in its header."""
        header = {"version": _VERSION, "series": list(self.panels), "skipped": self.skipped}
        with atomic(path) as scratch, ZipFile(scratch, "w") as archive:
            # A ZipInfo has a fixed date, so that the same data gives the same bytes.
            archive.writestr(ZipInfo("header.json"), json.dumps(header))
            for position, panel in enumerate(self.panels.values()):
                archive.writestr(ZipInfo(f"{position}.npz"), panel.to_bytes())

    @classmethod
    def load(cls, path: Path) -> Self:
        with ZipFile(path) as archive:
            header = json.loads(archive.read("header.json"))
            if header["version"] != _VERSION:
                raise InputError(f"{path} is from another version of volmcs. Delete it and rerun.")
            panels = {
                name: Panel.load(BytesIO(archive.read(f"{position}.npz")))
                for position, name in enumerate(header["series"])
            }
        return cls(panels, header["skipped"])


class SeriesPlans(NamedTuple):
    """A plan for each series that can be studied, and why each of the others cannot."""

    plans: dict[str, Plan]
    skipped: dict[str, str]

    @classmethod
    def of(cls, study: StudySettings, data: SeriesPanels, origin: str = "the config") -> Self:
        """Which series are kept depends only on the data and on the keys of the fits.

        So every stage of a workflow agrees on them, whichever later keys have changed.
        """
        plans, skipped = {}, dict(data.skipped)
        for name, panel in data.panels.items():
            try:
                plans[name] = _usable_plan(study, panel, origin)
            except InputError as fault:
                reason = str(fault).removeprefix(f"{origin}: ").removeprefix(f"{panel.origin}: ")
                skipped[name] = reason.rstrip(".")
        if not plans:
            name, reason = max(skipped.items(), key=lambda item: _days(data, item[0]))
            raise InputError(f"{origin}: no series can be studied. For {name!r}, {reason}.")
        days = {name: _fewest_scored(plan) for name, plan in plans.items()}
        overlap = max(study.horizons) if study.target == "cumulative" else 1
        needed = min(max(_FEWEST_TEST_DAYS, 4 * overlap), max(days.values()))
        for name in (name for name, count in days.items() if count < needed):
            skipped[name] = f"it has {days[name]} days to test on, and a set needs {needed}"
        return cls({name: plan for name, plan in plans.items() if name not in skipped}, skipped)

    @property
    def longest(self) -> Plan:
        return max(self.plans.values(), key=lambda plan: len(plan.panel.dates))

    def notes(self) -> list[str]:
        """The series that are left out, and then what looks wrong in the others."""
        left_out = [f"The study leaves out {name}: {why}." for name, why in self.skipped.items()]
        found = {
            name: [*_shorter_spans(plan), *notes(plan.study, plan)]
            for name, plan in self.plans.items()
        }
        return left_out + once_each(found)


def once_each(by_series: Mapping[str, Iterable[str]]) -> list[str]:
    """Each note once, after the names of its series, unless it is of all or opens with its own."""
    holders: dict[str, list[str]] = {}
    for series, own in by_series.items():
        for note in own:
            holders.setdefault(note, []).append(series)
    return [
        note
        if len(names) == len(by_series) or all(_opens_with(note, name) for name in names)
        else f"{some(names)}: {note}"
        for note, names in holders.items()
    ]


def _opens_with(note: str, series: str) -> bool:
    return note.startswith((f"{series} ", f"{series}:", repr(series)))


def read_aligned(
    data: DataSettings,
    seed: int,
    needs: Needs,
    each_series: bool,
    measures_file: Path | None = None,
) -> Panel | SeriesPanels:
    """The data as a study takes it: on its common days, or each series on its own.

    The measures that come from intraday prices are also written to `measures_file`.
    """
    with data_files(data, seed) as files:
        each = join_each(files) if each_series else EachSeries({"": join(files)}, {})
        each = each._replace(
            series={name: needs.completed(one) for name, one in each.series.items()}
        )
    if measures_file:
        realised = (joined.files.realised for joined in each.series.values())
        write_measures((r for own in realised for r in own.records.values()), measures_file)
    return SeriesPanels.of(each, needs) if each_series else needs.panel(each.series[""])


def load_aligned(path: Path, each_series: bool) -> Panel | SeriesPanels:
    """What `read_aligned` gave, from the file that it was saved to."""
    return SeriesPanels.load(path) if each_series else Panel.load(path)


def checked_plans(config: Config, data: Panel | SeriesPanels) -> Plan | SeriesPlans:
    """The plan of a joint study, or those of a study of each series, or else an InputError."""
    if isinstance(data, Panel):
        return checked_plan(config, data)
    found = SeriesPlans.of(config.study, data, config.origin)
    for plan in found.plans.values():
        checked_plan(config, plan.panel)
    with blamed_on(config):
        check_periods(config.study, list(found.plans.values()))
    return found


def _usable_plan(study: StudySettings, panel: Panel, origin: str) -> Plan:
    """A day on which the series lacks a value that the study reads is no day of its calendar."""
    plan = Plan(study, panel, external_forecasts(study), origin)
    columns = _named_columns(plan)
    read = [panel.returns] if panel.has_returns else []
    for group in (panel.measures, panel.extras):
        read += [group[name] for name in columns if name in group]
    if (blank := np.isnan(np.hstack(read)).any(axis=1)).any():
        days = some([day_name(day) for day in panel.dates[blank]], 3)
        warning = f"Days with a missing value are left out, {blank.sum()} in all: {days}."
        panel = panel.rows(~blank).replace(warnings=[*panel.warnings, warning])
        if panel.dates.empty:
            raise InputError(f"no day has all of {', '.join(columns)}")
        plan = Plan(study, panel, plan.external, origin)
    for sample in plan.schedules:
        panel.require_usable(columns, plan.rows(sample), sample)
    return plan


def _named_columns(plan: Plan) -> list[str]:
    """The columns that the settings say are read. No code of the user's is run to find them."""
    study = plan.study
    columns = [*study.modelled_measures, *study.proxies, *plan.inputs.values()]
    for model in study.models.own:
        # An estimator names its extras, and a function or a class may read any that the data has.
        reads_any = model.predictor is None and study.data.extras
        columns += plan.panel.extras if reads_any else model.extras
    return list(dict.fromkeys(columns))


def _shorter_spans(plan: Plan) -> Iterator[str]:
    """Where the series is tested on fewer days than a sample names."""
    for sample in plan.study.samples:
        days = plan.panel.dates[plan.rows(sample.name)]
        first, last = days[plan.study.window + 1], days[-1]
        if sample.test_start and first > pd.Timestamp(sample.test_start) + GRACE:
            yield f"Its first window fills late, so {sample.name!r} tests from {day_name(first)}."
        if sample.test_end and last < pd.Timestamp(sample.test_end) - GRACE:
            yield f"Its data ends early, so {sample.name!r} tests to {day_name(last)}."


def _fewest_scored(plan: Plan) -> int:
    return min(rows.scored_days(max(plan.study.horizons)) for rows in plan.schedules.values())


def _days(data: SeriesPanels, name: str) -> int:
    return len(data.panels[name].dates) if name in data.panels else 0
