"""Which files and libraries a user's code runs, as far as reading it can tell."""

import hashlib
import json
import sys
import sysconfig
from collections.abc import Iterable
from functools import cache
from importlib.machinery import PathFinder
from importlib.metadata import packages_distributions, version
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from volmcs.numerics.fingerprint import file_hash, imported_modules, source_hash, user_files

_LIBRARY_FOLDERS = (str(Path(__file__).parents[2]), sysconfig.get_path("stdlib"), "<frozen")


class Sources(NamedTuple):
    files: dict[Path, bytes]
    """The user's own files, and what each holds."""
    libraries: dict[str, str]
    """The version of each installed library that they import."""
    hash: str
    """A hash of the files and the libraries. Comments and layout do not count."""


def is_library(file: str) -> bool:
    """Whether this file is part of Python, of volmcs, or of an installed package."""
    return file.startswith(_LIBRARY_FOLDERS) or "site-packages" in file or "dist-packages" in file


def sources_of_file(path: Path) -> Sources:
    """The file, the user's other files that it imports, and the libraries that they import."""
    starts, files, others = [path], dict[Path, bytes](), set[str]()
    for start in starts:
        for file in user_files(start):
            files[file] = file.read_bytes()
        imports = {module for file in user_files(start) for module in imported_modules(file)}
        for module in sorted(imports):
            if is_neighbour(module, start.parent):
                continue
            others.add(module)
            starts += [file for file in _files_of(module) if file not in (*files, *starts)]
    return _with_hash(starts, files, others)


def sources_of_module(name: str) -> Sources:
    if files := _files_of(name):
        return sources_of_file(files[-1])
    return _with_hash([], {}, {name})


def is_neighbour(module: str, folder: Path) -> bool:
    """Whether a file in `folder` means the one beside it by this name. A library comes first."""
    top = module.partition(".")[0]
    beside = PathFinder.find_spec(top, [str(folder)])
    if beside is None or top == "volmcs" or top in sys.stdlib_module_names:
        return False
    # A folder without an `__init__.py` gives way to any module of its name.
    rivals = [entry for entry in sys.path if is_library(entry) or beside.origin is None]
    rival = PathFinder.find_spec(top, rivals)
    return rival is None or rival.origin is None


def library_versions_of(modules: Iterable[str]) -> dict[str, str]:
    """The version of each installed package that provides one of these modules."""
    tops = {module.partition(".")[0] for module in modules} - sys.stdlib_module_names
    names = {name for top in tops for name in _providers().get(top, [])}
    return {name: version(name) for name in sorted(names)}


_providers = cache(packages_distributions)


def _files_of(module: str) -> list[Path]:
    """The user's files that importing this module runs first, outermost first. Nothing is run."""
    top, *inner = module.split(".")
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return []
    files = []
    while spec is not None and not is_library(spec.origin or ""):
        if spec.origin and spec.origin.endswith(".py"):
            files.append(Path(spec.origin).resolve())
        if not (inner and spec.submodule_search_locations):
            break
        spec = PathFinder.find_spec(inner.pop(0), list(spec.submodule_search_locations))
    return files


def _with_hash(starts: list[Path], files: dict[Path, bytes], imported: set[str]) -> Sources:
    libraries = library_versions_of(imported)
    # In a clone, volmcs can be edited without a new version, so its source is hashed too.
    ours = sorted(module for module in imported if module.partition(".")[0] == "volmcs")
    text = json.dumps([[*map(file_hash, starts)], libraries, source_hash(*ours)])
    return Sources(files, libraries, hashlib.sha256(text.encode()).hexdigest()[:16])
