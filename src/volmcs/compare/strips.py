"""Work on strips of models, in threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from threadpoolctl import ThreadpoolController

from volmcs.threads import available_threads

STRIP = 192
# Each thread holds a strip of the Gram matrix, and more of them gain little.
MAX_THREADS = 8


def for_each_strip(work: Callable[[int, int], None], models: int) -> None:
    """Call `work(start, stop)` on each strip of `range(models)`, starting them in order.

    The strips are fixed and BLAS keeps to one thread, so rounding does not depend on the cores.
    """
    starts = range(0, models, STRIP)
    stops = [min(start + STRIP, models) for start in starts]
    threads = min(available_threads(), len(starts), MAX_THREADS)
    with blas().limit(limits=1):
        if threads <= 1:
            list(map(work, starts, stops))
            return
        pool = ThreadPoolExecutor(threads)
        try:
            list(pool.map(work, starts, stops))
        finally:
            pool.shutdown(cancel_futures=True)


@cache
def blas() -> ThreadpoolController:
    """The BLAS libraries of this process, which are slow to look up."""
    return ThreadpoolController().select(user_api="blas")
