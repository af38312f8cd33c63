"""A study, from Python."""

import warnings
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from volmcs.compare.diagnostics.outliers import NoisyMemberWarning
from volmcs.data.assemble.load import join, join_each
from volmcs.data.assemble.read import data_settings
from volmcs.data.names import some
from volmcs.data.panel import Panel
from volmcs.data.settings import DataSettings
from volmcs.errors import InputError, suggest
from volmcs.study.answer import flagged_windows, set_warnings
from volmcs.study.config.checks import blamed_on
from volmcs.study.config.loading import load_config, merged, proposed_settings
from volmcs.study.config.proposal import is_of_each_series, propose, propose_each
from volmcs.study.config.schema import Config, StudySettings
from volmcs.study.config.series import SeriesPanels, SeriesPlans, checked_plans, read_aligned
from volmcs.study.config.shipped import SHIPPED_CONFIG
from volmcs.study.config.yaml_files import read_yaml
from volmcs.study.each_series import EachSeriesRun, run_each_series
from volmcs.study.results import Results
from volmcs.study.run import MemoryRun, Run
from volmcs.study.runtime.cost import Cost
from volmcs.study.runtime.store import Store
from volmcs.study.steps.data import Needs, data_files

_NAME, _ORIGIN = "study", "volmcs.Study"


class Study:
    """Fit models, score their forecasts and find the model confidence sets, as `volmcs run` does.

    Parameters
    ----------
    source : frame, path, list, Panel or str
        The data, as `read_data` takes or returns it. Or a whole study: a config file, or the name
        of a shipped one such as ``"demo"``.
    **keys
        The keys of a study in a config, with those of the data under ``data``. The rest are as
        `volmcs init` proposes. A model or a loss of your own may be the object itself.

    Raises
    ------
    ValueError
        If the data or a key is bad. The message names the place and the remedy.

    References
    ----------
    Barde (2025), "Large-scale model comparison with fast model confidence sets".

    Examples
    --------
    >>> study = volmcs.Study(returns, models={"volatility": [], "covariance": ["ewma_94", "bekk"]})
    >>> study
    <Study of 2 models on 2 series; see .run()>
    """

    def __init__(self, source: Any = None, /, **keys: Any) -> None:
        for key in keys.keys() - StudySettings.model_fields.keys():
            hint = suggest(key, StudySettings.model_fields)
            if key in DataSettings.model_fields:
                hint = f"Give it as data={{{key!r}: ...}}."
            raise InputError(f"{key!r} is no key of a study. {hint}")
        if not isinstance(data := keys.get("data", {}), Mapping):
            raise InputError("`data` holds the keys of the data. Give a path or a frame first.")
        if data and isinstance(source, Panel):
            raise InputError("A Panel has been read already. Give the keys of `data` to read_data.")
        if config := _whole_study(source, keys):
            study = config.study
            found = read_aligned(study.data, study.seed, Needs.of(study), study.each_series)
        else:
            config, found = _proposed(source, keys)
        self._config, self._plans = config, checked_plans(config, found)

    def run(self, cache: str | PathLike[str] | None = None) -> Results:
        """Run the study on all the cores, or on `OMP_NUM_THREADS` of them.

        Parameters
        ----------
        cache : path, optional
            A folder that keeps the fits, so that a later run makes only those that are new. A
            function or class that was given as an object is always run again.

        Returns
        -------
        Results

        Warns
        -----
        UserWarning
            If a model or a series is left out, a window keeps earlier estimates, or a forecast
            is replaced.
        CoverageWarning, NoisyMemberWarning
            As `mcs` does.

        Examples
        --------
        >>> results = volmcs.Study(returns, **small).run(cache="fits")
        """
        if not isinstance(cache, str | PathLike | None):
            raise InputError(f"cache is {cache!r}. Give the path of a folder, such as 'fits'.")
        name, study, plans = self._config.name, self._config.study, self._plans
        with blamed_on(self._config):
            Cost.of(study, plans).require_memory()
        store = Store.temporary() if cache is None else Store(Path(cache).expanduser().resolve())
        run: MemoryRun | EachSeriesRun
        if isinstance(plans, SeriesPlans):
            run = run_each_series(name, plans, store)
        else:
            run = MemoryRun(name, study, plans, store)
            run.work_out()
        for message, category in _cautions(run):
            warnings.warn(message, category, stacklevel=2)
        return Results(run)

    def __repr__(self) -> str:
        models, plans = len(self._config.study.grid.models()), self._plans
        if isinstance(plans, SeriesPlans):
            return f"<Study of {models} models on each of {len(plans.plans)} series; see .run()>"
        return f"<Study of {models} models on {len(plans.panel.series)} series; see .run()>"


