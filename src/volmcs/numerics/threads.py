"""How many threads to use."""

import os
from contextlib import AbstractContextManager

from threadpoolctl import ThreadpoolController


def available_threads() -> int:
    """`OMP_NUM_THREADS`, which Snakemake sets for each job, or else the usable cores."""
    requested = os.environ.get("OMP_NUM_THREADS", "")
    if requested.isdigit() and int(requested) > 0:
        return int(requested)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def limit_to_one_thread(
    pools: ThreadpoolController | None = None,
) -> AbstractContextManager[object]:
    """Limit these libraries' `pools`, or all that are loaded. As a context, it then restores them.

    A pool that has one thread is left alone. To set it again in a forked process would restart
    OpenBLAS's threads, and each would spin for a tenth of a second.
    """
    pools = ThreadpoolController() if pools is None else pools
    with_more = [pool["filepath"] for pool in pools.info() if pool["num_threads"] != 1]
    return pools.select(filepath=with_more).limit(limits=1)
