"""The stored measures of risk serve a new alpha, and never another question."""

import shutil

import pandas as pd
import pytest

import volmcs as package
from volmcs.study.steps.follow import Follower
from volmcs.workflow.result_files import read_losses, write_losses

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MODEL = "rv5/garch_1_1_1/normal/dcc"


@pytest.fixture
def assessed(monkeypatch):
    """An entry for each model that is assessed, rather than read from the store."""
    calls, assess = [], Follower._assess
    monkeypatch.setattr(Follower, "_assess", lambda self: calls.append(1) or assess(self))
    return calls


@pytest.mark.parametrize(
    ("change", "scale", "is_reused"),
    [
        ({"mcs": {"alpha": 0.95}}, 1, True),
        ({"risk": {"level": 0.9}}, 1, False),
        ({"risk": {"weights": {"SIM01": 1}}}, 1, False),
        ({"refit_every": 30}, 1, False),
        # The forecasts and the losses see only the returns' signs, so they stay as they are.
        ({}, 1.1, False),
    ],
)
def test_stored_measures_serve_only_the_same_question(
    write_study, tiny_panel, tmp_path, monkeypatch, assessed, change, scale, is_reused
):
    def calibration(panel, cache, **keys):
        models = {"volatility": ["garch_1_1_1"], "correlations": ["dcc", "naive"]}
        config = write_study(tmp_path, panel, horizons=[1], models=models, **keys)
        return package.Study(config).run(cache).calibration(model=MODEL)

    monkeypatch.chdir(tmp_path)
    calibration(tiny_panel, "fits")
    changed = tiny_panel.assign(open_to_close=scale * tiny_panel["open_to_close"])
    again = calibration(changed, "fits", **change)
    assert len(assessed) == (1 if is_reused else 2)
    pd.testing.assert_frame_equal(again, calibration(changed, None, **change), check_exact=True)


def test_a_folder_whose_losses_differ_is_not_given_the_stored_measures(folder):
    """Such are the results of older code, which left no receipts, beside a newer study's store."""
    results = folder / "results/tiny"
    shutil.rmtree(results / ".receipts")
    assert len(package.open_results(results).calibration(model="best"))
    for path in results.glob("losses/*"):
        write_losses(1.01 * read_losses(path), path)
    with pytest.raises(ValueError, match="today's do not give the losses"):
        package.open_results(results).calibration(model="best")


def test_a_report_from_stored_measures_is_the_same_and_a_forced_one_is_not_from_them(
    volmcs, finished, folder
):
    def stored():
        return {(path, path.stat().st_mtime_ns) for path in folder.glob("results/fits/risk/*")}

    before = stored()
    (folder / "results/tiny/report.html").unlink()
    volmcs.run(folder)
    assert before and stored() == before
    for name in ("results/tiny/report.html", "results/tiny/tables/calibration.csv"):
        assert (folder / name).read_bytes() == (finished / name).read_bytes()
    volmcs.run(folder, "--forcerun", "report")
    assert len(stored()) == len(before) and not stored() & before


def test_measures_that_cannot_be_stored_are_still_given(write_study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    models = {"volatility": ["garch_1_1_1"], "correlations": ["dcc", "naive"]}
    results = package.Study(write_study(tmp_path, horizons=[1], models=models)).run("fits")
    # Not even root can make a folder within a file.
    (blocked := tmp_path / "fits/risk").touch()
    unstored = results.calibration(model=MODEL)
    assert blocked.is_file() and len(unstored)
