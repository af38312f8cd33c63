"""Reruns are minimal and sufficient."""

import os
import shutil
import signal
import time
from pathlib import Path

import pandas as pd
import pytest

import volmcs as package
from volmcs.study.shipped import PIPELINE

FITS = ("fit_volatility", "fit_correlation")
BASE = {"predictors": ["rv5", "rv10"]}


@pytest.fixture(scope="module")
def finished(volmcs, write_study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    write_study(folder, **BASE)
    volmcs(folder, "run", "mcs", "--cores", "2")
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return Path(shutil.copytree(finished, tmp_path / "copy"))


def stages(pending):
    return tuple(pending.get(rule, 0) for rule in (*FITS, "score_forecasts", "find_mcs"))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, (0, 0, 0, 0)),
        ({"mcs": {"alpha": 0.25}}, (0, 0, 0, 1)),
        ({"proxies": ["rv5", "bv"], "losses": ["stein", "mad"]}, (0, 0, 3, 3)),
        ({"predictors": ["bv", "rv5", "rv10"]}, (1, 1, 1, 1)),
        ({"samples": [{"name": "one", "start": 10}, {"name": "two", "start": 0}]}, (2, 2, 1, 1)),
        ({"method": {"targets": "centred"}}, (0, 2, 1, 1)),
    ],
)
def test_a_changed_setting_reruns_what_uses_it(volmcs, write_study, folder, changes, expected):
    write_study(folder, **BASE | changes)
    assert stages(volmcs.pending(folder, "mcs")) == expected


@pytest.mark.parametrize(("row", "expected"), [(100, (1, 1, 1, 1)), (400, (0, 0, 0, 0))])
def test_changed_data_reruns_what_reads_it(volmcs, write_study, tiny_panel, folder, row, expected):
    panel = tiny_panel.copy()
    panel.iloc[row, panel.columns.get_loc("rv10")] *= 2
    write_study(folder, panel, **BASE)
    assert stages(volmcs.pending(folder, "mcs")) == expected


def test_a_rerun_on_changed_data_equals_a_fresh_run(
    volmcs, write_study, tiny_panel, folder, tmp_path
):
    panel = tiny_panel.assign(rv10=tiny_panel["rsv"])
    for place in (folder, tmp_path / "fresh"):
        write_study(place, panel, predictors=["rv5", "rv10"], proxies=["bv"])
        volmcs(place, "run", "losses")
    name = "results/tiny/losses/stein-bv-one-h1.parquet"
    assert pd.read_parquet(folder / name).equals(pd.read_parquet(tmp_path / "fresh" / name))


@pytest.mark.parametrize(
    ("module", "expected"),
    [("correlation/screen.py", (0, 2, 1, 1)), ("compare/two_pass.py", (0, 0, 0, 1))],
)
def test_changed_code_reruns_its_stage(volmcs, folder, tmp_path, monkeypatch, module, expected):
    source = Path(shutil.copytree(Path(package.__file__).parent, tmp_path / "site/volmcs"))
    for name in ("workflow", "profiles"):
        shutil.copytree(PIPELINE / name, source / "pipeline" / name, dirs_exist_ok=True)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(PIPELINE / name, source / "pipeline")
    with (source / module).open("a") as file:
        file.write("# edited\n")
    monkeypatch.setenv("PYTHONPATH", str(source.parent))
    assert stages(volmcs.pending(folder, "mcs")) == expected


def test_a_killed_run_resumes_on_other_cores_to_the_same_results(
    volmcs, write_study, finished, tmp_path
):
    write_study(tmp_path, **BASE)
    process = volmcs.start(tmp_path, "run", "mcs", "--cores", "1", start_new_session=True)
    while not list(tmp_path.glob("results/tiny/fits/*/*/volatility-*")):
        assert process.poll() is None, process.communicate()
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    assert not (tmp_path / "results/tiny/mcs").exists()

    volmcs(tmp_path, "run", "mcs", "--cores", "1")
    for horizon in (1, 5):
        name = f"results/tiny/mcs/stein-rv5-one-h{horizon}-stationary.csv"
        ours, expected = pd.read_csv(tmp_path / name), pd.read_csv(finished / name)
        pd.testing.assert_frame_equal(ours, expected, check_exact=True)
