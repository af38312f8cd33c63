"""One job of the workflow: a function of this package, its files and its settings.

A rule keeps `describe(...)` in its params and feeds it to `python -m volmcs.job`. The job sees
nothing else, so it reruns exactly when its settings, its source or its input files change.
"""

import argparse
import gc
import json
import os
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryFile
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
    parser.add_argument("--inputs", type=Path, nargs="*", default=[])
    parser.add_argument("--outputs", type=Path, nargs="*", default=[])
    parser.add_argument("--again", action="store_true")
    args, description = parser.parse_args(), sys.stdin.read()
    # A study starts dozens of jobs, and collecting garbage is a fifth of importing and exiting.
    gc.set_threshold(200_000)
    with reported():
        execute(description, args.inputs, args.outputs)
    gc.freeze()
    # An optimiser magnifies rounding, and results must not depend on which job compiled.
    jit = sys.modules.get("volmcs.jit")
    if jit and jit.rounds_unlike_cached_code() and not args.again:
        _start_again(description)


def _start_again(description: str) -> None:
    with TemporaryFile() as file:
        file.write(description.encode())
        file.seek(0)
        os.dup2(file.fileno(), sys.stdin.fileno())
    os.execv(sys.executable, [*sys.orig_argv, "--again"])


if __name__ == "__main__":
    main()
