"""Reruns are minimal and sufficient, whatever has happened since the last run."""

import shutil
import signal
import time
from importlib import import_module

import pandas as pd
import psutil
import pytest

import volmcs as package

STAGES = ("fit_volatility", "fit_correlation", "score_forecasts", "find_mcs")
SET = "results/tiny/mcs/stein-rv5-one-h1-stationary.csv"
ALL = (1, 1, 2, 2)


def stages(pending):
    return tuple(pending.get(rule, 0) for rule in STAGES)


def written(folder, stage):
    return {p.name: p.stat().st_mtime_ns for p in folder.glob(f"results/fits/{stage}/*")}


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("seed=0", (0, 0, 0, 0)),
        ("mcs.alpha=0.25", (0, 0, 0, 2)),
        ("losses=[stein, mad]", (0, 0, 2, 2)),
        ("window=299", ALL),
    ],
)
def test_a_changed_key_reruns_what_uses_it(volmcs, folder, setting, expected):
    assert stages(volmcs.pending(folder, "mcs", "--set", setting)) == expected


@pytest.mark.usefixtures("threaded_blas")
def test_a_rerun_on_changed_data_equals_a_run_from_python(
    volmcs, write_study, tiny_panel, base, folder
):
    kept = written(folder, "volatility")
    write_study(
        folder, tiny_panel.assign(rv10=tiny_panel["rsv"]), **base | {"samples": base["samples"][:1]}
    )
    (mine := folder / "results/tiny/mcs/stein-rv5-two-notes.csv").touch()
    output = volmcs(folder, "run", "mcs")
    assert kept.items() < written(folder, "volatility").items()
    assert list(folder.glob("results/tiny/[cdm]*/*-two-*")) == [mine]
    assert not list(folder.glob("results/tiny/losses/*-two-*"))

    saved = package.open_results(folder / "results/tiny")
    fresh = package.Study(folder / "config.yaml", data={"path": folder / "panel.csv"}).run()
    pd.testing.assert_frame_equal(saved.losses(), fresh.losses(), check_exact=True)
    pd.testing.assert_frame_equal(saved.sets(), fresh.sets(), check_exact=True)
    best = fresh.sets()["mean_loss"].idxmin()
    assert saved.forecasts("best").equals(fresh.forecasts(best))
    assert f"Best model: {best}" in output
    assert "last 49 days are unused" in output
    assert len(output.splitlines()) < 20

    lines = volmcs(folder, "forecast", "--horizon", "3", "--cumulative").splitlines()
    row = next(line for line in lines if line.startswith("SIM02,")).split(",")
    expected = fresh.forecast(best, 3, cumulative=True).loc["SIM02"]
    assert list(map(float, row[1:])) == pytest.approx(list(expected), rel=1e-12)


def test_a_forced_stage_is_really_fitted_again(volmcs, folder):
    volatility, correlation = written(folder, "volatility"), written(folder, "correlation")
    volmcs.run(folder, "correlation", "--forcerun", "correlation")
    assert written(folder, "volatility") == volatility
    again = written(folder, "correlation")
    assert again.keys() == correlation.keys()
    assert not again.items() & correlation.items()
    assert stages(volmcs.pending(folder, "mcs")) == (0, 0, 2, 2)


def test_the_store_can_be_deleted(volmcs, folder):
    shutil.rmtree(folder / "results/fits")
    assert "Nothing to be done" in volmcs.run(folder, "mcs")
    results = package.open_results(folder / "results/tiny")
    assert results.forecasts("rv10/arch_1/normal/dcca", "two").shape == (180, 3)
    assert not (folder / "results/fits").exists()


def test_results_that_a_later_stage_has_left_behind_are_refused(volmcs, folder):
    volmcs.run(folder, "data", "--set", "mcs.alpha=0.5")
    results = package.open_results(folder / "results/tiny")
    assert results.losses(sample="one").shape == (60, 17)
    with pytest.raises(ValueError, match="was made before"):
        results.sets(sample="one")


def test_a_later_stage_is_checked_against_the_saved_panel_without_reading_the_data(volmcs, folder):
    def without_a_reader():
        import_module("volmcs.workflow.session").current_data = None

    arguments = ("check_data", "--set", "mcs.alpha=0.5")
    assert "Finished" in volmcs.run(folder, *arguments, prepare=without_a_reader)
    data = (folder / "panel.csv").read_text().splitlines(keepends=True)
    (folder / "panel.csv").write_text("".join(data[:600]))
    panel = (folder / "results/tiny/panel.npz").read_bytes()
    assert "runs past the data" in volmcs.run(folder, *arguments, succeeds=False)
    assert (folder / "results/tiny/panel.npz").read_bytes() == panel


