"""The file of a fitted model: arrays and a JSON header in one `.npz`. Opening it runs no code."""

import json
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.npyio import NpzFile

from volmcs.data.panel import Panel
from volmcs.errors import InputError
from volmcs.files import ARCHIVE_ERRORS, atomic
from volmcs.models.combination import MeanOfModels
from volmcs.models.method import Method
from volmcs.models.own.model import OwnModel
from volmcs.models.predictor import Predictor
from volmcs.models.protocol import Model, Params
from volmcs.models.registry import correlation_model, covariance_model
from volmcs.models.two_step import TwoStep

FORMAT, VERSION = "volmcs fitted model", 1
_ARRAY = "\0array"


class FitState(NamedTuple):
    """All that a `Fit` consists of."""

    model: Model
    params: Params
    panel: Panel
    """The days that were fitted, and then any that were added."""
    fitted_days: int
    factor: float
    """What takes the user's returns to percent."""
    series: pd.Index
    """The labels of the series as they were given, which need not be text."""


def write_fit(path: Path, state: FitState) -> None:
    arrays: dict[str, Any] = {}

    def encoded(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays[name := f"array_{len(arrays)}"] = value
            return {_ARRAY: name}
        return value.item() if isinstance(value, np.generic) else str(value)

    header = {
        "format": FORMAT,
        "version": VERSION,
        "model": _describe(state.model),
        "params": state.params,
        "panel": _panel_parts(state.panel, state.model.columns(state.panel)),
        "fitted_days": state.fitted_days,
        "factor": state.factor,
        "series": state.series.tolist(),
    }
    text = json.dumps(header, default=encoded)
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, header=np.bytes_(text), **arrays)


def is_saved_fit(path: Path) -> bool:
    """Whether this file's header says that it is a fitted model, of any version."""
    try:
        with _opened(path) as archive:
            return json.loads(np.asarray(archive["header"]).item())["format"] == FORMAT
    except ARCHIVE_ERRORS:
        return False


def read_fit(path: Path) -> FitState:
    try:
        with _opened(path) as archive:
            text = np.asarray(archive["header"]).item()
            if (version := json.loads(text)["version"]) != VERSION:
                raise InputError(
                    f"It is in version {version} of the format, and this volmcs reads version "
                    f"{VERSION}. Upgrade volmcs."
                )
            header = json.loads(
                text, object_hook=lambda node: archive[node[_ARRAY]] if _ARRAY in node else node
            )
        labels = [tuple(one) if isinstance(one, list) else one for one in header["series"]]
        return FitState(
            _model(header["model"]),
            header["params"],
            _panel(header["panel"]),
            int(header["fitted_days"]),
            float(header["factor"]),
            pd.Index(labels),
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except ARCHIVE_ERRORS:
        raise InputError(f"{path} is damaged. Fit the model again, and save it.") from None


def _opened(path: Path) -> NpzFile:
    return NpzFile(BytesIO(path.read_bytes()), allow_pickle=False)


def _describe(model: Model) -> dict[str, Any]:
    if isinstance(model, MeanOfModels):
        return {"members": {id: _describe(member) for id, member in model.members.items()}}
    if isinstance(model, TwoStep):
        if isinstance(model.spec, str) and isinstance(model.distribution, str):
            return {
                "predictor": model.predictor.model_dump(),
                "spec": model.spec,
                "distribution": model.distribution,
                "correlation": model.correlation.name,
                "method": model.method.model_dump(),
                "engine": model.engine_name,
            }
    elif not isinstance(model, OwnModel):
        return {"id": model.name}
    raise InputError(
        f"{model.name} runs code of your own, which a saved model cannot hold. Keep the script "
        "that fits it, or save a built-in model."
    )


def _model(described: dict[str, Any]) -> Model:
    """Rebuild a saved model. Only built-in ids are looked up, so a file cannot name any code."""
    if "members" in described:
        return MeanOfModels({id: _model(member) for id, member in described["members"].items()})
    if "id" in described:
        return covariance_model(str(described["id"]))
    return TwoStep(
        Predictor.model_validate(described["predictor"]),
        str(described["spec"]),
        str(described["distribution"]),
        correlation_model(described["correlation"]),
        Method.model_validate(described["method"]),
        described["engine"],
    )


def _panel_parts(panel: Panel, columns: list[str]) -> dict[str, Any]:
    """The returns, and only those of the other columns that the model reads."""
    dates, groups = panel.dates, ("measures", "covariances", "extras")
    parts: dict[str, Any] = {
        group: {name: frames.array(name) for name in frames if name in columns}
        for group, frames in ((group, getattr(panel, group)) for group in groups)
    }
    if isinstance(dates, pd.DatetimeIndex):
        in_utc = dates if dates.tz is None else dates.tz_convert(None)
        parts["days"] = {"dates": in_utc.to_numpy(), "zone": dates.tz}
    else:
        parts["days"] = {"labels": dates.tolist()}
    return parts | {
        "series": panel.series,
        "returns_name": panel.returns_name,
        "returns": panel.returns.to_numpy() if panel.has_returns else None,
        "simulated": panel.simulated,
        "notes": panel.notes,
    }


def _panel(parts: dict[str, Any]) -> Panel:
    days = parts.pop("days")
    dates = pd.DatetimeIndex(days["dates"]) if "dates" in days else pd.Index(days["labels"])
    if days.get("zone"):
        dates = dates.tz_localize("UTC").tz_convert(days["zone"])
    return Panel(dates, **parts)
