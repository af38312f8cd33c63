"""Saving what a run was made from."""

import json
import platform
import re
from importlib.metadata import requires, version
from pathlib import Path
from typing import Any

import yaml

from volmcs.files import write_text
from volmcs.study.store import FORMAT_VERSION


def software() -> dict[str, Any]:
    """The versions of Python, of this package, and of the packages that it requires."""
    needed = [line for line in requires("volmcs") or [] if "extra ==" not in line]
    names = ["volmcs", *(re.split(r"[^\w-]", line)[0] for line in needed)]
    return {"python": platform.python_version(), "packages": {n: version(n) for n in names}}


def run(inputs: list[Path], outputs: list[Path], facts: dict[str, Any]) -> None:
    """Save the facts as JSON, and the resolved config as a file that `volmcs run` takes."""
    config = {"study": facts["study"], "studies": {facts["study"]: facts["config"]}}
    texts = (
        json.dumps({"version": FORMAT_VERSION, **facts}, indent=2, ensure_ascii=False) + "\n",
        yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None),
    )
    for path, text in zip(outputs, texts, strict=True):
        write_text(path, text)
