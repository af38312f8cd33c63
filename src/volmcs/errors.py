"""How bad input and warnings are reported."""

import errno
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from typing import NoReturn

MESSAGE_PREFIX = "volmcs: "
WARNING_PREFIX = f"{MESSAGE_PREFIX}warning: "


class InputError(ValueError):
    """A fault in the user's input. The message names the file, the place and the remedy."""


def suggest(name: object, choices: Iterable[str]) -> str:
    """The sentence that follows 'unknown name': the nearest choice, or else all of them."""
    options = list(choices)
    if nearest := get_close_matches(str(name), options, n=1):
        return f"Did you mean {nearest[0]!r}?"
    more = f" and {len(options) - 30} more" if len(options) > 30 else ""
    return f"Choose from {', '.join(options[:30])}{more}."


def warn(message: str) -> None:
    """Tell the user of something that does not stop the work."""
    print(f"{WARNING_PREFIX}{message}", file=sys.stderr)


@contextmanager
def reported() -> Iterator[None]:
    """Turn bad input, or a file that cannot be used, into one message and exit status 2."""
    try:
        yield
    except InputError as error:
        _stop(str(error))
    except MemoryError:
        _stop("this machine ran out of memory. Use fewer series, models or days.")
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        if error.filename is None and not is_full:
            raise
        remedy = " Free some space, and run the command again." if is_full else ""
        _stop(f"{error.filename or 'the output'}: {os.strerror(error.errno or 0)}.{remedy}")


def _stop(message: str) -> NoReturn:
    # The log that gets a copy may be on the disk that is full.
    with suppress(OSError):
        sys.stderr.write(f"{MESSAGE_PREFIX}{message}\n")
    raise SystemExit(2) from None
