"""Making a forced job really fit again, when it would find all its fits in the shared store.

The study's folder notes when each part of the store was last forced, and the study disregards
older entries from then on. So the work may be spread over several runs, and other studies' fits
stay, since nothing is deleted.
"""

import json
from collections.abc import Iterable
from pathlib import Path

from volmcs.files import write_text
from volmcs.study.runtime.store import Store
from volmcs.workflow.job import JobDescription
from volmcs.workflow.paths import File, Layout

# For each task, the parts of the store that it writes, and those that are made from them.
_STORED_BY = {
    "fit:volatility": ["volatility", "correlation", "combined", "risk"],
    "fit:audit": ["volatility", "correlation", "combined", "risk"],
    "fit:correlation": ["correlation", "combined", "risk"],
    "fit:covariance": ["covariance"],
    "combine:score": ["combined"],
    "compare:find_sets": ["pvalues"],
    "report:write": ["risk"],
}


def note_forced_jobs(layout: Layout, forced: Iterable[JobDescription]) -> None:
    """Record that these jobs' stored fits are out of date from now on."""
    parts = set[str]()
    for job in forced:
        parts.update(_STORED_BY.get(job.function.rpartition(".")[2], []))
        # Without its manifest, a stage stays due even if this run stops before it starts.
        if manifest := job.named_files.get("manifest"):
            Path(str(manifest)).unlink(missing_ok=True)
    if parts:
        note, times = layout.path(File.REFIT), _times_forced(layout)
        # The store's entries are dated by the file system's clock, which on a cluster may not be
        # this machine's. So the note is first written unchanged, only to read that clock.
        write_text(note, json.dumps(times))
        now = note.stat().st_mtime_ns
        write_text(note, json.dumps(times | dict.fromkeys(sorted(parts), now)))


def open_store(files: Layout, read_only: bool = False) -> Store:
    """The store, without the entries that this study was told to make again."""
    return Store(files.store, read_only, valid_from=_times_forced(files))


def _times_forced(files: Layout) -> dict[str, int]:
    try:
        return dict(json.loads(Layout(files.root).path(File.REFIT).read_bytes()))
    except (OSError, ValueError):
        return {}
