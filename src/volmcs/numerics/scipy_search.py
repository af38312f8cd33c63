"""The conditions under which SciPy's optimisers are run."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module

import numpy as np
from threadpoolctl import ThreadpoolController

from volmcs.numerics.threads import limit_to_one_thread


@contextmanager
def scipy_search() -> Iterator[None]:
    """Keep BLAS to one thread, and silence the warnings that the search's trial points raise.

    BLAS rounds differently on more threads, and on a flat likelihood that moves the estimates.
    """
    one_thread = limit_to_one_thread(_blas())
    with one_thread, warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        yield


@cache
def _blas() -> ThreadpoolController:
    # SciPy has a BLAS of its own, which can only be limited once it is loaded.
    import_module("scipy.optimize")
    return ThreadpoolController().select(user_api="blas")
