"""A study's models under one method: finding each one's fits, and fitting a stage of them all."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, cached_property, lru_cache, partial
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from volmcs.arrays import Floats
from volmcs.models.correlation.catalogue import CORRELATIONS
from volmcs.models.correlation.targets import Targets
from volmcs.models.kinds import COVARIANCE, EXTERNAL
from volmcs.models.method import Method
from volmcs.models.own.model import OwnModel
from volmcs.models.predictor import Predictor
from volmcs.models.protocol import Model
from volmcs.models.registry import covariance_model
from volmcs.models.rolling import FitError
from volmcs.models.two_step import TwoStep
from volmcs.models.volatility.custom import Custom
from volmcs.models.volatility.specs import Choice, pinned, spec_of
from volmcs.study.config.grid import GridModel
from volmcs.study.config.plan import Plan
from volmcs.study.runtime.compiling import compile_kernels
from volmcs.study.runtime.parallel import parallel_map
from volmcs.study.runtime.store import Store, digest
from volmcs.study.steps.fit.correlations import Correlations, window_shocks
from volmcs.study.steps.fit.covariance import CovarianceForecasts
from volmcs.study.steps.fit.external import FileForecasts
from volmcs.study.steps.fit.margins import Margins, SampleRows
from volmcs.study.steps.fit.own import OwnForecasts
from volmcs.study.steps.fit.rolling_forecasts import FlagRow, RollingForecasts
from volmcs.study.steps.fit.two_step import TwoStepForecasts


class Place(NamedTuple):
    """What two-step models have in common when they differ in their correlation alone."""

    sample: str
    predictor: str
    distribution: str
    spec: str


class Fits:
    """Whatever is asked for and not stored is fitted there and then."""

    def __init__(self, plan: Plan, store: Store, method: Method | None = None) -> None:
        self.plan, self.method, self.store = plan, method or plan.study.method, store
        self._models = plan.study.models
        self._covariance = self._models.covariance_by_name
        # Models that follow each other in the grid share these.
        self._rows = lru_cache(2)(self._make_rows)
        self.margins = lru_cache(2)(self._make_margins)
        self._correlations = lru_cache(2)(self._make_correlations)
        # The residuals of every window are large, so only the latest margins' are kept.
        self._shocks = lru_cache(1)(self._make_shocks)
        self._whole = cache(self._make_whole)

    def of(self, entry: GridModel, sample: str) -> RollingForecasts:
        """The model's estimates and forecasts over a sample."""
        if entry.kind == COVARIANCE:
            return self._whole_matrix_forecasts(entry.id, sample)
        if entry.kind == EXTERNAL:
            return FileForecasts(self.plan, entry.spec, sample)
        place = self._place(entry, sample)
        return TwoStepForecasts(
            self._two_step(entry),
            self.plan.panel,
            self.margins(self._margins_place(place, entry.correlation)),
            self.correlations(place, entry.correlation),
            self.plan.study.targets,
        )

    @cached_property
    def grid_hash(self) -> str:
        """A hash of what two-step models follow from: the data, settings and user's classes."""
        choices = (*self._specs.values(), *self._distributions.values())
        return digest(
            np.frombuffer(self.plan.panel.to_bytes(), "u1"),
            self.plan.study.keys_for("fit"),
            [choice.identity() for choice in choices if isinstance(choice, Custom)],
        )

    def share_with_workers(self) -> None:
        """Make the temporary store now. One that a forked worker made would be lost with it."""
        self._temporary_store  # noqa: B018

    def model(self, entry: GridModel) -> Model:
        """The model itself, which can be fitted to any other days."""
        return self._two_step(entry) if entry.is_two_step else self._whole(entry.id)

    def owner(self, predictor: str, sample: str) -> str:
        """The predictor whose fits serve this one.

        Twins, which are equal up to rounding, share one fit. The unguarded search can take them far
        apart, and so fits each.
        """
        if self.method.optimiser == "unguarded":
            return predictor
        return self.plan.twins[sample].get(predictor, predictor)

    def correlations(self, place: Place, name: str) -> Correlations | None:
        """The search that yields this correlation model, or None if R is the identity.

        One search can yield several models, as DCCA's does DCC. The one that yields most is taken.
        """
        if CORRELATIONS[name].independent or len(self.plan.panel.series) == 1:
            return None
        margins = self._margins_place(place, name)
        yielded = {
            other: set(CORRELATIONS[other].covers(self.method))
            for other in sorted(self._correlations_at[place])
            if self._margins_place(place, other) == margins
        }
        searches = [other for other in yielded if name in yielded[other]]
        lead = max(searches, key=lambda other: len(yielded[other]))
        return self._correlations(margins, lead, place.distribution == "student")

    def places(self, predictors: Sequence[str] | None = None) -> list[Place]:
        """The places that have fits of their own, which leaves out a twin's."""
        places = self._correlations_at
        return [place for place in places if predictors is None or place.predictor in predictors]

    def margin_places(self, predictors: Sequence[str] | None = None) -> list[Place]:
        """The places of the volatility fits."""
        places = (
            self._margins_place(place, name)
            for place in self.places(predictors)
            for name in self._correlations_at[place]
        )
        return list(dict.fromkeys(places))

    def fit_volatility(self, predictors: Sequence[str] | None = None) -> list[FlagRow]:
        def flags(place: Place) -> list[FlagRow]:
            return [place._asdict() | flag for flag in self.margins(place).flags]

        if places := self.margin_places(predictors):
            compile_kernels(self.plan)
        return [*chain(*parallel_map(flags, places, "Volatility"))]

    def fit_correlation(self, predictors: Sequence[str] | None = None) -> list[FlagRow]:
        wanted = [(p, name) for p in self.places(predictors) for name in self._correlations_at[p]]
        # The models that stand on the same margins are one task, since they share the residuals.
        by_margins = defaultdict(list)
        for model in wanted:
            by_margins[self._margins_place(*model)].append(model)

        def flags(models: list[tuple[Place, str]]) -> list[list[FlagRow]]:
            return [self._correlate(*model) for model in models]

        tasks = list(by_margins.values())
        found = chain(*parallel_map(flags, tasks, "Correlation"))
        by_model = dict(zip(chain(*tasks), found, strict=True))
        return [row for model in wanted for row in by_model[model]]

    def fit_covariance(self) -> list[FlagRow]:
        def flags(task: tuple[str, str]) -> list[FlagRow]:
            name, sample = task
            label = {"predictor": COVARIANCE, "spec": name, "sample": sample}
            return [label | flag._asdict() for flag in self._whole_matrix_forecasts(*task).flags()]

        tasks = list(product(self._covariance, self.plan.schedules))
        # A user's code may hold threads or state that would not survive a fork.
        own = [task for task in tasks if isinstance(self._whole(task[0]), OwnModel)]
        built_in = [task for task in tasks if task not in own]
        return [*chain(*map(flags, own), *parallel_map(flags, built_in, "Covariance"))]

    @cached_property
    def _specs(self) -> dict[str, Choice]:
        return {name: pinned(spec) for name, spec in self._models.specs_by_name.items()}

    @cached_property
    def _distributions(self) -> dict[str, Choice]:
        choices = self._models.distributions_by_name
        return {name: pinned(choice) for name, choice in choices.items()}

    @cached_property
    def _correlations_at(self) -> dict[Place, list[str]]:
        """Each place that has fits of its own, and the correlation models that are wanted there."""
        entries, names = self.plan.study.grid.two_step, defaultdict[Place, list[str]](list)
        for sample, entry in product(self.plan.schedules, entries):
            names[self._place(entry, sample)].append(entry.correlation)
        return {place: list(dict.fromkeys(found)) for place, found in names.items()}

    def _place(self, entry: GridModel, sample: str) -> Place:
        return Place(sample, self.owner(entry.predictor, sample), entry.distribution, entry.spec)

    def _margins_place(self, place: Place, correlation: str) -> Place:
        """The place of the volatility fits that this correlation model stands on."""
        dynamic = bool(CORRELATIONS[correlation].dynamics)
        return place._replace(distribution=self.method.margins(place.distribution, dynamic))

    def _correlate(self, place: Place, name: str) -> list[FlagRow]:
        if (fits := self.correlations(place, name)) is None:
            return []
        try:
            self.margins(self._margins_place(place, name)).require_fitted()
        except FitError:
            return []  # The failure is flagged with the margins.
        label = place._asdict() | {"correlation": name}
        return [label | flag._asdict() for flag in fits.flags(CORRELATIONS[name])]

    def _predictor(self, name: str, roles: tuple[str, ...] = ()) -> Predictor:
        inputs = {role: self.plan.inputs[role] for role in roles}
        return Predictor(name=name, zero_return=self.method.zero_return, inputs=inputs)

    def _make_rows(self, sample: str, predictor: str, roles: tuple[str, ...] | None) -> SampleRows:
        """The columns that a predictor's models read over a sample.

        `roles` is None for a model of z alone, so that no other column can refit it.
        """
        columns = self._predictor(predictor, roles or ()).columns(self.plan.panel)
        read = {"z": columns["z"]} if roles is None else columns
        return SampleRows(read, self.plan.schedules[sample])

    def _make_margins(self, place: Place) -> Margins:
        study, choice = self.plan.study, self._specs[place.spec]
        spec = spec_of(choice)
        rows = self._rows(place.sample, place.predictor, spec.inputs if spec.forecaster else None)
        errors = self._distributions[place.distribution]
        model = choice, errors, study.engine, self.method.optimiser == "guarded"
        return Margins(rows, self.plan.panel.series, model, study.targets.steps, self.store)

    def _make_correlations(self, margins: Place, lead: str, student: bool) -> Correlations:
        def window(at: int) -> tuple[Floats, Targets]:
            return self._shocks(margins, lead)(at)

        fits = self.margins(margins)
        return Correlations(fits, window, CORRELATIONS[lead], student, self.method, self.store)

    def _make_shocks(self, margins: Place, lead: str) -> Callable[[int], tuple[Floats, Targets]]:
        return cache(partial(window_shocks, self.margins(margins), CORRELATIONS[lead], self.method))

    def _two_step(self, entry: GridModel) -> TwoStep:
        choice = self._specs[entry.spec]
        return TwoStep(
            self._predictor(entry.predictor, spec_of(choice).inputs),
            choice,
            self._distributions[entry.distribution],
            CORRELATIONS[entry.correlation],
            self.method,
            self.plan.study.engine,
        )

    def _make_whole(self, name: str) -> Model:
        return covariance_model(self._covariance[name], self.plan.study.scheme == "expanding")

    def _whole_matrix_forecasts(self, name: str, sample: str) -> CovarianceForecasts | OwnForecasts:
        model, plan = self._whole(name), self.plan
        design = plan.panel, plan.schedules[sample], plan.study.targets
        if isinstance(model, OwnModel):
            return OwnForecasts(
                model, *design, self.store if model.identity else self._temporary_store
            )
        return CovarianceForecasts(model, *design, self.store)

    @cached_property
    def _temporary_store(self) -> Store:
        """A store for this run alone, for the fits of code that may change unseen."""
        return Store.temporary()
