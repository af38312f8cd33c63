"""Hashes of the source that a module runs.

Neither Snakemake nor numba notices an edit to an imported file, so both are given this hash.
"""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_SOURCE_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^\s*from (volmcs[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def source_hash(module: str) -> str:
    """A hash of `module`, of what it imports from this package, and of their assets."""
    modules, pending = set(), {module}
    while pending:
        modules |= pending
        pending = {name for importer in pending for name in _imports(importer)} - modules
    sources = [path for name in sorted(modules) if (path := _source(name))]
    folders = sorted({path.parent for path in sources})
    assets = [path for folder in folders for path in sorted(folder.glob("assets/*"))]
    digest = hashlib.sha256()
    for path in sources + assets:
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def _source(module: str) -> Path | None:
    stem = _SOURCE_ROOT.joinpath(*module.split("."))
    candidates = (stem.with_suffix(".py"), stem / "__init__.py")
    return next((path for path in candidates if path.is_file()), None)


def _imports(module: str) -> Iterator[str]:
    if path := _source(module):
        for package, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
            yield package
            yield from (f"{package}.{name}" for name in re.findall(r"\w+", names))
