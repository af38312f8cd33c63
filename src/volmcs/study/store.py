"""The stored fits, and reading the workflow's own CSV files back."""

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from volmcs.arrays import Floats
from volmcs.errors import InputError
from volmcs.files import atomic
from volmcs.study.layout import slug

FORMAT_VERSION = 1
_TEXT_COLUMNS = (
    "model predictor family spec distribution correlation series sample proxy loss bootstrap "
    "step method outcome reason days"
)


class FitWriter:
    """Arrays go to disk as they come, so that a job's memory does not grow with its models."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.flags: list[dict[str, Any]] = []

    def add(self, *key: str, **arrays: Any) -> None:
        for name, values in arrays.items():
            with self._archive.open(f"{_member(*key, name)}.npy", "w", force_zip64=True) as file:
                np.save(file, values, allow_pickle=False)


@contextmanager
def write_fits(path: Path) -> Iterator[FitWriter]:
    """Write an .npz whose members are named like `garch_1_1_1/params`."""
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        writer = FitWriter(archive)
        yield writer
        writer.add(version=FORMAT_VERSION, flags=np.bytes_(json.dumps(writer.flags)))


class FitReader:
    """What `write_fits` wrote, read as it is asked for."""

    def __init__(self, path: Path) -> None:
        self._stored = np.load(path)
        if self._stored.get("version") != FORMAT_VERSION:
            raise InputError(f"{path} is from another version of volmcs. Delete it and rerun.")
        self.flags: list[dict[str, Any]] = json.loads(self._stored["flags"].item())

    def __getitem__(self, key: tuple[str, ...]) -> Floats:
        return self._stored[_member(*key)]

    def __contains__(self, key: tuple[str, ...]) -> bool:
        return _member(*key) in self._stored


def packed(matrices: Floats) -> Floats:
    """The lower triangle of each symmetric matrix in a stack."""
    return matrices[:, *np.tril_indices(matrices.shape[1])]


def unpacked(triangles: Floats) -> Floats:
    rows = np.arange(int(np.sqrt(2 * triangles.shape[1])))
    lower, upper = np.maximum.outer(rows, rows), np.minimum.outer(rows, rows)
    return triangles.take(lower * (lower + 1) // 2 + upper, axis=1)


def read_csv(path: Path) -> pd.DataFrame:
    """A stage's CSV, with names as the text that they were before `write_csv` guarded them."""
    header = pd.read_csv(path, nrows=0).columns
    text = [name for name in header if name in _TEXT_COLUMNS.split()]
    frame = pd.read_csv(
        path,
        dtype=dict.fromkeys(text, str),
        keep_default_na=False,
        na_values={name: [""] for name in header if name not in text},
    )
    for name in text:
        frame[name] = frame[name].str.replace(r"^'(\s*'*[=+\-@])", r"\1", regex=True)
    return frame


def _member(*key: str) -> str:
    return "/".join(map(slug, key))
