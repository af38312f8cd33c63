"""Progress as whole lines, which stay legible when several jobs share a terminal or a log."""

import sys
import time
from collections.abc import Collection, Iterator
from typing import TypeVar

Item = TypeVar("Item")
_SECONDS_BETWEEN_LINES = 15


def progress(items: Collection[Item], task: str, unit: str) -> Iterator[Item]:
    started = reported = time.monotonic()
    for done, item in enumerate(items):
        if (now := time.monotonic()) - reported > _SECONDS_BETWEEN_LINES:
            line = f"{task}: {done} of {len(items)} {unit} after {now - started:.0f} s"
            print(line, file=sys.stderr, flush=True)
            reported = now
        yield item
