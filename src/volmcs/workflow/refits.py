"""Making a forced job really fit again, when it would find all its fits in the shared store."""

import json
from collections.abc import Iterable

from volmcs.files import write_text
from volmcs.study.runtime.store import Store
from volmcs.workflow.job import JobDescription
from volmcs.workflow.paths import File, Layout

# For each task, the parts of the store that it writes, and those that are made from them.
_STORED_BY = {
    "fit:volatility": ["volatility", "correlation"],
    "fit:correlation": ["correlation"],
    "fit:covariance": ["covariance"],
    "fit:audit": ["volatility", "correlation"],
    "combine:score": ["combined"],
    "compare:find_sets": ["pvalues"],
    "report:write": ["risk"],
}


def note_forced_jobs(layout: Layout, forced: Iterable[JobDescription]) -> None:
    """Leave word for this run's jobs. Other studies' fits stay, since nothing is deleted."""
    tasks = {job.function.rpartition(".")[2] for job in forced}
    if parts := sorted({part for task in tasks for part in _STORED_BY.get(task, [])}):
        write_text(layout.path(File.REFIT), json.dumps(parts))
    else:
        layout.path(File.REFIT).unlink(missing_ok=True)


def open_store(files: Layout) -> Store:
    """The store, without the entries that this run was told to make again."""
    note = Layout(files.root).path(File.REFIT)
    if not note.is_file():
        return Store(files.store)
    parts = json.loads(note.read_bytes())
    return Store(files.store, valid_from=dict.fromkeys(parts, note.stat().st_mtime_ns))
