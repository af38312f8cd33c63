"""Mapping a function over the cores, with results that do not depend on how many there are."""

import multiprocessing
import os
import sys
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from typing import Any, TypeVar

from volmcs.errors import InputError
from volmcs.numerics.threads import available_threads, limit_to_one_thread
from volmcs.processes import become_worker
from volmcs.study.runtime.progress import progress
from volmcs.study.runtime.spawned import spawned_map

Item = TypeVar("Item")
Result = TypeVar("Result")

START_METHOD = "fork" if sys.platform == "linux" else "spawn"
"""A forked worker starts at once, with all that this process holds, but is only safe on Linux."""

_inherited: dict[str, Any] = {}
"""In a forked worker, the `function` and the `items`."""


def parallel_map(
    function: Callable[[Item], Result], items: Sequence[Item], task: str
) -> list[Result]:
    """The function of each item, in their order. `task` names the work in messages."""
    # BLAS would round differently on another number of threads.
    with limit_to_one_thread():
        if min(available_threads(), len(items)) < 2 or multiprocessing.current_process().daemon:
            return list(progress(map(function, items), len(items), task))
        in_workers = _forked_map if START_METHOD == "fork" else spawned_map
        try:
            with closing(in_workers(function, items)) as results:
                return list(progress(results, len(items), task))
        except BrokenProcessPool:
            raise InputError(
                f"{task}: a worker was killed, most likely for lack of memory. Run on fewer "
                "cores, or with fewer series."
            ) from None


def _forked_map(
    function: Callable[[Item], Result], items: Sequence[Item]
) -> Generator[Result, None, None]:
    workers, others = min(available_threads(), len(items)), set(multiprocessing.active_children())
    context, arguments = multiprocessing.get_context("fork"), (os.getpid(), function, items)
    with ProcessPoolExecutor(workers, context, _inherit, arguments) as pool:
        try:
            # Python 3.12 warns of forking whenever there are threads, even BLAS's idle ones.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                results = pool.map(_call_inherited, range(len(items)))
            yield from results
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


def _inherit(parent: int, function: Any, items: Any) -> None:
    become_worker(parent)
    _inherited.update(function=function, items=items)


def _call_inherited(position: int) -> Any:
    return _inherited["function"](_inherited["items"][position])
