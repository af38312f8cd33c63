"""The volatility specifications. Each says what it reads, what fits it, and what a fit costs."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from volmcs.errors import InputError, suggest
from volmcs.models.volatility.custom import Custom
from volmcs.models.volatility.engines.arch_engine import DISTRIBUTIONS, ArchEngine
from volmcs.models.volatility.engines.fast_engine import FastEngine
from volmcs.models.volatility.engines.protocol import Engine
from volmcs.models.volatility.engines.realised_engine import RealisedEngine
from volmcs.models.volatility.families.catalogue import FAMILIES, TABLE_3, parse
from volmcs.models.volatility.families.family import Family
from volmcs.models.volatility.processes.catalogue import PROCESSES
from volmcs.models.volatility.realised.catalogue import FORECASTERS
from volmcs.models.volatility.realised.forecaster import Forecaster

Choice = str | Custom
"""A built-in specification or distribution by its id, or the user's own."""
EngineName = Literal["fast", "arch"]

# The seconds that one core takes to fit one series on 1500 days.
COMPILED_FIT_SECONDS, _ARCH_FIT_SECONDS, _REGRESSION_SECONDS = 0.6e-3, 70e-3, 2e-3
_MOST_LAGS = 10_000


@dataclass(frozen=True)
class Spec:
    """A specification. It has exactly one of `process` and `forecaster`."""

    family: str
    process: Callable[[], Any] | None = None
    """Builds it as an `arch` volatility process."""
    kernel: Family | None = None
    """The same process as one of the fast engine's families."""
    forecaster: Forecaster | None = None
    """A model of a realised measure, such as HAR."""

    @property
    def inputs(self) -> tuple[str, ...]:
        """The roles of the measures that it reads besides its predictor, such as `bipower`."""
        return self.forecaster.inputs if self.forecaster else ()

    @property
    def needs_returns(self) -> bool:
        """A model of z needs the returns for z's sign."""
        return self.forecaster is None or self.forecaster.needs_returns

    @property
    def simulates_paths(self) -> bool:
        """Whether its forecasts of distant days are means over many paths of shocks."""
        return self.kernel is not None and self.family == "aparch"

    def is_compiled(self, distribution: Choice, engine: EngineName = "fast") -> bool:
        """Whether the fast engine fits it."""
        has_kernel = self.kernel is not None and self.kernel.compiled
        return engine == "fast" and has_kernel and distribution in ("normal", "student")

    def uses_arch(self, distribution: Choice, engine: EngineName) -> bool:
        """Whether the package `arch` fits it, which is far slower."""
        return self.forecaster is None and not self.is_compiled(distribution, engine)

    def fit_seconds(self, distribution: Choice, engine: EngineName) -> float:
        """Roughly what one core takes to fit one series on 1500 days."""
        if self.forecaster:
            return _REGRESSION_SECONDS
        return _ARCH_FIT_SECONDS if self.uses_arch(distribution, engine) else COMPILED_FIT_SECONDS


_BY_ID = {id: Spec(model.family, process=model.build) for id, model in PROCESSES.items()} | {
    id: Spec(model.family, forecaster=model) for id, model in FORECASTERS.items()
}


@cache
def built_in_spec(id: str) -> Spec | None:
    """The specification with this id, if there is one. The fast families take any orders."""
    name, *orders = id.split("_")
    if name in FAMILIES and any(
        order.isdecimal() and float(order) > _MOST_LAGS for order in orders
    ):
        raise InputError(f"{id:.40} has more than {_MOST_LAGS:,} lags. Give it a lower order.")
    if family := parse(id):
        return Spec(family.name, process=family.build, kernel=family)
    return _BY_ID.get(id)


def spec_of(choice: Choice) -> Spec:
    """Raises `InputError` for a name that is no single specification's id."""
    if isinstance(choice, Custom):
        return Spec(choice.name, process=choice.build)
    if spec := built_in_spec(choice):
        return spec
    first = _members(choice)[0]
    raise InputError(f"{choice!r} is a family. Give one of its spec ids, such as {first!r}.")


def name_of(choice: Choice) -> str:
    return choice if isinstance(choice, str) else choice.name


def family_of(choice: Choice) -> str:
    return spec_of(choice).family


def is_compiled(choice: Choice, distribution: Choice) -> bool:
    """Whether the fast engine covers this model. It hands the others to `arch`."""
    return spec_of(choice).is_compiled(distribution)


def pinned(choice: Choice) -> Choice:
    """The same choice, which goes on running a user's code as it is now, even if it is edited."""
    return choice.pinned() if isinstance(choice, Custom) else choice


def expand(choices: Iterable[Choice]) -> list[Choice]:
    """The specifications that a list of families, spec ids and custom models names, once each."""
    specs: dict[str, Choice] = {}
    for choice in choices:
        for spec in [choice] if isinstance(choice, Custom) else _members(choice):
            if specs.setdefault(name_of(spec), spec) != spec:
                raise InputError(f"two models are named {name_of(spec)!r}. Rename one.")
    return list(specs.values())


def engine_for(
    choice: Choice, distribution: Choice, engine: EngineName, guarded: bool = True
) -> Engine:
    """Unless `guarded`, any peak of the likelihood will do, and so will any positive forecast."""
    errors = distribution.build if isinstance(distribution, Custom) else distribution
    if isinstance(errors, str) and errors not in DISTRIBUTIONS:
        raise InputError(f"{errors!r} is not a distribution. {suggest(errors, DISTRIBUTIONS)}")
    spec = spec_of(choice)
    if spec.forecaster:
        return RealisedEngine(spec.forecaster, guarded)
    if spec.kernel and spec.is_compiled(distribution, engine):
        return FastEngine(spec.kernel, name_of(distribution), guarded)
    assert spec.process
    return ArchEngine(spec.process, errors, guarded)


def _members(name: str) -> list[Choice]:
    """The ids that a family's name stands for, or the one spec with this id."""
    if name in FAMILIES:
        return list(FAMILIES[name].usual_specs)
    if built_in_spec(name):
        return [name]
    if members := [id for id, spec in _BY_ID.items() if spec.family == name]:
        return list(members)
    if match := re.fullmatch(r"(garch|egarch|aparch|gjr)\W?_?(\d)[\W_]?(\d)\W?", name.lower()):
        family, p, q = match.groups()
        asymmetric_lags = 0 if family == "garch" else 1
        meant = f"{family.replace('gjr', 'garch')}_{p}_{asymmetric_lags}_{q}"
        raise InputError(
            f"{name!r} is not a spec id, which gives the orders p, o and q, with o for asymmetry. "
            f"Did you mean {meant!r}?"
        )
    known = [*FAMILIES, *TABLE_3, *_BY_ID, *(spec.family for spec in _BY_ID.values())]
    raise InputError(f"{name!r} is not a family or a spec id. {suggest(name, known)}")
