"""What is done once for a run of the workflow: before its first job, and after its last."""

import gc
import os
import platform
import signal
from collections import Counter
from pathlib import Path

from volmcs.errors import InputError
from volmcs.processes import die_with
from volmcs.study.config.checks import blamed_on
from volmcs.study.config.schema import Config
from volmcs.study.config.series import checked_plans, load_aligned
from volmcs.study.runtime.cost import Cost
from volmcs.workflow import events, launch
from volmcs.workflow.config import current_data, missing_downloads
from volmcs.workflow.leftovers import clear_leftovers
from volmcs.workflow.lock import hold_lock
from volmcs.workflow.paths import RESULTS, File, Layout
from volmcs.workflow.receipts import Change, Receipt, changes
from volmcs.workflow.refits import note_forced_jobs
from volmcs.workflow.snakemake import DueJob, Snakemake
from volmcs.workflow.warm import start_warm_process
from volmcs.workflow.worker import SCHEDULER

_UNTOUCHABLE = {
    Change.RESULTS: "its results are missing or damaged",
    Change.INPUTS: "its input has changed",
    Change.SETTINGS: "its settings have changed",
    Change.LIBRARIES: "the numerical libraries have changed",
}


class WorkflowSession:
    """What is done once in a run of the workflow.

    It is made before the config is read, so that the warm process has run no user's code.
    """

    def __init__(self, snakemake: Snakemake) -> None:
        if snakemake.has_prefix:
            raise InputError(
                "As a module, this workflow takes no `prefix`, since its jobs find their files "
                "under results/. To choose the folder there, give its config a `name`."
            )
        self._snakemake = snakemake
        self._warm_address = start_warm_process() if snakemake.is_scheduler else None

    def follow(self, config: Config) -> None:
        """Take part in the run of this study."""
        self._config, self._layout = config, Layout.of(config.name)
        if self._snakemake.is_scheduler:
            self._snakemake.take_part(before=self._begin, after=self._end)
            if runner := events.runner():
                die_with(runner, self._stop_without_runner)

    def _begin(self) -> None:
        """Refuse a study that cannot run before any result is touched, and then tidy its folder."""
        if os.name != "posix":
            raise InputError(
                "The workflow needs Linux, macOS or WSL. On Windows, use volmcs.Study."
            )
        snakemake, layout, jobs = self._snakemake, self._layout, self._snakemake.due_jobs()
        own_jobs = [job for job in jobs if job.log.is_relative_to(layout.root)]
        if snakemake.only_touches:
            hold_lock(layout.root if own_jobs else RESULTS)
            _accept_edited_code(jobs)
            return
        seconds = self._checked_seconds(own_jobs) if own_jobs else {}
        hold_lock(layout.root if own_jobs else RESULTS)
        if own_jobs:
            clear_leftovers(layout, snakemake.has_rule_for)
            note_forced_jobs(layout, [job.description for job in own_jobs if job.is_forced])
        os.environ[SCHEDULER] = f"{platform.node()} {os.getpid()}"
        if snakemake.on_cluster:
            # If a job never starts, an earlier run's log must not pass for its own.
            for job in jobs:
                job.log.unlink(missing_ok=True)
            # A dropped connection then cancels the submitted jobs, as Ctrl-C does.
            if signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
                signal.signal(signal.SIGHUP, signal.default_int_handler)
        elif self._warm_address:
            os.environ[launch.ADDRESS] = self._warm_address
        events.send(jobs=Counter(job.rule for job in jobs), seconds=seconds)

    def _checked_seconds(self, jobs: list[DueJob]) -> dict[str, float]:
        """Check the study against its data, if that is here, and estimate each stage's time."""
        config, study = self._config, self._config.study
        if missing_downloads(study.data):
            return {}
        panel = self._layout.path(File.PANEL)
        if _is_up_to_date(panel, jobs):
            data = load_aligned(panel, study.each_series)
        else:
            data = current_data(config)
        cost = Cost.of(study, checked_plans(config, data))
        if not self._snakemake.on_cluster:
            with blamed_on(config):
                cost.require_memory()
        return cost.seconds

    def _end(self, was_idle: bool) -> None:
        if events.are_wanted():
            # Imported here, since plain Snakemake has no use for it.
            from volmcs.workflow.ending import ending

            users_folder = Path(os.environ[events.RUNNER_FOLDER])
            events.send(
                idle=was_idle, ending=ending(self._layout, self._snakemake.targets, users_folder)
            )
        # Python would otherwise go through all the imported objects again as it exits.
        gc.freeze()

    def _stop_without_runner(self) -> None:
        """Local jobs end with this process, but Snakemake has to cancel a cluster's."""
        if self._snakemake.on_cluster:
            # Its first message would fail, now that nobody reads them.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
            os.kill(os.getpid(), signal.SIGINT)
        else:
            os._exit(1)


def _is_up_to_date(path: Path, jobs: list[DueJob]) -> bool:
    """Whether one of the due `jobs` will read this file as it stands."""
    is_read = any(str(path) in job.description.inputs for job in jobs)
    return is_read and not any(str(path) in job.description.outputs for job in jobs)


def _accept_edited_code(jobs: list[DueJob]) -> None:
    """`--touch` is the user's word that an edit changes no result. It vouches for no more."""
    for job in jobs:
        found = changes(job.description, job.log)
        for change, reason in _UNTOUCHABLE.items():
            if change in found:
                raise InputError(
                    f"--touch cannot mark {job.rule} as up to date, since {reason}. It only "
                    "accepts edits to code. Run without it."
                )
    for job in jobs:
        Receipt.of(job.description, job.log).save(job.log)
