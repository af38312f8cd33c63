"""An edit to a stage's code reruns that stage and what follows it, and nothing else."""

import os
import shutil
from pathlib import Path

import pytest

import volmcs as package
from volmcs.numerics import fingerprint
from volmcs.study.config.shipped import PIPELINE
from volmcs.workflow import receipts, stages
from volmcs.workflow.result_files import read_csv

PACKAGE = Path(package.__file__).parent
REPORT = {"write_report"}
TABLES = {"set_tables", *REPORT}
SETS = {"find_mcs", "test_stability", "rank_conditionally", *TABLES}
LOSSES = {"score_forecasts", *SETS}
COVARIANCE = {"fit_covariance", "list_flagged_windows", *LOSSES}
CORRELATION = {"fit_correlation", "list_flagged_windows", *LOSSES}
VOLATILITY = {"fit_volatility", "check_engine", *CORRELATION}
EVERYTHING = {"align_data", "save_provenance", *VOLATILITY, *COVARIANCE}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the package, as a wheel would install it."""
    copy = Path(shutil.copytree(PACKAGE, tmp_path_factory.mktemp("site") / "volmcs"))
    for name in ("workflow", "profiles"):
        shutil.copytree(PIPELINE / name, copy / "pipeline" / name, dirs_exist_ok=True)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(PIPELINE / name, copy / "pipeline")
    return copy


@pytest.fixture
def edit(source):
    edited = {}

    def append(name, line="edited = True"):
        edited[source / name] = text = (source / name).read_text(encoding="utf-8")
        (source / name).write_text(f"{text}{line}\n", encoding="utf-8")

    yield append
    for path, text in edited.items():
        path.write_text(text, encoding="utf-8")


@pytest.fixture
def hash_the_copy(source):
    """It makes a fork take its hashes from the copy, which is quicker than importing that."""

    def prepare():
        stages._SOURCE_ROOT = fingerprint._SOURCE_ROOT = source.parent
        stages._PACKAGE = source
        stages.code_hash.cache_clear()
        fingerprint.source_hash.cache_clear()

    return prepare


def rules(pending):
    return set(pending) - {"all", "total"}


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("data/formats/reader.py", EVERYTHING),
        ("models/volatility/families/egarch.py", VOLATILITY),
        ("study/steps/fit/engine_check.py", {"check_engine", *REPORT}),
        ("models/correlation/starting_values.py", CORRELATION),
        ("models/covariance/ewma.py", COVARIANCE),
        ("loss/whitening.py", LOSSES),
        ("compare/fast/two_pass.py", SETS),
        ("compare/conditional/ranking.py", {"rank_conditionally", *REPORT}),
        ("report/tables/latex.py", TABLES),
        ("report/assets/counts.tex", TABLES),
        ("report/page/study_page.py", REPORT),
        ("report/assets/page.css", REPORT),
        ("risk/backtest.py", REPORT),
        ("study/steps/follow.py", REPORT),
        ("study/steps/audit.py", set()),
        ("replication/page.py", set()),
    ],
)
def test_an_edit_reruns_its_stage(volmcs, folder, edit, hash_the_copy, module, expected):
    edit(module)
    assert rules(volmcs.pending(folder, prepare=hash_the_copy)) == expected


def test_an_edit_to_the_simulator_alone_draws_the_data_again(volmcs, tmp_path, edit, hash_the_copy):
    arguments = ("fetch", "--study", "simulated")
    volmcs.run(tmp_path, *arguments)
    edit("data/assemble/load.py")
    assert not volmcs.pending(tmp_path, *arguments, prepare=hash_the_copy)
    edit("data/sources/simulated.py")
    assert "simulate_panel" in volmcs.pending(tmp_path, *arguments, prepare=hash_the_copy)


@pytest.fixture(scope="module")
def audited(volmcs, write_study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("audited")
    write_study(folder, horizons=[1], models={"volatility": ["garch_1_1_1"]})
    volmcs.run(folder, "audit", "mcs")
    return folder


def test_the_audit_reuses_fits_and_ends_at_the_corrected_study(audited):
    results = audited / "results/tiny"
    # Two files each: of volatility with and without guards, and of five correlation searches.
    assert len(list(audited.glob("results/fits/volatility/*"))) == 2 * 2
    assert len(list(audited.glob("results/fits/correlation/*"))) == 2 * 5
    steps = read_csv(results / "audit/steps.csv")
    assert len(steps) == 8
    assert steps["members"].equals(steps[["naive", "ccc", "dcc", "dcca"]].sum(axis=1))
    name = "mcs/stein-rv5-one-h1-stationary.csv"
    last, first = (results / "audit" / step / name for step in ("7-persistence", "0-author"))
    assert last.read_text() == (results / name).read_text() != first.read_text()


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("models/correlation/starting_values.py", {"audit_fits", "audit_losses", "audit_mcs"}),
        ("compare/fast/two_pass.py", {"audit_mcs"}),
        ("study/steps/audit.py", set()),
    ],
)
def test_an_edit_reruns_its_part_of_the_audit(
    volmcs, audited, edit, hash_the_copy, module, expected
):
    edit(module)
    assert rules(volmcs.pending(audited, "audit", prepare=hash_the_copy)) == {*expected, "audit"}


def test_a_comment_reruns_nothing(volmcs, folder, edit, hash_the_copy):
    edit("errors.py", "# A comment.")
    assert not volmcs.pending(folder, prepare=hash_the_copy)


def test_an_edited_reader_refits_nothing(volmcs, folder, source, edit):
    """Here the edited copy itself is run."""
    stored = {path: path.stat().st_mtime_ns for path in folder.glob("results/fits/*/*")}
    edit("data/formats/reader.py")
    edit("compare/conditional/ranking.py")
    edit("report/assets/page.css", "/* Edited. */")
    output = volmcs(folder, "run", "losses", env=os.environ | {"PYTHONPATH": str(source.parent)})
    assert "Joining the series" in output
    assert {path: path.stat().st_mtime_ns for path in folder.glob("results/fits/*/*")} == stored


def test_another_version_of_a_numerical_library_reruns_everything(volmcs, folder):
    def upgrade():
        versions = fingerprint.library_versions() | {"arch": "99"}
        receipts.library_versions = lambda: versions

    assert rules(volmcs.pending(folder, prepare=upgrade)) == EVERYTHING


def test_rerun_triggers_can_leave_an_edit_out(volmcs, folder, edit, hash_the_copy):
    edit("loss/whitening.py")
    without_code = ("--rerun-triggers", "mtime", "params")
    assert not volmcs.pending(folder, *without_code, prepare=hash_the_copy)
    alpha = ("--set", "mcs.alpha=0.2")
    assert "find_mcs" in volmcs.pending(folder, *alpha, *without_code, prepare=hash_the_copy)
    assert not volmcs.pending(folder, *alpha, "--rerun-triggers", "mtime")


def test_a_job_never_reads_results_of_other_settings(volmcs, folder):
    arguments = ("--set", "mcs.alpha=0.2", "--rerun-triggers", "mtime", "--forcerun", "tables")
    assert {"save_provenance", "find_mcs"} < rules(volmcs.pending(folder, *arguments))


def test_an_edit_reruns_a_users_model_that_calls_the_edited_code(
    volmcs, write_study, tmp_path, edit, hash_the_copy
):
    (tmp_path / "own.py").write_text(
        "from volmcs import fit_volatility\ndef f(past, horizon):\n    return past.returns.cov()\n"
    )
    own = {"name": "own", "function": "own.py:f"}
    write_study(tmp_path, horizons=[1], models={"volatility": [], "covariance": [own]})
    volmcs.run(tmp_path, "covariance")
    assert not volmcs.pending(tmp_path, "covariance", prepare=hash_the_copy)
    edit("models/volatility/fit.py")
    assert "fit_covariance" in volmcs.pending(tmp_path, "covariance", prepare=hash_the_copy)


def test_touch_accepts_an_edit_and_nothing_else(volmcs, folder, edit, hash_the_copy):
    stored = sorted(folder.glob("results/fits/*/*"))
    edit("models/covariance/ewma.py")
    volmcs.run(folder, "--touch", "--forceall", prepare=hash_the_copy)
    assert not volmcs.pending(folder, prepare=hash_the_copy)
    assert sorted(folder.glob("results/fits/*/*")) == stored
    assert package.open_results(folder / "results/tiny").sets(sample="one").shape[0] == 17
    output = volmcs.run(folder, "--touch", "--set", "mcs.alpha=0.2", succeeds=False)
    assert "its settings have changed. It only accepts edits to code" in output


def test_every_stage_claims_code_that_exists():
    patterns = [pattern for stage in stages.STAGES.values() for pattern in stage.code]
    assert [pattern for pattern in patterns if not any(PACKAGE.glob(pattern))] == []
