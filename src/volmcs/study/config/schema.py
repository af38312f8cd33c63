"""What a config may hold. The defaults of a study stand in the shipped config.yaml."""

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    PositiveInt,
    StrictBool,
    field_validator,
    model_validator,
)

from volmcs.arrays import Floats
from volmcs.compare.conditional.settings import ConditionalSettings
from volmcs.data.assemble.forecasts import ForecastFile
from volmcs.data.settings import DataSettings
from volmcs.errors import InputError, suggest
from volmcs.loss.covariance import LOSSES
from volmcs.models.horizons import Horizons
from volmcs.models.kinds import COMBINED
from volmcs.models.method import Method
from volmcs.models.registry import covariance_model
from volmcs.models.volatility.specs import EngineName, family_of, name_of
from volmcs.report.analysis import Analysis, LossKey
from volmcs.settings import Settings, as_list
from volmcs.study.config.fields import AnyNumberOf, Name, Several, require_distinct
from volmcs.study.config.grid import Grid
from volmcs.study.config.models import Models
from volmcs.study.config.own_loss import NameOrLoss, OwnLoss
from volmcs.study.config.samples import FirstAndLastDay, Sample, TestDays
from volmcs.study.config.schedule import Scheme
from volmcs.study.config.stages import Stage, keys_up_to

_USUAL_BENCHMARK = "ewma_94"
PAPER_BLOCK = 10


class Mcs(Settings):
    """The arguments of `volmcs.mcs`."""

    alpha: float = Field(gt=0, lt=1)
    """A model is in the set when its p-value is at least this."""
    statistic: Literal["range", "max", "semi-quadratic", "quadratic", "bonferroni"]
    """The test statistic."""
    elimination: Literal["range", "max", "closed"] | None = None
    """`max` is the 2003 rule, and `closed` is closed testing. Default: the statistic's own."""
    reps: int = Field(ge=2)
    """The number of bootstrap resamples."""
    block: PositiveInt | Literal["horizon", "auto", "ar"]
    """The (mean) block in days; `horizon` to suit each horizon; or `auto` or `ar` to estimate."""
    bootstraps: Several[Literal["stationary", "block", "sign"]]
    """`stationary`, circular `block`s or [`sign` flips](coverage.md). Each gives its own sets."""


class RiskSettings(Settings):
    """The portfolio and the level behind [calibration and value at risk](answers.md)."""

    weights: dict[str, float] | None = None
    """A weight for each series held, taken as given. Default: equal weights that add up to 1."""
    level: float = Field(default=0.975, gt=0.5, lt=1)
    """The confidence level of the value at risk and the expected shortfall."""

    @field_validator("weights", mode="before")
    @classmethod
    def _from_series(cls, given: Any) -> Any:
        return given.to_dict() if hasattr(given, "to_dict") else given

    @field_validator("weights")
    @classmethod
    def _holds_something(cls, weights: dict[str, float] | None) -> dict[str, float] | None:
        if weights is not None and not any(weights.values()):
            raise ValueError("the portfolio is empty. Give some series a weight other than 0")
        return weights

    def portfolio(self, series: Sequence[str]) -> Floats:
        if self.weights is None:
            return np.full(len(series), 1 / len(series))
        for name in self.weights:
            if name not in series:
                raise InputError(
                    f"`weights` names {name!r}, which is no series. {suggest(name, series)}"
                )
        return np.array([self.weights.get(name, 0.0) for name in series])


