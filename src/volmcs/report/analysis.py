"""The key of a study's results."""

from typing import NamedTuple


class Analysis(NamedTuple):
    """What one model confidence set is computed from."""

    loss: str
    proxy: str
    sample: str
    horizon: int
    bootstrap: str
