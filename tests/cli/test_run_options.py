from importlib.metadata import version
from pathlib import Path

import pytest

from volmcs.cli.commands import run
from volmcs.cli.main import main
from volmcs.study.config.shipped import PIPELINE

MINE = 'config_file="my.yaml"'


@pytest.mark.parametrize(
    ("typed", "passed"),
    [
        ("", []),
        ("--cores 2 my.yaml mcs", ["--cores", "2", "mcs", "--config", MINE]),
        ("--configfile my.yaml mcs", ["mcs", "--config", MINE]),
        ("--configfile my.yaml other.yaml", ["--configfile", "my.yaml", "other.yaml"]),
        ("--study 007 --config a=1", ["--config", 'study="007"', "a=1"]),
        ("my.yaml -n -- mcs", ["-n", "--config", MINE, "--", "mcs"]),
        ("--profile slurm", ["--profile", str(PIPELINE / "profiles/slurm")]),
        ("--profile=slurm", [f"--profile={PIPELINE / 'profiles/slurm'}"]),
        ("--profile x.yaml my.yaml", ["--profile", "x.yaml", "--config", MINE]),
        ("--name loose", ["--config", 'name="loose"']),
        ("--workflow-profile default", ["--workflow-profile", "default"]),
        ("--set a.b=[1,2] --set c=&", ["--config", 'set="a.b=%5B1%2C2%5D&c=%26"']),
    ],
)
def test_what_snakemake_is_given(typed, passed, tmp_path, monkeypatch):
    def started(command):
        raise SystemExit(command[command.index("--snakefile") + 2 :])

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run, "run_quietly", started)
    monkeypatch.setattr(run, "user_config_path", lambda program: tmp_path / program)
    monkeypatch.setattr(run, "_SLURM_PLUGIN", "snakemake")
    Path("snakemake/default").mkdir(parents=True)
    Path("my.yaml").touch()
    with pytest.raises(SystemExit) as stop:
        main(["run", *typed.split()])
    assert stop.value.code == passed


def test_the_slurm_profile_says_what_to_install(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run, "_SLURM_PLUGIN", "not_installed")
    with pytest.raises(SystemExit, match="2"):
        main(["run", "--profile", "slurm"])
    assert "pip install snakemake-executor-plugin-slurm" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["run", "check", "forecast"])
def test_a_second_study_is_refused(command, capsys):
    with pytest.raises(SystemExit, match="2"):
        main([command, "--study", "demo", "--study=paper"])
    assert "--study is given twice, as 'demo' and as 'paper'" in capsys.readouterr().err


def test_a_second_study_is_refused_in_snakemakes_words_too(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["run", "--study", "demo", "--config", "study=paper"])
    assert "`study` is given twice" in capsys.readouterr().err


def test_the_version_is_the_installed_one(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"volmcs {version('volmcs')}\n"
