"""A study as the workflow takes it: its config, and where its data is."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from volmcs.data.panel import Panel
from volmcs.data.settings import LIBRARY_PATH, DataSettings
from volmcs.data.sources.binance import monthly_files
from volmcs.errors import InputError
from volmcs.numerics.fingerprint import source_hash
from volmcs.replication.settings import Simulations
from volmcs.study.config.checks import blamed_on
from volmcs.study.config.loading import load_config, merged, validated
from volmcs.study.config.schema import Config, StudySettings
from volmcs.study.config.series import SeriesPanels, read_aligned
from volmcs.study.config.yaml_files import read_yaml
from volmcs.study.steps.data import Needs
from volmcs.workflow.paths import File, Layout, slug


def workflow_config(
    path: Path | None,
    overrides: Mapping[str, Any],
    origin: str | None = None,
    settings: Sequence[str] = (),
    name: str | None = None,
) -> tuple[Config, Simulations]:
    """As `load_config`, with each `KEY=VALUE` of `settings` on top, checked for what files need.

    With a `name`, the study is a variant, whose results go to a folder of that name.
    """
    config = load_config(path, overrides, origin, settings=settings)
    if name:
        config = config._replace(name=name)
    study, given = config.study, config.simulations
    with blamed_on(config):
        pairs = [(proxy, sample.name) for proxy in study.proxies for sample in study.samples]
        _require_distinct_files((name, slug(name)) for name in study.grid.fitted_predictors)
        _require_distinct_files((name, slug(name)) for name in study.loss_names)
        _require_distinct_files((name, slug(name)) for name in study.periods)
        _require_distinct_files((f"{a} with {b}", f"{slug(a)}-{slug(b)}") for a, b in pairs)
    return config, validated(Simulations, given, {"simulations": given}, config.origin)


def named_study(
    name: str, path: Path | None, overrides: Mapping[str, Any], origin: str
) -> StudySettings:
    """A study other than the run's: the config file `name`, or else the study of that name.

    The run's config, at `path` and in `overrides`, only counts if it has such a study. Otherwise
    its `defaults`, which are meant for other data, would change a shipped one.
    """
    if Path(name).is_file():
        return load_config(Path(name)).study
    given = merged(read_yaml(path) if path else {}, overrides)
    if name not in (given.get("studies") or {}):
        path, overrides = None, {}
    return load_config(path, {**overrides, "study": name}, origin).study


def downloaded_files(data: DataSettings) -> list[Path]:
    """The files that the workflow downloads, unless they are there already."""
    if data.source == "binance":
        return [file.path for file in monthly_files(data)]
    return [LIBRARY_PATH] if data.source == "oxford-man" else []


def missing_downloads(data: DataSettings) -> list[Path]:
    return [path for path in downloaded_files(data) if not path.exists()]


def simulated_file(config: Config) -> Path | None:
    """The data file that the workflow has to simulate."""
    data = config.study.data
    if data.source == "simulated" and not data.path:
        # Named after all that it depends on, so that a file that exists is never stale.
        version = f"{config.study.seed}-{source_hash('volmcs.data.sources.simulated')[:8]}"
        return Layout.of(config.name).path(File.SIMULATED_DATA, version=version)
    return None


def data_to_read(config: Config) -> DataSettings:
    data, simulated = config.study.data, simulated_file(config)
    return data.model_copy(update={"path": simulated}) if simulated else data


def current_data(config: Config) -> Panel | SeriesPanels:
    """Read the study's data as it is now. Nothing is written."""
    study = config.study
    return read_aligned(current_settings(config), study.seed, Needs.of(study), study.each_series)


def current_settings(config: Config) -> DataSettings:
    """Where the data can be read now. Data that has yet to be downloaded is refused."""
    study, simulated = config.study, simulated_file(config)
    if missing := missing_downloads(study.data):
        raise InputError(
            f"The config is valid, but {missing[0]} is not here yet. Download it with "
            f"`volmcs run fetch --study {config.name}`, or put it there."
        )
    return data_to_read(config) if simulated and simulated.exists() else study.data


def _require_distinct_files(names: Iterable[tuple[str, str]]) -> None:
    seen: dict[str, str] = {}
    for name, file in names:
        # Many file systems ignore case.
        if (other := seen.setdefault(file.casefold(), name)) != name:
            raise InputError(f"{other!r} and {name!r} would share a file. Rename or remove one.")
