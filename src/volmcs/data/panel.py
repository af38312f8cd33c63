"""The aligned data that every later stage reads."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd

from volmcs.arrays import Bools, Floats
from volmcs.errors import InputError
from volmcs.files import atomic

_VERSION = 1
_ARRAYS = ("measures", "covariances", "extras")
_FACTS = ("returns_name", "simulated", "sources", "lost_days", "origin", "variance_unit")
# The smallest eigenvalue of a correlation matrix that rounding in a file cannot explain.
_COLLINEAR = 1e-6


@dataclass(frozen=True, eq=False)
class Panel:
    """Several series on their common days. Missing and negative values are kept in place."""

    dates: pd.DatetimeIndex
    series: tuple[str, ...]
    returns_name: str
    returns: Floats
    """Days × series, in percent."""
    measures: dict[str, Floats] = field(default_factory=dict)
    """Days × series, variances in percent squared, so that z = sign(return) · √measure.

    Under the returns' name stands their square, and under a covariance's name its diagonal.
    """
    covariances: dict[str, Floats] = field(default_factory=dict)
    """Days × series × series, in percent squared."""
    extras: dict[str, Floats] = field(default_factory=dict)
    """Days × series, as the file has them."""
    simulated: bool = False
    sources: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that was read, after any unpacking."""
    lost_days: dict[str, int] = field(default_factory=dict)
    """How many of each series' days the join left out."""
    notes: tuple[str, ...] = ()
    """What was found out or assumed, in sentences."""
    origin: str = "the data"
    """How messages name the data."""
    variance_unit: float = 1.0
    """The factor that turned the file's variances into percent squared."""

    def require_usable(self, columns: Iterable[str], rows: slice, sample_name: str) -> None:
        """Refuse bad values within `rows`, and series that are constant or collinear there."""
        sample = _Sample(self, rows, sample_name)
        returns = self.returns[rows]
        sample.refuse(~np.isfinite(returns), self.returns_name, "is missing or infinite")
        sample.require_distinct(returns, self.returns_name)
        for column in columns:
            if column in self.covariances:
                sample.require_covariance(self.covariances[column][rows], column)
            if column in self.measures:
                values = self.measures[column][rows]
                sample.refuse(~np.isfinite(values), column, "is missing or infinite")
                sample.refuse(values < 0, column, "is negative, which no variance can be")
                sample.require_varying(values, column)
                sample.require_distinct(np.copysign(np.sqrt(values), returns), column)
            elif column in self.extras:
                missing = ~np.isfinite(self.extras[column][rows])
                sample.refuse(missing, column, "is missing or infinite")

    def save(self, path: Path) -> None:
        with atomic(path) as scratch:
            scratch.write_bytes(self.to_bytes())

    def to_bytes(self) -> bytes:
        """One .npz. Users' names go in its JSON header, never in the names of its members."""
        header = {name: getattr(self, name) for name in (*_FACTS, "series", "notes")}
        header |= {group: list(getattr(self, group)) for group in _ARRAYS}
        arrays = {
            f"{group}_{position}": values
            for group in _ARRAYS
            for position, values in enumerate(getattr(self, group).values())
        }
        arrays |= {"dates": self.dates.to_numpy(), "returns": self.returns}
        np.savez(file := BytesIO(), version=_VERSION, header=json.dumps(header), **arrays)
        return file.getvalue()

    @classmethod
    def load(cls, path: Path) -> "Panel":
        with np.load(path) as stored:
            if stored.get("version") != _VERSION:
                raise InputError(f"{path} is from another version of volmcs. Delete it and rerun.")
            header = json.loads(stored["header"].item())
            for group in _ARRAYS:
                names = enumerate(header[group])
                header[group] = {name: stored[f"{group}_{position}"] for position, name in names}
            header |= {name: tuple(header[name]) for name in ("series", "notes")}
            return cls(pd.DatetimeIndex(stored["dates"]), returns=stored["returns"], **header)


@dataclass(frozen=True)
class _Sample:
    """The checks on one sample's rows, and the wording of their messages."""

    panel: Panel
    rows: slice
    name: str

    def refuse(self, bad: Bools, column: str, fault: str) -> None:
        if bad.any():
            day, series = np.argwhere(bad)[0]
            self._refuse_day(day, f"{column!r} of {self.panel.series[series]!r} {fault}", bad)

    def require_covariance(self, matrices: Floats, column: str) -> None:
        self.refuse(~np.isfinite(matrices.sum(axis=2)), column, "is missing or infinite")
        eigenvalues = np.linalg.eigvalsh(matrices)
        if (bad := eigenvalues[:, 0] < -1e-4 * eigenvalues[:, -1]).any():
            self._refuse_day(int(bad.argmax()), f"{column!r} has a negative eigenvalue", bad)

    def require_varying(self, values: Floats, column: str) -> None:
        constant = np.ptp(values, axis=0) <= 1e-9 * np.abs(values).max(axis=0)
        if constant.any():
            name = self.panel.series[constant.argmax()]
            self._refuse_series(f"{column!r} of {name!r} is constant", "it")

    def require_distinct(self, values: Floats, column: str) -> None:
        self.require_varying(values, column)
        if values.shape[1] == 1:
            return
        eigenvalues, vectors = np.linalg.eigh(np.corrcoef(values, rowvar=False))
        if eigenvalues[0] < _COLLINEAR:
            involved = np.flatnonzero(np.abs(vectors[:, 0]) > 0.01)
            names = ", ".join(repr(self.panel.series[at]) for at in involved)
            fault = "are copies of each other" if len(involved) == 2 else "are collinear"
            self._refuse_series(f"in {column!r}, the series {names} {fault}", "one of them")

    def _refuse_day(self, day: int, fault: str, bad: Bools) -> NoReturn:
        others = f" ({bad.sum()} such values there)" if bad.sum() > 1 else ""
        raise InputError(
            f"{self.panel.origin}: on {self.panel.dates[self.rows][day]:%Y-%m-%d}, {fault}. That "
            f"day is in sample {self.name!r}{others}. Correct the value, delete that day's row, "
            "or move the sample."
        )

    def _refuse_series(self, fault: str, which: str) -> NoReturn:
        raise InputError(
            f"{self.panel.origin}: {fault} in sample {self.name!r}, so no model can be fitted. "
            f"Leave {which} out with `series` under data."
        )
