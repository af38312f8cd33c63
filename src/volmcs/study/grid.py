"""The models of a study."""

from itertools import product
from typing import Literal, NamedTuple

import pandas as pd

from volmcs.settings import Settings

Correlation = Literal["naive", "ccc", "dcc", "dcca"]
EXTERNAL = "external"


class Model(NamedTuple):
    predictor: str
    family: str
    spec: str
    distribution: str
    correlation: str

    @property
    def id(self) -> str:
        """Users' names may hold a slash, so an id is never split: look it up in the grid."""
        return "/".join((self.predictor, self.spec, self.distribution, self.correlation))

    @classmethod
    def external(cls, name: str) -> "Model":
        """Forecasts that were made elsewhere."""
        return cls(EXTERNAL, EXTERNAL, name, "none", EXTERNAL)


class Grid(Settings):
    predictors: tuple[str, ...]
    families: dict[str, str]
    """Each specification's family."""
    distributions: tuple[str, ...]
    correlations: tuple[Correlation, ...]
    external: tuple[str, ...] = ()

    def models(self) -> list[Model]:
        choices = product(self.predictors, self.families, self.distributions, self.correlations)
        fitted = [Model(name, self.families[spec], spec, *rest) for name, spec, *rest in choices]
        return fitted + [Model.external(name) for name in self.external]

    def to_frame(self) -> pd.DataFrame:
        """A row a model, indexed by its id."""
        models = self.models()
        return pd.DataFrame(models, pd.Index([model.id for model in models], name="model"))
