"""Snakemake's own options do what its users expect, or are refused with the reason."""

import os
import subprocess
import sys
import zipfile

import pytest

from volmcs.numerics.disk_cache import cache_root
from volmcs.study.config.shipped import PIPELINE


def snakemake(folder, *arguments):
    command = [sys.executable, "-m", "snakemake", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_the_summary_says_what_is_fresh_and_what_is_pending(volmcs, folder):
    def states(*arguments):
        lines = volmcs.run(folder, "mcs", "--summary", *arguments).splitlines()
        rows = [line.split("\t") for line in lines if line.startswith("results/")]
        return {(row[2], *row[-2:]) for row in rows}

    volmcs.run(folder, "mcs", "--forcerun", "mcs")
    assert {state[1:] for state in states()} == {("ok", "no update")}
    pending = {rule for rule, _, plan in states("--set", "mcs.alpha=0.2") if plan != "no update"}
    assert pending == {"save_provenance", "find_mcs"}


def test_snakemakes_report_carries_ours_and_the_tables(volmcs, folder):
    volmcs.run(folder, "--touch", "--forceall")
    volmcs.run(folder, "--report", "all.zip")
    archive = zipfile.ZipFile(folder / "all.zip")
    assert (folder / "results/tiny/report.html").read_bytes() in map(
        archive.read, archive.namelist()
    )
    names = {name.rpartition("/")[2] for name in archive.namelist()}
    assert "losses-rv5-one.csv" in names and "by_family-stein-rv5-stationary.png" in names


@pytest.mark.parametrize("prefix", ["", '    prefix: "elsewhere"\n'])
def test_it_is_a_module_of_another_workflow(folder, prefix):
    (folder / "Snakefile").write_text(
        f"module study:\n    snakefile: {str(PIPELINE / 'Snakefile')!r}\n{prefix}"
        '    config: {"config_file": "config.yaml", "set": "mcs.alpha=0.3"}\n'
        "use rule * from study as study_*\n"
    )
    done = snakemake(folder, "study_mcs", "--cores", "1")
    assert "Traceback" not in done.stderr
    if prefix:
        assert done.returncode == 2 and "takes no `prefix`" in done.stderr
    else:
        assert done.returncode == 0, done.stderr
        assert "study_find_mcs" in done.stderr and "study_fit_volatility" not in done.stderr
        assert "alpha: 0.3" in (folder / "results/tiny/config.yaml").read_text()


def test_a_home_folder_that_cannot_be_written_is_no_obstacle(volmcs, folder, tmp_path):
    # Not even root can make a folder within a file.
    (home := tmp_path / "home").touch()
    environment = {name: value for name, value in os.environ.items() if "XDG" not in name}
    environment |= {"HOME": str(home), "VOLMCS_CACHE": str(cache_root())}
    assert "Done in" in volmcs(folder, "run", "data", "--forcerun", "data", env=environment)
