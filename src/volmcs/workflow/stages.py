"""The stages of a study: what each follows, and which of the package's code is its own.

A job reruns when code that it imports is edited. But every job imports the config, which imports
the models, which import the tests. So a job disregards the code of stages that it does not follow.
Code that no stage claims counts for every job that imports it, which is always safe.
"""

from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import NamedTuple

from volmcs.numerics.fingerprint import source_hash

_PACKAGE = Path(__file__).parents[1]


class WorkflowStage(NamedTuple):
    rule: str
    """The rule that `--forcerun` reruns when it is given the stage's name."""
    follows: tuple[str, ...] = ()
    code: tuple[str, ...] = ()
    """Patterns of paths in the package. Where two stages claim a file, the later one has it."""


STAGES = {
    "data": WorkflowStage("align_data"),
    "volatility": WorkflowStage(
        "fit_volatility", ("data",), ("models/volatility/*", "study/steps/fit/margins.py")
    ),
    "engine_check": WorkflowStage(
        "check_engine", ("volatility",), ("study/steps/fit/engine_check.py",)
    ),
    "correlation": WorkflowStage(
        "fit_correlation",
        ("volatility",),
        ("models/correlation/*", "study/steps/fit/correlations.py"),
    ),
    "covariance": WorkflowStage(
        "fit_covariance",
        ("data",),
        (
            *("models/covariance/*", "study/steps/fit/covariance.py"),
            *("models/own/*", "study/steps/fit/own.py"),
        ),
    ),
    "losses": WorkflowStage(
        "score_forecasts",
        ("correlation", "covariance"),
        (
            *("loss/*", "study/steps/score.py", "study/steps/combine.py"),
            *("study/steps/fit/two_step.py", "study/steps/fit/external.py"),
        ),
    ),
    "mcs": WorkflowStage("find_mcs", ("losses",), ("compare/*", "study/steps/compare.py")),
    "conditional": WorkflowStage(
        "rank_conditionally", ("mcs",), ("compare/conditional/*", "study/steps/conditional.py")
    ),
    "report": WorkflowStage(
        "write_report",
        ("tables", "conditional", "engine_check"),
        (
            *("report/page/*", "report/assets/*", "study/steps/report.py"),
            *("risk/*", "study/steps/risk.py", "study/steps/follow.py"),
        ),
    ),
    "tables": WorkflowStage(
        "set_tables",
        ("mcs",),
        ("report/tables/*", "report/assets/*.tex", "report/assets/*.csv", "study/steps/table.py"),
    ),
    "audit": WorkflowStage("audit_losses", ("report",)),
}
# The stage `data` reads from this catalogue which measures a model needs.
_UNCLAIMED = {"models/volatility/realised/catalogue.py"}


@cache
def code_hash(module: str, stage: str | None) -> str:
    """A hash of the code that a task in `module` runs as part of `stage`, or of no stage."""

    def follows(source: Path, other: Path) -> bool:
        is_import = other.suffix == ".py"
        return _counts(other, stage) or (is_import and _computes(source))

    return source_hash(module, follows=follows)


def _counts(path: Path, stage: str | None) -> bool:
    owner = _owner(path)
    return stage is None or owner is None or owner in _up_to(stage)


@cache
def _computes(path: Path) -> bool:
    """A stage's numerical code runs whatever it imports, even if another stage claims that."""
    return _owner(path) is not None and not path.is_relative_to(_PACKAGE / "study")


@cache
def _owner(path: Path) -> str | None:
    name = path.relative_to(_PACKAGE).as_posix()
    if name in _UNCLAIMED:
        return None
    for stage, facts in reversed(STAGES.items()):
        if any(fnmatchcase(name, pattern) for pattern in facts.code):
            return stage
    return None


@cache
def _up_to(stage: str) -> frozenset[str]:
    """The stage, and all those that it follows."""
    return frozenset({stage}).union(*map(_up_to, STAGES[stage].follows))
