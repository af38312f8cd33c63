"""Running one job. In a fresh process: `python -m volmcs.workflow.worker LOG < DESCRIPTION`."""

import gc
import inspect
import os
import platform
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any, TextIO

from pydantic import validate_call

from volmcs.errors import reported
from volmcs.numerics.threads import limit_to_one_thread
from volmcs.processes import die_with
from volmcs.study.runtime.progress import announcer, listener
from volmcs.workflow import events
from volmcs.workflow.job import JobDescription
from volmcs.workflow.paths import Layout
from volmcs.workflow.receipts import Receipt, hashes_within

SCHEDULER = "VOLMCS_SCHEDULER"
"""The variable that holds `host pid` of the Snakemake that this job must not outlive."""
# With the usual threshold, collecting garbage takes a fifth of the time of importing.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def run_job(job: JobDescription, log_path: Path) -> None:
    """Run the job with its output in its log, and leave a receipt."""
    host, _, pid = os.environ.get(SCHEDULER, "").rpartition(" ")
    if host == platform.node():
        die_with(int(pid))
    use_one_blas_thread()
    with reported():
        started = time.monotonic()
        log_path.parent.mkdir(parents=True, exist_ok=True)
        log = log_path.open("w", buffering=1, encoding="utf-8", errors="replace")
        log.write(f"{job.function} writes {', '.join(job.outputs)}\n")
        sys.stdout, sys.stderr = log, _Copied(sys.stderr, log)
        if events.are_wanted():
            listener.set(events.share_reporter(log_path.stem))
            announcer.set(lambda step: events.send(aside=step))
        # It is made before the work, so that an edit during the work is not taken for done.
        receipt = Receipt.of(job, log_path)
        _call_task(job)
        receipt.outputs = hashes_within(job.results, log_path)
        receipt.save(log_path)
        spent = os.times()
        processor = spent.user + spent.system + spent.children_user + spent.children_system
        log.write(
            f"Done in {time.monotonic() - started:.1f} s. Processor time: {processor:.2f} s.\n"
        )


def use_one_blas_thread() -> None:
    """Cores are shared out as processes, and BLAS would round differently on more threads."""
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"
    limit_to_one_thread()


def _call_task(job: JobDescription) -> None:
    """Call the job's function, with its arguments turned into the types that it annotates."""
    function = getattr(import_module(job.module), job.function.partition(":")[2])
    offered: dict[str, Any] = {**job.wildcards, **job.named_files}
    if job.folder:
        declared = [*job.inputs, *job.outputs, *job.may_write]
        offered["files"] = Layout(job.folder, frozenset(map(Path, declared)))
    wanted = inspect.signature(function).parameters
    arguments = {name: value for name, value in offered.items() if name in wanted}
    validate_call(function)(**arguments | job.settings)


class _Copied:
    """A stream whose text also goes to the log."""

    def __init__(self, stream: TextIO, log: TextIO) -> None:
        self._stream, self._log = stream, log

    def write(self, text: str) -> int:
        self._stream.write(text)
        return self._log.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


if __name__ == "__main__":
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    run_job(JobDescription.model_validate_json(sys.stdin.read()), Path(sys.argv[1]))
    gc.freeze()
