"""Whole runs, through the command line and Snakemake."""

import json
import os
import re
import subprocess
import sys
import threading
import zipfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pandas as pd
import pytest

import volmcs as package
from volmcs.cli.main import main
from volmcs.study.config.loading import load_config
from volmcs.study.config.shipped import PIPELINE
from volmcs.workflow.lock import hold_lock
from volmcs.workflow.result_files import read_csv

COLUMNS = (
    "model predictor family spec distribution correlation "
    "mean_loss statistic pvalue included bucket"
)


def test_a_study_with_odd_names_runs_to_its_report(volmcs, write_study, tiny_panel, tmp_path):
    folder = tmp_path / "my {own} study"
    series = {"SIM01": "<b>x</b>", "SIM02": "$(date)", "SIM03": "日経"}
    panel = tiny_panel.replace({"Symbol": series}).rename(columns={"rv5": "=1+1", "rv10": "../x"})
    own = {"name": "a_b & 5%", "class": "EWMAVariance", "args": {"lam": 0.9}}
    config = write_study(
        folder,
        panel,
        predictors=["=1+1"],
        proxies=["../x"],
        samples=[{"name": "{x} 'y'", "start": 10}],
        horizons=[1],
        models={"volatility": ["garch_1_1_1", "har_j", own]},
        conditional={"window": 30, "models": 2},
    )
    shares = [int(share) for share in re.findall(r"(?m)^ *(\d+)%", volmcs(folder, "run"))]
    assert shares == sorted(shares) and shares[0] < 10 and shares[-1] > 60
    results = folder / "results/tiny"
    assert {path.name for path in tmp_path.iterdir()} == {folder.name}

    (path,) = results.glob("mcs/*")
    assert "\n'=1+1/" in path.read_text()
    scores = read_csv(path)
    assert list(scores) == COLUMNS.split()
    assert "=1+1/a_b & 5%/normal/dcca" in set(scores["model"])
    (losses,) = (pd.read_parquet(path) for path in results.glob("losses/*"))
    assert list(losses) == list(scores["model"])
    assert list(package.mcs(losses, reps=200).pvalues) == list(scores["pvalue"])
    assert list(package.buckets(losses, reps=200)) == list(scores["bucket"])

    assert len(list(results.glob("tables/*"))) == 11
    assert len(list(results.glob("conditional/*"))) == 3
    assert [path.read_bytes()[:4] for path in results.glob("figures/*")] == [b"%PDF"] * 3
    page = (results / "report.html").read_text()
    assert "<b>x</b>" not in page
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    provenance = json.loads((results / "provenance.json").read_text())
    assert provenance["packages"]["pandas"] == pd.__version__
    assert list(provenance["data"]) == ["panel.csv"]
    assert load_config(results / "config.yaml").study == load_config(config).study
    assert "Nothing to be done" in volmcs.run(folder, "results/tiny/config.yaml")


def test_plain_snakemake_stops_on_a_bad_config_before_any_job(write_study, tmp_path):
    write_study(tmp_path, windw=5)
    command = [sys.executable, "-m", "snakemake", "-s", PIPELINE / "Snakefile"]
    done = subprocess.run(
        [*command, "--configfile", "config.yaml"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "config.yaml: studies.tiny.windw: unknown key. Did you mean 'window'?" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "results").exists()


def test_two_runs_of_one_study_do_not_overlap(volmcs, write_study, tmp_path):
    write_study(tmp_path)
    hold_lock(tmp_path / "results/tiny")
    assert "Another run is writing" in volmcs.run(tmp_path, succeeds=False)


@pytest.fixture
def server(tmp_path):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with HTTPServer(("127.0.0.1", 0), handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}"
        running.shutdown()


def test_the_library_is_fetched_once_and_then_left_alone(
    volmcs, write_study, server, tmp_path, monkeypatch
):
    copies = [{"url": f"{server}/{name}"} for name in ("gone.csv", "panel.csv")]
    write_study(tmp_path, data={"source": "oxford-man", "copies": copies})
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    volmcs.run(tmp_path, "volatility")
    library = tmp_path / "data/oxfordmanrealizedvolatilityindices.csv"
    assert library.read_bytes() == (tmp_path / "panel.csv").read_bytes()
    assert set(volmcs.pending(tmp_path, "volatility", "--forceall")) == {
        *("align_data", "save_provenance", "fit_volatility", "volatility", "total")
    }
    library.unlink()
    assert "Nothing to be done" not in volmcs.run(tmp_path, "volatility")
    assert library.exists()


def test_a_description_may_be_longer_than_an_argument(volmcs, write_study, tmp_path):
    write_study(tmp_path, samples=[{"name": "x" * 70_000, "start": 0}])
    volmcs.run(tmp_path, "data")
    assert (tmp_path / "results/tiny/provenance.json").stat().st_size > 2**17


def test_check_describes_the_simulated_study_without_writing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["check", "--study", "simulated"]) == 0
    output = capsys.readouterr().out
    assert "Simulated data: 10 series on 3600 common days" in output
    assert "Models: 4800. Model confidence sets: 16." in output
    assert not list(tmp_path.iterdir())


def test_a_wheel_carries_the_workflow(volmcs, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=PIPELINE, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(site := tmp_path / "site packages")
    (empty := tmp_path / "empty").mkdir()
    output = volmcs(empty, "run", "--dry-run", env=os.environ | {"PYTHONPATH": str(site)})
    assert f"{site}/volmcs/pipeline/profiles/default" in output
    assert "results/demo/report.html" in output


def test_the_snakefile_reads_no_data_and_every_job_has_a_log(volmcs, write_study, tmp_path):
    write_study(tmp_path, conditional=True)
    (tmp_path / "panel.csv").write_text("no table")
    assert volmcs.pending(tmp_path)["fit_volatility"] == 1
    lints = volmcs.run(tmp_path, "--lint", succeeds=False)
    assert "Lints for" in lints
    assert "No log directive" not in lints
