"""Runs on a cluster, through executors that stand in for Slurm's."""

import json
import os
import shutil
import signal
import time

import pytest

from volmcs.workflow.resources import Requests

# An executor whose `run_job` is left to one of the two texts below.
EXECUTOR = """
import json, os, subprocess
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor
from snakemake_interface_executor_plugins.settings import CommonSettings

common_settings = CommonSettings(
    non_local_exec=True, implies_no_shared_fs=False, job_deploy_sources=False
)

class Executor(RemoteExecutor):
    async def check_active_jobs(self, active_jobs):
        for job in active_jobs:
            yield job

    def cancel_jobs(self, active_jobs):
        with open("cancelling", "w") as file:
            print(len(active_jobs), file=file)
        os.rename("cancelling", "cancelled")
"""
# This one notes what it is asked, and its jobs never end.
NOTING = """
    def run_job(self, job):
        self.report_job_submission(SubmittedJobInfo(job, external_jobid=str(job.jobid)))
        with open("submitted", "a") as file:
            print(json.dumps([job.name, job.threads, job.resources.mem_mb]), file=file)
"""
# This one runs each job out of sight, as a node does. While a file `refusing` exists, none starts.
RUNNING = """
    def run_job(self, job):
        command = "false" if os.path.exists("refusing") else self.format_job_exec(job)
        if subprocess.run(command, shell=True, capture_output=True).returncode:
            self.report_job_error(SubmittedJobInfo(job), msg="The node gave up.")
        else:
            self.report_job_success(SubmittedJobInfo(job))
"""
MOCK = ("--executor", "mock", "--jobs", "9", "--seconds-between-status-checks", "1")


def with_executor(folder, run_job):
    """The environment in which `--executor mock` has this `run_job`."""
    (plugin := folder / "plugins/snakemake_executor_plugin_mock").mkdir(parents=True)
    (plugin / "__init__.py").write_text(EXECUTOR + run_job)
    return os.environ | {"PYTHONPATH": str(plugin.parent)}


@pytest.mark.parametrize("stop", [signal.SIGHUP, signal.SIGKILL])
def test_a_clusters_jobs_get_their_threads_and_end_with_the_run(volmcs, folder, stop):
    options = (*MOCK, "--set-threads", "fit_volatility=300")
    process = volmcs.start(
        folder,
        *("run", "volatility", "covariance", "--forcerun", "covariance", *options),
        env=with_executor(folder, NOTING),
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


@pytest.fixture
def run_on_node(volmcs, folder):
    """The output of a run in which a node fits the user's model with this body."""
    environment = with_executor(folder, RUNNING)
    models = "models.covariance=[ewma_94, {name: own, function: 'own.py:own'}]"

    def run(body, succeeds):
        head = "import itertools, os\ncalls = itertools.count()\ndef own(past, horizon):"
        (folder / "own.py").write_text(f"{head}\n    {body}\n")
        command = ("run", "covariance", "--set", models, *MOCK)
        return volmcs(folder, *command, env=environment, succeeds=succeeds)

    return run


def test_a_fault_on_a_node_gets_its_one_message(run_on_node, folder):
    failed = run_on_node("return past.returns.covv()", succeeds=False)
    assert failed.count("own.py, line 4") == 1 and "Error in rule" not in failed

    # A job that never started has nothing to say, whatever an earlier one left in its log.
    (folder / "refusing").touch()
    refused = run_on_node("return past.returns.cov()", succeeds=False)
    assert "The node gave up." in refused and "own.py, line 4" not in refused


def test_a_warning_on_a_node_is_shown_and_hides_no_later_failure(run_on_node):
    in_another_unit = "1e4 * past.returns.cov()"
    assert "forecast 1e+04 times" in run_on_node(f"return {in_another_unit}", succeeds=True)

    killed_on_second_day = f"return os._exit(9) if next(calls) else {in_another_unit}"
    output = run_on_node(killed_on_second_day, succeeds=False)
    assert "forecast 1e+04 times" in output and "The node gave up." in output
