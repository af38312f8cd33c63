"""Snakemake's own options do what its users expect, or are refused with the reason."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
import zipfile

import pytest

from volmcs.numerics.disk_cache import cache_root
from volmcs.study.config.shipped import PIPELINE
from volmcs.workflow.resources import Requests

# An executor that notes what it is asked, and whose jobs never end.
CLUSTER = """
import json, os
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor
from snakemake_interface_executor_plugins.settings import CommonSettings

common_settings = CommonSettings(
    non_local_exec=True, implies_no_shared_fs=False, job_deploy_sources=False
)

class Executor(RemoteExecutor):
    def run_job(self, job):
        self.report_job_submission(SubmittedJobInfo(job, external_jobid=str(job.jobid)))
        with open("submitted", "a") as file:
            print(json.dumps([job.name, job.threads, job.resources.mem_mb]), file=file)

    async def check_active_jobs(self, active_jobs):
        for job in active_jobs:
            yield job

    def cancel_jobs(self, active_jobs):
        with open("cancelling", "w") as file:
            print(len(active_jobs), file=file)
        os.rename("cancelling", "cancelled")
"""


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


@pytest.mark.parametrize("stop", [signal.SIGHUP, signal.SIGKILL])
def test_a_clusters_jobs_get_their_threads_and_end_with_the_run(volmcs, folder, stop):
    (plugin := folder / "plugins/snakemake_executor_plugin_noting").mkdir(parents=True)
    (plugin / "__init__.py").write_text(CLUSTER)
    options = ("--executor", "noting", "--jobs", "9", "--set-threads", "fit_volatility=300")
    process = volmcs.start(
        folder,
        *("run", "volatility", "covariance", "--forcerun", "covariance", *options),
        env=os.environ | {"PYTHONPATH": str(plugin.parent)},
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    )
    submitted = folder / "submitted"
    while not (submitted.exists() and submitted.read_text().count("\n") == 3):
        assert process.poll() is None, process.communicate()
        time.sleep(0.05)
    process.send_signal(stop)
    process.communicate()
    deadline = time.monotonic() + 60
    while not (folder / "cancelled").exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert (folder / "cancelled").read_text() == "3\n"
    asked = {rule: rest for rule, *rest in map(json.loads, submitted.read_text().splitlines())}
    assert asked["fit_volatility"][0] == 300 and asked["fit_covariance"][0] == 1
    assert asked["fit_volatility"][1] > 50 * asked["fit_covariance"][1]


def test_what_a_cluster_fitted_is_up_to_date_on_one_machine(volmcs, folder):
    def share_out_as_on_a_cluster():
        Requests.on_cluster = True

    shutil.rmtree(folder / "results/tiny/.fitted")
    volmcs.run(folder, "volatility", prepare=share_out_as_on_a_cluster)
    assert (folder / "results/tiny/.fitted/volatility-of-rv10.json").exists()
    assert "fit_volatility" not in volmcs.pending(folder, "losses")

    volmcs.run(folder, "losses", prepare=share_out_as_on_a_cluster)
    shutil.rmtree(folder / "results/fits")
    assert volmcs.pending(folder, "losses") == {}
    assert volmcs.pending(folder, "losses", "--set", "refit_every=15")["fit_volatility"] == 2