class StudySettings(Settings):
    """An entry of `studies`, after `defaults` has filled its gaps."""

    each_series: StrictBool = False
    """Studies [each series alone](guides/each-series.md), on its own calendar and span."""
    predictors: AnyNumberOf[Name] = ()
    """The measures whose signed root is modelled, or the returns. Only the grid needs them."""
    samples: Several[Sample]
    """The spans to train and test on. Each has its own fits."""
    periods: dict[Name, FirstAndLastDay] = Field(default={})
    """Parts of the test days that get sets of their own, with no refit: `{name: [first, last]}`."""
    window: int = Field(ge=50)
    """The days in each fit; if the window expands, in the first."""
    scheme: Scheme = "rolling"
    """`rolling`, or `expanding` to fit on every day since the sample's start."""
    refit_every: PositiveInt
    """The days between fits. Variances and correlations go on updating daily."""
    test_days: TestDays
    """The forecasts in each sample, or `all` to test to the end of the data."""
    horizons: Several[PositiveInt]
    """How many days ahead to forecast."""
    target: Literal["day", "cumulative"] = "day"
    """Horizon h is the single `day` t + h, or `cumulative`: days t + 1 to t + h summed."""
    models: Models
    """The models to fit."""
    method: Method
    """`corrected`, `published`, or [switches](method.md#published-and-corrected) on top of either,
    as in `{base: published, proxy: signed}`."""
    engine: EngineName
    """`fast`, or `arch` to fit every volatility model through that package."""
    proxies: Several[Name]
    """What forecasts are scored against: a measure, a covariance or the returns."""
    losses: Several[NameOrLoss]
    """Any of `stein`, `qlike`, `frobenius` (or `mse`), `mad`, `portfolio` and your own."""
    forecasts: Annotated[tuple[ForecastFile, ...], BeforeValidator(as_list)] = ()
    """Files of forecasts made elsewhere."""
    mcs: Mcs
    """How the sets are found."""
    seed: int = Field(ge=0)
    """Seeds the resamples, the engine check and simulated data."""
    combined: bool = False
    """Adds the model `combined`, [the mean forecast of the set's members](answers.md)."""
    data: DataSettings
    """Where the data is."""
    conditional: ConditionalSettings | None = None
    """Turns on the conditional ranking of the leading models. `{}` takes its defaults."""
    benchmark: Name | None = None
    """The model that the others are tested against. Default: a listed HAR, or else `ewma_94`, or
    else the first listed model."""
    risk: RiskSettings = RiskSettings()
    """The portfolio whose risk is backtested."""

    @field_validator("losses")
    @classmethod
    def _known_losses(cls, losses: tuple[str | OwnLoss, ...]) -> tuple[str | OwnLoss, ...]:
        for loss in losses:
            if isinstance(loss, str) and loss not in LOSSES:
                raise ValueError(f"{loss!r} is not a loss. {suggest(loss, LOSSES)}")
        own = [loss.name for loss in losses if isinstance(loss, OwnLoss)]
        require_distinct(own, "losses are named")
        return losses

    @field_validator("conditional", mode="before")
    @classmethod
    def _from_true_or_false(cls, given: Any) -> Any:
        if isinstance(given, bool):
            return {} if given else None
        return given

    @model_validator(mode="after")
    def _has_samples_and_predictors(self) -> Self:
        require_distinct([sample.name for sample in self.samples], "samples are named")
        if self.models.volatility and not self.predictors:
            raise ValueError(
                "`predictors` is missing. Add it, or set `volatility: []` under models"
            )
        return self

    @model_validator(mode="after")
    def _suits_each_series(self) -> Self:
        if self.each_series and self.conditional:
            raise ValueError(
                "`conditional` ranks the models of one panel. Take it out, or set `each_series: "
                "false` and choose the series under data"
            )
        if self.each_series and self.risk.weights:
            raise ValueError("a study of each series has no portfolio. Take out `risk.weights`")
        return self

    @model_validator(mode="after")
    def _estimators_have_a_predictor(self) -> Self:
        # The settings are frozen from the end of their validation, not before.
        vars(self)["models"] = self.models.with_predictor((*self.predictors, *self.proxies)[0])
        return self

    @model_validator(mode="after")
    def _models_differ(self) -> Self:
        files = [f"{file.name} at horizon {file.horizon}" for file in self.forecasts]
        require_distinct(files, "files of forecasts are for")
        for file in self.forecasts:
            if file.horizon not in self.horizons:
                raise ValueError(
                    f"the forecasts {file.name!r} are for horizon {file.horizon}. Add it to "
                    "`horizons`"
                )
        ids = [model.id for model in self.grid.models()]
        if set(ids) <= {COMBINED}:
            raise ValueError("there is no model. Add some under `models`, or `forecasts`")
        if len(set(ids)) < len(ids):
            raise ValueError("two models have the same id. Rename one, or take it out of `list`")
        return self

    @model_validator(mode="after")
    def _benchmark_is_a_model(self) -> Self:
        if self.benchmark and self.benchmark not in (ids := [m.id for m in self.grid.models()]):
            raise ValueError(
                f"the benchmark {self.benchmark!r} is not among the study's models. "
                f"{suggest(self.benchmark, ids)}"
            )
        return self

    @property
    def loss_names(self) -> list[str]:
        return [loss if isinstance(loss, str) else loss.name for loss in self.losses]

    @property
    def own_losses(self) -> dict[str, OwnLoss]:
        return {loss.name: loss for loss in self.losses if isinstance(loss, OwnLoss)}

    @property
    def loss_code(self) -> list[str]:
        """Where the user's losses are, for those that are given by their place."""
        functions = (loss.function for loss in self.own_losses.values())
        return [function for function in functions if isinstance(function, str)]

    @property
    def all_code(self) -> list[str]:
        """The places, such as `mine.py:forecast`, of all the user's own models and losses."""
        return [*self.models.grid_code, *self.models.covariance_code, *self.loss_code]

    @property
    def forecast_files(self) -> list[Path]:
        """The files of forecasts that were made elsewhere."""
        return [file.path for file in self.forecasts]

    @property
    def targets(self) -> Horizons:
        return Horizons(tuple(sorted(self.horizons)), self.target == "cumulative")

    @property
    def grid(self) -> Grid:
        """One series has no correlation, so a study of each takes the first for them all."""
        correlations = self.models.correlations
        return Grid(
            predictors=self.predictors,
            families={name_of(spec): family_of(spec) for spec in self.models.specs},
            distributions=tuple(map(name_of, self.models.distributions)),
            correlations=correlations[:1] if self.each_series else correlations,
            covariance=tuple(
                (c, covariance_model(c).label) if isinstance(c, str) else (c.name, c.name)
                for c in self.models.covariance
            ),
            listed=self.models.listed_entries,
            external=tuple(dict.fromkeys(file.name for file in self.forecasts)),
            combined=self.combined,
        )

    @property
    def modelled_measures(self) -> list[str]:
        """The predictors of the grid, of the listed models and of the estimators."""
        estimators = (model.predictor for model in self.models.own if model.predictor)
        return list(dict.fromkeys([*self.predictors, *self.grid.fitted_predictors, *estimators]))

    @property
    def benchmark_model(self) -> str | None:
        """The benchmark's id. A list, or a study of each series, always has one for its ratios."""
        if self.benchmark:
            return self.benchmark
        grid = self.grid
        named = grid.models() if self.each_series else grid.listed
        usual = [model for model in named if model.is_two_step and model.spec == "har"]
        usual += [model for model in grid.whole_matrix if model.spec == _USUAL_BENCHMARK]
        return next((model.id for model in (*usual, *named)), None)

    @property
    def analyses(self) -> list[Analysis]:
        samples = [sample.name for sample in self.samples]
        choices = self.loss_names, self.proxies, samples, self.horizons, self.mcs.bootstraps
        return [Analysis(*choice) for choice in product(*choices)]

    def first_losses(self, sample: str, horizon: int) -> LossKey:
        """The losses under the study's first loss and proxy, by which `combined` is chosen."""
        return LossKey(self.loss_names[0], self.proxies[0], sample, horizon)

    def options(self, bootstrap: str, horizon: int) -> dict[str, Any]:
        """The keywords of `volmcs.mcs` for one set.

        A single day's horizon is passed on only where the block is chosen by it, since the paper's
        blocks take no account of it.
        """
        options = self.mcs.model_dump(exclude={"bootstraps"})
        summed = self.target == "cumulative" and horizon > 1
        if summed and isinstance(self.mcs.block, int):
            options["block"] = max(self.mcs.block, 2 * horizon)
        overlap = horizon if summed or bootstrap == "sign" or self.mcs.block == "horizon" else 1
        return options | {"bootstrap": bootstrap, "seed": self.seed, "horizon": overlap}

    def contrast_options(self, horizon: int, days: int) -> dict[str, Any]:
        """The keywords for the set that the report shows beside the first, as a second opinion.

        It flips signs, unless the first set does. It is then the paper's stationary bootstrap.
        """
        bootstrap = "stationary" if self.mcs.bootstraps[0] == "sign" else "sign"
        block = "auto" if bootstrap == "sign" else min(PAPER_BLOCK, days // 2)
        mcs = self.mcs.model_copy(
            update={"statistic": "range", "elimination": None, "block": block}
        )
        other = self.model_copy(update={"mcs": mcs})
        return other.options(bootstrap, horizon)

    def keys_for(self, stage: Stage) -> dict[str, Any]:
        """As JSON, the keys that this stage depends on. It runs again when one of them changes."""
        return self.model_dump(mode="json", by_alias=True, include=keys_up_to(stage))


class Config(NamedTuple):
    """What a config file gives: the study that was chosen, and the file that messages name."""

    name: str
    study: StudySettings
    simulations: Mapping[str, Any]
    """As written: the papers' experiments validate it."""
    origin: str
