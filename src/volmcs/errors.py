"""How bad input is reported."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A fault in the user's input. The message names the file, the place and the remedy."""


def suggest(name: object, choices: Iterable[str]) -> str:
    """The sentence that follows 'unknown name': the nearest choice, or else all of them."""
    options = list(choices)
    if nearest := get_close_matches(str(name), options, n=1):
        return f"Did you mean {nearest[0]!r}?"
    more = f" and {len(options) - 30} more" if len(options) > 30 else ""
    return f"Choose from {', '.join(options[:30])}{more}."


@contextmanager
def reported() -> Iterator[None]:
    """Turn bad input, or a file that cannot be used, into one message and exit status 2."""
    try:
        yield
    except InputError as error:
        print(f"volmcs: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    except OSError as error:
        if error.filename is None:
            raise
        print(f"volmcs: {error.filename}: {error.strerror}.", file=sys.stderr)
        raise SystemExit(2) from None
