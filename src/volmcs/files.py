"""Writing files so that a killed run leaves nothing half-written, and knowing a damaged one."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from lzma import LZMAError
from pathlib import Path
from uuid import uuid4
from zipfile import BadZipFile

# A damaged entry can name another compression, whose decoder has errors of its own.
UNPACKING_ERRORS = (BadZipFile, zlib.error, LZMAError, OSError, EOFError, RuntimeError)
ARCHIVE_ERRORS = (*UNPACKING_ERRORS, KeyError, TypeError, ValueError)
"""What loading one of our own archives can raise if it is damaged."""


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A scratch path with the same suffix, which replaces `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".partial-{uuid4().hex}{path.suffix}")
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        if error.errno and error.filename in (None, scratch, str(scratch)):
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8, atomically."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
