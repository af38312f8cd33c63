"""After a stage is forced, nothing that was made from its old fits is used, even by a later run."""

import os

import pandas as pd
import pytest

import volmcs as package
from volmcs.workflow import session

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# No hash sees the file that these read, which is what `--forcerun` is for.
READS_A_FILE = """
from pathlib import Path
from arch.univariate import EWMAVariance

class Smoothed(EWMAVariance):
    def __init__(self):
        super().__init__(float(Path("number").read_text()))

def scaled(past, horizon):
    return float(Path("number").read_text()) * past.returns.cov()
"""


@pytest.fixture
def outdated(volmcs, write_study, tmp_path, monkeypatch):
    """Run a study of these models to its losses, and then change the file that they read."""

    def run(models, **keys):
        monkeypatch.chdir(tmp_path)
        (tmp_path / "own.py").write_text(READS_A_FILE)
        (tmp_path / "number").write_text("0.94")
        write_study(tmp_path, horizons=[1], models=models, **keys)
        volmcs.run(tmp_path, "losses")
        (tmp_path / "number").write_text("0.8")
        return package.open_results("results/tiny").losses()

    return run


def assert_is_fresh(before):
    saved, fresh = package.open_results("results/tiny"), package.Study("config.yaml").run()
    pd.testing.assert_frame_equal(saved.losses(), fresh.losses(), rtol=1e-9)
    assert (saved.losses() != before).any().all()


def test_what_follows_a_forced_stage_is_fitted_again_by_a_later_run(volmcs, outdated, tmp_path):
    own = {"name": "smoothed", "class": "own.py:Smoothed"}
    before = outdated(
        {"volatility": [own], "correlations": ["ccc", "naive"], "distributions": ["normal"]},
        # Both models stay in the set, so the combination's weights are as they were.
        combined=True,
        mcs={"alpha": 1e-6},
    )
    volmcs.run(tmp_path, "volatility", "--forcerun", "volatility")
    volmcs.run(tmp_path, "losses")
    assert_is_fresh(before)


def test_a_forced_run_that_was_stopped_goes_on_without_the_flag(volmcs, outdated, tmp_path):
    def stop_before_the_first_job():
        begin = session.WorkflowSession._begin

        def begin_and_exit(self):
            begin(self)
            os._exit(1)

        session.WorkflowSession._begin = begin_and_exit

    own = {"name": "own", "function": "own.py:scaled"}
    before = outdated({"volatility": [], "covariance": [own]})
    forced = ("losses", "--forcerun", "covariance")
    volmcs.run(tmp_path, *forced, succeeds=False, prepare=stop_before_the_first_job)
    volmcs.run(tmp_path, "losses")
    assert_is_fresh(before)
