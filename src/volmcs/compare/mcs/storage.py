"""The file that holds an MCS: its losses, resamples and settings, as a NumPy archive."""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.npyio import NpzFile

from volmcs.compare.fast.bootstrap_maxima import BootstrapMaxima
from volmcs.compare.inputs import checked_indices, checked_losses
from volmcs.compare.mcs.procedure import Outcome, Procedure
from volmcs.compare.resampling.schemes import ResampledDays, Resamples, SignFlips
from volmcs.errors import InputError
from volmcs.files import ARCHIVE_ERRORS, atomic

FORMAT, VERSION = "volmcs model confidence set", 2
# Version 2 adds `signs` in place of `indices`, the horizon, and what two-pass found.
_READABLE = (1, 2)


def write_archive(path: Path, losses: pd.DataFrame, procedure: Procedure, outcome: Outcome) -> None:
    """Save the losses, the resamples and any bootstrap maxima as arrays, and the rest as JSON."""
    names = [field.name for field in fields(procedure) if field.name != "resamples"]
    header = {
        "format": FORMAT,
        "version": VERSION,
        "settings": {name: getattr(procedure, name) for name in names},
        "days": _encode(losses.index),
        "models": _encode(losses.columns),
    }
    arrays: dict[str, Any] = {"header": np.bytes_(json.dumps(header, default=str))}
    if isinstance(procedure.resamples, SignFlips):
        arrays["signs"] = procedure.resamples.signs
    else:
        arrays["indices"] = procedure.resamples.indices
    if outcome.maxima is not None:
        arrays |= {"statistics": outcome.statistics, **outcome.maxima._asdict()}
    # NumPy 2.1 leaves its archive open when a write fails, so it writes to memory.
    np.savez_compressed(packed := io.BytesIO(), losses=losses.to_numpy(), **arrays)
    with atomic(path) as scratch:
        scratch.write_bytes(packed.getbuffer())


def read_archive(path: Path) -> tuple[pd.DataFrame, Procedure, Outcome]:
    """What `write_archive` saved, checked as any input is. An outcome not there is found again."""
    content = path.read_bytes()
    try:
        with _opened(content) as (archive, header):
            if header["version"] not in _READABLE:
                raise InputError(
                    f"It is in version {header['version']} of the format, and this volmcs reads "
                    f"up to version {VERSION}. Upgrade volmcs."
                )
            losses = checked_losses(
                pd.DataFrame(archive["losses"], _decode(header["days"]), _decode(header["models"])),
                sort=False,
            )
            resamples = _read_resamples(archive, len(losses))
            outcome = _read_outcome(archive, losses.shape[1], resamples.reps)
        procedure = Procedure(**header["settings"], resamples=resamples)
        procedure.check(*losses.shape)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except ARCHIVE_ERRORS:
        raise InputError(
            f"{path} is not a saved model confidence set or fitted model, or is damaged. "
            "Make one with result.save(path) or volmcs mcs --save."
        ) from None
    return losses, procedure, outcome or procedure.test(losses.to_numpy())


def is_saved_set(path: Path) -> bool:
    """Whether this file's header says that it is a saved set, of any version."""
    content = path.read_bytes()
    try:
        with _opened(content):
            return True
    except ARCHIVE_ERRORS:
        return False


@contextmanager
def _opened(content: bytes) -> Iterator[tuple[NpzFile, dict[str, Any]]]:
    with NpzFile(BytesIO(content), allow_pickle=False) as archive:
        header = json.loads(np.asarray(archive["header"]).item())
        if header["format"] != FORMAT:
            raise KeyError("format")
        yield archive, header


def _read_resamples(archive: NpzFile, days: int) -> Resamples:
    if "signs" not in archive:
        return ResampledDays(checked_indices(archive["indices"], days))
    signs = archive["signs"]
    reps, blocks = signs.shape
    if reps < 2 or not 2 <= blocks <= days or not np.isin(signs, (-1, 1)).all():
        raise ValueError("signs")
    return SignFlips(signs)


def _read_outcome(archive: NpzFile, models: int, reps: int) -> Outcome | None:
    if "statistics" not in archive:
        return None
    statistics = archive["statistics"]
    maxima = BootstrapMaxima(archive["level"], archive["draw"], archive["tau"])
    if statistics.shape != (models,) or not np.isin(maxima.level, statistics).all():
        raise ValueError("statistics")
    return Outcome(statistics, maxima.pvalues(statistics, reps), maxima)


def _encode(labels: pd.Index) -> dict[str, Any]:
    dated = isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex)
    return {
        "names": list(labels.names),
        "values": labels.tolist(),
        "dtype": str(labels.dtype) if dated else None,
    }


def _decode(encoded: dict[str, Any]) -> pd.Index:
    values = [tuple(value) if isinstance(value, list) else value for value in encoded["values"]]
    labels = pd.Index(values, dtype=encoded["dtype"])
    return labels.set_names(encoded["names"]) if labels.nlevels == len(encoded["names"]) else labels
