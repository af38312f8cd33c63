"""The `hansen` target runs a study of its own, and follows every change to it."""

from pathlib import Path

import pytest

from volmcs.replication.hansen import volatility
from volmcs.study.config.loading import load_config


def without_the_2003_work():
    """The job then only writes down the window and the level of the study that it was given."""

    def run(picture: Path, comparison: Path, name: str, study: dict, resamples: int, seed: int):
        picture.touch()
        comparison.write_text(f"{study['window']} {study['mcs']['alpha']}")

    volatility.run = run


def test_the_2003_study_is_run_again_when_it_changes(volmcs, write_study, tiny_panel, tmp_path):
    study = write_study(tmp_path / "2003", data={"path": "2003/panel.csv"})
    arguments = ("hansen_volatility", "--set", f"simulations.hansen.study={study}")
    volmcs.run(tmp_path, *arguments, prepare=without_the_2003_work)
    assert not volmcs.pending(tmp_path, *arguments)
    write_study(study.parent, data={"path": "2003/panel.csv"}, window=299)
    assert "hansen_volatility" in volmcs.pending(tmp_path, *arguments)
    write_study(study.parent, tiny_panel[:-3], data={"path": "2003/panel.csv"})
    assert "hansen_volatility" in volmcs.pending(tmp_path, *arguments)


def test_the_users_config_changes_the_2003_study_only_if_it_names_it(volmcs, tmp_path):
    def given_with(config):
        (tmp_path / "config.yaml").write_text(config)
        volmcs.run(tmp_path, "hansen_volatility", prepare=without_the_2003_work)
        return (tmp_path / "results/replication/hansen-2003_volatility.csv").read_text()

    assert given_with("defaults: {mcs: {alpha: 0.3}}") == "1000 0.1"
    assert given_with("studies: {hansen2003: {window: 900}}") == "900 0.1"


def test_the_2003_study_is_run_again_when_its_own_code_or_files_change(
    volmcs, write_study, tmp_path
):
    texts = {
        "model.py": "def f(past, horizon): ...",
        "loss.py": "def f(h, s): ...",
        "h.csv": "date",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    study = write_study(
        tmp_path / "2003",
        data={"path": "2003/panel.csv"},
        horizons=[1],
        models={"covariance": [{"name": "own", "function": "model.py:f"}]},
        losses=[{"name": "own", "function": "loss.py:f"}],
        forecasts=[{"name": "vendor", "path": "h.csv"}],
    )
    arguments = ("hansen_volatility", "--set", f"simulations.hansen.study={study}")
    volmcs.run(tmp_path, *arguments, prepare=without_the_2003_work)
    for name, text in texts.items():
        (tmp_path / name).write_text(f"{text}\nedited = True")
        assert "hansen_volatility" in volmcs.pending(tmp_path, *arguments), name
        (tmp_path / name).write_text(text)
    assert not volmcs.pending(tmp_path, *arguments)


@pytest.mark.parametrize("change", ["horizons=[1, 5]", "losses=[mse]"])
def test_a_study_that_cannot_give_the_2003_tables_is_refused_before_it_runs(tmp_path, change):
    study = load_config(None, {"study": "hansen2003"}, settings=[change]).study
    with pytest.raises(ValueError, match="and one proxy, sample and horizon"):
        volatility.run(tmp_path / "a.png", tmp_path / "a.csv", "hansen2003", study, 10, 0)
