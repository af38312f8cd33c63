"""One job of the workflow: a function of this package, its files and its settings.

A rule keeps `describe(...)` in its params and runs `python -m volmcs.job` on it. The job sees
nothing else, so it reruns exactly when its settings, its source or its input files change.
"""

import argparse
import gc
import json
from importlib import import_module
from pathlib import Path
from typing import Any

from pydantic import validate_call
from pydantic_core import to_jsonable_python

from volmcs.errors import reported
from volmcs.fingerprint import source_hash


def describe(function: str, reads: Any = None, **settings: Any) -> str:
    """The job that calls `function`, written as 'module:name', with these keyword settings.

    `reads` holds hashes of anything else that should rerun the job when it changes.
    """
    module, _ = function.split(":")
    hashes = {"source": source_hash(module), **({} if reads is None else {"reads": reads})}
    job = {"function": function, **hashes, "settings": settings}
    return json.dumps(to_jsonable_python(job))


def execute(description: str, inputs: list[Path], outputs: list[Path]) -> None:
    """Call `function(inputs, outputs, **settings)`, with the settings as it annotates them."""
    job = json.loads(description)
    module, name = job["function"].split(":")
    validate_call(getattr(import_module(module), name))(inputs, outputs, **job["settings"])


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("description")
    parser.add_argument("--inputs", type=Path, nargs="*", default=[])
    parser.add_argument("--outputs", type=Path, nargs="*", default=[])
    # A study starts dozens of jobs, and collecting garbage is a fifth of importing and exiting.
    gc.set_threshold(200_000)
    with reported():
        execute(**vars(parser.parse_args()))
    gc.freeze()


if __name__ == "__main__":
    main()
