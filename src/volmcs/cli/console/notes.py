"""Remarks to the user. They go to standard error, so that a redirected table stays clean."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from volmcs.errors import MESSAGE_PREFIX, InputError


def note(message: str) -> None:
    print(f"{MESSAGE_PREFIX}{message}", file=sys.stderr)


@contextmanager
def about(path: Path, group: str = "") -> Iterator[None]:
    """Put the file, and the group, before the message of any bad input."""
    try:
        yield
    except InputError as error:
        place = f"{path} ({group})" if group else path
        raise InputError(f"{place}: {error}") from None
