import subprocess
import sys

import pytest
from threadpoolctl import threadpool_info

from volmcs.numerics.threads import limit_to_one_thread

COUNT_THREADS_IN_A_FORK = """
import os, numpy
from volmcs.numerics.threads import limit_to_one_thread

limit_to_one_thread()
if os.fork() == 0:
    with limit_to_one_thread():
        print(len(os.listdir("/proc/self/task")))
else:
    os.wait()
"""

pytestmark = pytest.mark.usefixtures("threaded_blas")


def test_the_limit_holds_within_its_block_and_is_then_lifted():
    before = threadpool_info()
    with limit_to_one_thread(), limit_to_one_thread():
        assert all(pool["num_threads"] == 1 for pool in threadpool_info())
    assert threadpool_info() == before


@pytest.mark.skipif(sys.platform != "linux", reason="counts the threads in /proc")
def test_a_forked_process_starts_no_threads_for_blas():
    command = [sys.executable, "-c", COUNT_THREADS_IN_A_FORK]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "1\n"