def test_a_study_that_cannot_run_leaves_the_results_alone(volmcs, finished, folder):
    output = volmcs(folder, "run", "mcs", "--set", "test_days=900", succeeds=False)
    assert "runs past the data" in output
    assert len(output.splitlines()) == 1
    for name in (SET, "results/tiny/provenance.json"):
        assert (folder / name).read_bytes() == (finished / name).read_bytes()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_no_job_outlives_a_stopped_run(volmcs, write_study, base, finished, tmp_path, stop):
    (tmp_path / "own.py").write_text(
        "import pathlib, time\n"
        "def slow(past, horizon):\n    pathlib.Path('started').touch()\n    time.sleep(600)\n"
    )
    write_study(
        tmp_path, **base | {"models": {"covariance": {"name": "x", "function": "own.py:slow"}}}
    )
    process = volmcs.start(tmp_path, "run", "covariance")
    while not (tmp_path / "started").exists():
        assert process.poll() is None, process.communicate()
        time.sleep(0.05)
    family = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(stop)
    assert "Traceback" not in process.communicate()[0]
    _, alive = psutil.wait_procs(family, timeout=10)
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
    if stop == signal.SIGKILL:
        volmcs.run(tmp_path, "mcs", "--cores", "1", "--set", "models.covariance=[ewma_94]")
        assert (tmp_path / SET).read_text() == (finished / SET).read_text()


def test_the_ending_is_of_the_folder_and_the_jobs_that_were_asked_for(volmcs, folder, tmp_path):
    config = str(folder / "config.yaml")
    output = volmcs(tmp_path, "run", config, "mcs", "--directory", str(folder))
    assert "Best model" in output and "The results are in copy/results/tiny/." in output
    output = volmcs(folder, "run", "--until", "fit_volatility")
    assert "The results are in results/tiny/." in output and "Report" not in output


def test_a_new_alpha_leaves_the_pvalues_of_the_stability_runs_alone(volmcs, folder):
    assert set(volmcs.pending(folder, "--set", "mcs.alpha=0.25")) == {
        *("save_provenance", "find_mcs", "rank_conditionally", "set_tables", "write_report"),
        *("all", "total"),
    }
    assert "test_stability" in volmcs.pending(folder, "--set", "mcs.reps=100")


def test_an_edited_model_is_scored_again_though_the_store_is_deleted(volmcs, write_study, tmp_path):
    def run_with(scale, target):
        source = f"def own(past, horizon):\n    return {scale} * past.returns.cov()\n"
        (tmp_path / "own.py").write_text(source)
        volmcs.run(tmp_path, target)

    models = {"volatility": [], "covariance": [{"name": "own", "function": "own.py:own"}]}
    write_study(tmp_path, horizons=[1], models=models)
    run_with(1, "losses")
    before = package.open_results(tmp_path / "results/tiny").losses()
    run_with(2, "covariance")
    shutil.rmtree(tmp_path / "results/fits")
    with pytest.raises(ValueError, match="was made before"):
        package.open_results(tmp_path / "results/tiny").losses()
    run_with(2, "losses")
    assert (package.open_results(tmp_path / "results/tiny").losses() != before).all(axis=None)


@pytest.mark.parametrize("lost", ["panel.npz", "diagnostics/noisy-stein-rv5-two-h1-stationary.csv"])
def test_a_lost_file_is_made_again_though_the_report_is_there(volmcs, folder, lost):
    (folder / "results/tiny" / lost).unlink()
    assert lost in volmcs.run(folder, "--dry-run", "--quiet", "host")


def test_a_folder_that_is_copied_under_another_name_is_a_study_of_its_own(volmcs, folder):
    original = folder / "results/tiny"
    contents = {path: path.read_bytes() for path in original.rglob("*") if path.is_file()}
    shutil.copytree(original, folder / "results/twin")
    assert stages(volmcs.pending(folder, "mcs", "--name", "twin")) == (0, 0, 0, 0)
    volmcs.run(folder, "mcs", "--name", "twin", "--set", "mcs.alpha=0.5")
    assert {path: path.read_bytes() for path in contents} == contents
    assert package.open_results(folder / "results/twin").sets(sample="one").shape[0] == 17
