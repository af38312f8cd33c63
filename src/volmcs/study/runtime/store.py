"""The store of fits. An entry is named by a hash of what made it, and says which rows it read.

An entry is the file `<stage>/<key>.fit`, and two hashes decide whether it can be reused:

- Its key, from `entry_key`, covers the code, the libraries and the settings. Each file in
  `steps/fit/` passes its own settings, and with them a hash of the first window's data.
- The `chained_hashes` of its windows are kept inside it. New or revised later days therefore leave
  the key as it is, and only the windows from the first changed one onwards are fitted again.

An entry that is missing, damaged or made from other rows is made again.
"""

import hashlib
import json
import os
import shutil
import struct
import weakref
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, TypeVar

import numpy as np
from pydantic_core import to_jsonable_python

from volmcs.files import atomic
from volmcs.models.rolling import UNFITTED, History
from volmcs.numerics.fingerprint import library_versions, source_hash

Tree = TypeVar("Tree")
"""What JSON can hold, with arrays of numbers anywhere in it. Tuples come back as lists."""

_VERSION = 3
# A file starts with the version and a checksum of the rest, and then the length of its JSON.
_PREAMBLE, _TEXT_LENGTH = struct.Struct("<II"), struct.Struct("<Q")
_ARRAY = "\0array"


def digest(*parts: Any) -> str:
    """A hash of arrays and of settings."""
    total = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            total.update(repr(part.shape).encode() + part.tobytes())
        else:
            total.update(json.dumps(to_jsonable_python(part), sort_keys=True).encode())
    return total.hexdigest()[:32]


def model_source(module: str) -> str:
    """A hash of the code that `module` runs, leaving out the package `data`.

    An entry holds a hash of the numbers that it read, so how they were read does not matter.
    """
    return source_hash(module, with_readers=False)


def entry_key(module: str, *settings: Any) -> str:
    """An entry's name: a hash of the settings, the code that `module` runs, and the libraries."""
    return digest(model_source(module), library_versions(), *settings)


def chained_hashes(arrays: Sequence[np.ndarray], windows: Iterable[slice]) -> list[str]:
    """For each window of rows, a hash of it and of all the windows before it.

    No window may start before the one that it follows, so each row is hashed only once.
    """
    links, link, done = list[str](), "", 0
    for rows in windows:
        new = slice(max(done, rows.start), rows.stop)
        link = digest(link, rows.stop - rows.start, *(values[new] for values in arrays))
        links.append(link)
        done = rows.stop
    return links


class Store:
    """A folder for each stage, which any number of studies and processes may share.

    A store that is `read_only` keeps nothing that it makes. For a stage in `valid_from`, it
    disregards the entries that were written before that time, in nanoseconds.
    """

    def __init__(
        self, folder: Path, read_only: bool = False, valid_from: Mapping[str, int] | None = None
    ) -> None:
        self.folder, self._read_only, self._valid_from = folder, read_only, valid_from or {}

    @classmethod
    def temporary(cls) -> "Store":
        """A store whose folder is deleted with it."""
        store = cls(Path(mkdtemp(prefix="volmcs-")))
        weakref.finalize(store, shutil.rmtree, store.folder, ignore_errors=True)
        return store

    def get(self, stage: str, key: str, rows_hash: str, make: Callable[[], Tree]) -> Tree:
        """The stored value if it was made from the rows that have this hash, and else a new one."""
        if (entry := self._load(stage, key)) and entry["rows"] == rows_hash:
            return entry["value"]
        value = make()
        # Unlike estimates, such a value is quick to make again if the folder cannot be written.
        with suppress(OSError):
            self._save(stage, key, {"rows": rows_hash, "value": value})
        return value

    def extend(
        self, stage: str, key: str, links: list[str], fits: Sequence[Callable[[History], History]]
    ) -> list[History]:
        """Reuse the stored windows whose data is unchanged, and fit the rest.

        `links` are the windows' `chained_hashes`. There is one of `fits` for each series or model.
        It takes the history of the windows that can be reused, and returns that of them all.
        """
        entry = self._load(stage, key) or {"links": [], "histories": [UNFITTED] * len(fits)}
        # A link hashes all the windows before it too, so those that match are the first ones.
        unchanged = sum(old == new for old, new in zip(entry["links"], links, strict=False))
        known = [
            History(list(params), *rest).head(unchanged) for params, *rest in entry["histories"]
        ]
        if unchanged == len(links):
            return known
        histories = [fit(history) for fit, history in zip(fits, known, strict=True)]
        stacked = [(_stacked(params), *rest) for params, *rest in histories]
        self._save(stage, key, {"links": links, "histories": stacked})
        return histories

    def _load(self, stage: str, key: str) -> Any:
        """None if the entry is missing, damaged, of another version or no longer valid."""
        try:
            with (self.folder / stage / f"{key}.fit").open("rb") as file:
                if os.fstat(file.fileno()).st_mtime_ns < self._valid_from.get(stage, 0):
                    return None
                return _decoded(bytearray(file.read()))
        except OSError:
            return None

    def _save(self, stage: str, key: str, entry: Any) -> None:
        if not self._read_only:
            with atomic(self.folder / stage / f"{key}.fit") as scratch:
                scratch.write_bytes(_encoded(entry))


def _stacked(params: list[Any]) -> Any:
    """Estimates that are arrays as one array, which is much quicker to store than each alone."""
    are_arrays = all(isinstance(values, np.ndarray) for values in params)
    return np.array(params) if are_arrays and len(set(map(np.shape, params))) == 1 else params


def _encoded(entry: Any) -> bytes:
    """The preamble, the entry as JSON, and its arrays, each starting at a multiple of 8 bytes.

    NumPy's own archive takes longer to read than a small model takes to fit.
    """
    numbers = bytearray()

    def place(value: np.ndarray | np.generic) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        where = [len(numbers), value.size, value.dtype.str, value.shape]
        numbers.extend(value.tobytes() + bytes(-value.nbytes % 8))
        return {_ARRAY: where}

    text = json.dumps(entry, default=place).encode()
    text += b" " * (-len(text) % 8)
    content = _TEXT_LENGTH.pack(len(text)) + text + numbers
    return _PREAMBLE.pack(_VERSION, zlib.crc32(content)) + content


def _decoded(stored: bytearray) -> Any:
    content = memoryview(stored)[_PREAMBLE.size :]
    if not content or _PREAMBLE.unpack_from(stored) != (_VERSION, zlib.crc32(content)):
        return None
    numbers_start = _TEXT_LENGTH.size + _TEXT_LENGTH.unpack_from(content)[0]

    def array(node: dict[str, Any]) -> Any:
        if _ARRAY not in node:
            return node
        offset, size, dtype, shape = node[_ARRAY]
        return np.frombuffer(content, dtype, size, numbers_start + offset).reshape(shape)

    return json.loads(bytes(content[_TEXT_LENGTH.size : numbers_start]), object_hook=array)
