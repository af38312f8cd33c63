"""Sharing the work on pairs of models among threads, a batch of models at a time."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import NamedTuple

from threadpoolctl import ThreadpoolController

from volmcs.arrays import Ints
from volmcs.numerics.threads import available_threads, limit_to_one_thread

BATCH = 192
# Each thread holds a batch's rows of a matrix product, and more of them gain little.
MAX_THREADS = 8


class Pairs(NamedTuple):
    """Pairs of models: each of `rows` with each of `columns` that comes before it. Both rise."""

    rows: Ints
    columns: Ints


def for_each_batch(work: Callable[[int, int], None], models: int) -> None:
    """Call `work(start, stop)` on each batch of `range(models)`, starting them in order.

    The batches do not depend on the number of cores, so neither does their rounding.
    """
    starts = range(0, models, BATCH)
    stops = [min(start + BATCH, models) for start in starts]
    threads = min(available_threads(), len(starts), MAX_THREADS)
    if threads <= 1:
        list(map(work, starts, stops))
        return
    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(work, starts, stops))
    finally:
        pool.shutdown(cancel_futures=True)


def single_threaded_blas() -> AbstractContextManager[object]:
    """Keep BLAS to one thread: it rounds differently on more, and the batches use the cores."""
    return limit_to_one_thread(_blas())


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