def _cautions(run: Run | EachSeriesRun) -> Iterator[tuple[str, type[Warning]]]:
    if isinstance(run, EachSeriesRun) and run.skipped:
        yield f"The study leaves out {some(run.skipped)}. `results.notes` says why.", UserWarning
    if left_out := {
        id for key in run.analyses for id in run.dropped(key.loss, key.proxy, key.sample)["model"]
    }:
        count = f"{len(left_out)} of {len(run.models)} models are left out of some set"
        yield f"{count}, such as {min(left_out)}. `results.dropped()` says why.", UserWarning
    if summary := flagged_windows(run):
        yield f"{summary} `results.flags()` lists them.", UserWarning
    if noisy := {id for key in run.main_analyses for id in run.set(key).noisy["model"]}:
        count = f"A few outlying days keep {len(noisy)} of the models in some set"
        yield f"{count}, such as {min(noisy)}. The report lists them.", NoisyMemberWarning
    yield from set_warnings(run)


def _whole_study(source: Any, keys: Mapping[str, Any]) -> Config | None:
    if isinstance(source, Config):
        return source
    if not isinstance(source, str | PathLike):
        return None
    if Path(source).suffix.lower() in (".yaml", ".yml"):
        return load_config(Path(source), changes=keys)
    if source in read_yaml(SHIPPED_CONFIG)["studies"] and not Path(source).exists():
        return load_config(None, {"study": source}, _ORIGIN, keys)
    return None


def _proposed(source: Any, keys: Mapping[str, Any]) -> tuple[Config, Panel | SeriesPanels]:
    """The study that `volmcs init` would propose, under the user's keys, and its data."""
    given = {key: value for key, value in keys.items() if key != "data"}
    if isinstance(source, Panel):
        return _proposed_for_panel(source, given)
    data = data_settings(source, **keys.get("data", {}))
    with data_files(data, keys.get("seed", 0)) as files:
        if given.get("each_series", is_of_each_series(files)):
            each = join_each(files)
            whole = [joined.whole_panel() for joined in each.series.values()]
            config = _config(propose_each(whole, **given), given, data)
            return config, SeriesPanels.of(each, Needs.of(config.study))
        joined = join(files)
    config = _config(propose(joined.whole_panel(), list(joined.extras), **given), given, data)
    return config, Needs.of(config.study).panel(joined)


def _proposed_for_panel(panel: Panel, given: dict[str, Any]) -> tuple[Config, Panel | SeriesPanels]:
    # A study has to name its data, though these values are never read again.
    data = data_settings(
        panel.returns if panel.has_returns else next(iter(panel.measures.values()))
    )
    is_apart = not (panel.has_returns or panel.covariances) and len(panel.series) > 1
    if not given.get("each_series", is_apart):
        return _config(propose(panel, **given), given, data), panel
    each = SeriesPanels.split(panel)
    return _config(propose_each(list(each.panels.values()), **given), given, data), each


def _config(proposed: dict[str, Any], given: dict[str, Any], data: DataSettings) -> Config:
    return Config(_NAME, proposed_settings(merged(proposed, given), data, _ORIGIN), {}, _ORIGIN)
