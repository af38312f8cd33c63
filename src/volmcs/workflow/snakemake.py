"""Every call into Snakemake's private parts. pyproject.toml caps it at the version that was tested.

Snakemake goes by the times of files, and by records that stay behind when a folder is moved. It
sees neither an edit to imported code nor a damaged result. So before it decides which jobs need to
run, each job's receipt is read, and what has changed is given to it as its own kind of reason.
"""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake.persistence import ParamsChange
from snakemake.settings.enums import RerunTrigger
from snakemake.utils import available_cpu_count
from snakemake_interface_logger_plugins.common import LogEvent

from volmcs.errors import reported
from volmcs.workflow import events
from volmcs.workflow.job import JobCommand, JobDescription
from volmcs.workflow.receipts import Change, changes
from volmcs.workflow.stages import STAGES

# The values of `--rerun-triggers` under which each change counts. Lost results always do.
_TRIGGERS = {
    Change.RESULTS: set(RerunTrigger),
    Change.INPUTS: {RerunTrigger.MTIME, RerunTrigger.INPUT},
    Change.SETTINGS: {RerunTrigger.PARAMS},
    Change.CODE: {RerunTrigger.CODE},
    Change.LIBRARIES: {RerunTrigger.SOFTWARE_ENV},
}
_MOST_THREADS = 1024


@dataclass(frozen=True)
class DueJob:
    """A job of ours that is about to run."""

    rule: str
    description: JobDescription
    log: Path
    is_forced: bool


class Snakemake:
    """What this package asks of the `workflow` that a Snakefile sees."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow

    @property
    def is_scheduler(self) -> bool:
        """Whether the user started this process. On a cluster, each job reads the Snakefile too."""
        return bool(self._workflow.is_main_process)

    @property
    def on_cluster(self) -> bool:
        return bool(self._workflow.non_local_exec or self._workflow.remote_exec)

    @property
    def cores(self) -> int:
        return int(self._workflow.cores)

    @property
    def only_touches(self) -> bool:
        return bool(self._workflow.touch)

    @property
    def config_files(self) -> list[str]:
        return [str(path) for path in self._workflow.configfiles]

    @property
    def has_prefix(self) -> bool:
        """Whether a workflow that uses this one as a module has put its files somewhere else."""
        example = "results/demo/report.html"
        return self._workflow.modifier.path_modifier.replace_prefix(example, "output") != example

    @property
    def targets(self) -> set[str]:
        """The rules or files that were asked for; none if the run is told to stop short of them."""
        settings = self._workflow.dag_settings
        if settings.until or settings.omit_from:
            return set()
        return {str(target) for target in settings.targets} or {self._workflow.default_target}

    def constrain_wildcards(self, patterns: dict[str, str]) -> None:
        self._workflow.global_wildcard_constraints(**patterns)

    def has_rule_for(self, path: Path) -> bool:
        return any(rule.is_producer(str(path)) for rule in self._workflow.rules)

    def due_jobs(self) -> list[DueJob]:
        return [
            DueJob(job.rule.name, description, Path(job.log[0]), self._is_forced(job))
            for job, description in _ours(self._workflow.dag.needrun_jobs())
        ]

    def take_part(self, before: Callable[[], None], after: Callable[[bool], None]) -> None:
        """Let the receipts decide what runs. Call `before` if any job will, and `after` on success.

        `after` is told whether there was nothing to do. Unlike `onstart` and `onsuccess`, both are
        also called when this workflow is a module of another.
        """
        workflow = self._workflow
        build_dag, execute = workflow._build_dag, workflow.execute

        def build_dag_from_receipts() -> None:
            self._consult_receipts(workflow.dag)
            self._free_threads_on_cluster()
            users_hook = workflow._onstart

            def start(log: Any) -> None:
                with reported():
                    before()
                users_hook(log)

            workflow._onstart = start
            build_dag()

        def execute_and_end(*arguments: Any, **options: Any) -> None:
            execute(*arguments, **options)
            was_idle = len(workflow.dag) == 0
            if was_idle or not workflow.dryrun:
                with reported():
                    after(was_idle)

        workflow._build_dag, workflow.execute = build_dag_from_receipts, execute_and_end
        if events.are_wanted():
            logger.addHandler(_ProgressHandler())

    def _consult_receipts(self, dag: Any) -> None:
        update_needrun, consulted = dag.update_needrun, set()

        async def update_after_receipts(**options: Any) -> None:
            with_other_settings = []
            for job, description in _ours([job for job in dag.jobs if job not in consulted]):
                consulted.add(job)
                if self._is_forced(job):
                    dag.reason(job).forced = True
                    continue
                with reported():
                    found = changes(description, Path(job.log[0]))
                for change in found:
                    if _TRIGGERS[change] & set(self._workflow.rerun_triggers):
                        _give_reason(dag.reason(job), change, job)
                    elif change is Change.SETTINGS:
                        with_other_settings.append(job)
            await update_needrun(**options)
            # A job always gets today's settings, so it must not read results that had others.
            if with_other_settings and any(_ours(dag.needrun_jobs())):
                for job in with_other_settings:
                    _give_reason(dag.reason(job), Change.SETTINGS, job)
                await update_needrun()

        dag.update_needrun = update_after_receipts

    def _is_forced(self, job: Any) -> bool:
        """`--forcerun` takes the name of a stage as well as that of a rule."""
        settings = self._workflow.dag_settings
        names = [str(name) for name in settings.forcerun]
        rules = {STAGES[name].rule if name in STAGES else name for name in names}
        return bool(settings.forceall) or job.rule.name in rules

    def _free_threads_on_cluster(self) -> None:
        """The default `--cores all` counts the cores of the login node, where no job runs."""
        if self.on_cluster and self.cores == available_cpu_count():
            self._workflow.register_resource("_cores", _MOST_THREADS)


def _ours(jobs: Any) -> Iterator[tuple[Any, JobDescription]]:
    for job in jobs:
        if isinstance(command := job.params.get("job"), JobCommand):
            yield job, JobDescription.model_validate_json(command.description)


def _give_reason(reason: Any, change: Change, job: Any) -> None:
    match change:
        case Change.RESULTS:
            reason.missing_output.update(job.output)
        case Change.INPUTS if job.input:
            reason.updated_input.update(job.input)
        case Change.INPUTS:
            reason.input_changed = True
        case Change.SETTINGS:
            reason.params_changed = ParamsChange(only_new={"the study's settings"})
        case Change.CODE:
            reason.code_changed = True
        case Change.LIBRARIES:
            reason.software_stack_changed = True


class _ProgressHandler(logging.Handler):
    """A handler of Snakemake's log records, which tells `volmcs run` how each job is going."""

    def __init__(self) -> None:
        super().__init__()
        self._rules: dict[int, str] = {}
        self._logs: dict[int, list[str]] = {}

    def emit(self, record: Any) -> None:
        match getattr(record, "event", None):
            case LogEvent.JOB_INFO:
                self._rules[record.jobid] = record.rule_name
                self._logs[record.jobid] = [str(Path(log).absolute()) for log in record.log]
                if record.rule_msg:
                    events.send(started=record.rule_msg)
            case LogEvent.JOB_FINISHED:
                events.send(finished=self._rules.get(record.job_id))
                events.send(logs=self._logs.get(record.job_id, []))
            case LogEvent.JOB_ERROR:
                events.send(logs=self._logs.get(record.jobid, []))
