"""`volmcs run`: the Snakemake workflow, from any folder."""

import json
import os
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from volmcs.study.shipped import PIPELINE, user_config

_PROFILE_FLAGS = ("--profile", "--workflow-profile")
_TAKE_YAML = ("--configfile", "--configfiles")


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "volmcs run [CONFIG] [--study NAME] [TARGET ...] [Snakemake's options]"
    parser.epilog = (
        "CONFIG is a YAML file; the default is ./config.yaml if there is one, and otherwise the "
        "demo runs. Results go to results/NAME/. A study's targets are fetch, data, volatility, "
        "correlation, losses, mcs, conditional, tables, report (the default) and audit. The "
        "papers' experiments are simulations, hansen, borup and borup_application. Snakemake's "
        "options include --cores N, --dry-run, --forcerun RULE and --profile slurm."
    )
    parser.add_argument("--study", metavar="NAME", help="default: the config's `study`")


def run(args: Namespace) -> int:
    options: list[str] = list(args.snakemake)
    path = _take_config(options)
    if path or not any(option.startswith("--configfile") for option in options):
        path = user_config(path)
    given = {"config_file": path, "study": args.study}
    # Quoted, or Snakemake would read a study called 007 as a number.
    pairs = [f"{key}={json.dumps(str(v), ensure_ascii=False)}" for key, v in given.items() if v]
    if pairs:
        _add_to_config_option(options, pairs)
    _find_shipped_profiles(options)
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(PIPELINE / "Snakefile")]
    if os.name == "posix":
        # Signals then reach Snakemake itself, which stops its jobs.
        os.execv(sys.executable, command + options)
    return subprocess.call(command + options)


def _take_config(options: list[str]) -> Path | None:
    """CONFIG is told from Snakemake's targets and values by its suffix."""
    if "--configfile" in options[:-1] and sum(map(_is_yaml, options)) <= 1:
        # Our reader has clearer messages, and leaves a target that follows alone.
        at = options.index("--configfile")
        del options[at]
        return Path(options.pop(at))
    flag = ""
    for at, option in enumerate(options):
        if option.startswith("-"):
            flag = option
        elif _is_yaml(option) and "=" not in option and flag not in _TAKE_YAML:
            return Path(options.pop(at))
    if options and Path(options[0]).is_file() and not options[0].startswith("results/"):
        return Path(options.pop(0))
    return None


def _is_yaml(option: str) -> bool:
    return option.lower().endswith((".yaml", ".yml"))


def _add_to_config_option(options: list[str], pairs: list[str]) -> None:
    """A second --config would replace the first."""
    for at, option in enumerate(options):
        if option in ("--config", "-C"):
            options[at + 1 : at + 1] = pairs
            return
    end = options.index("--") if "--" in options else len(options)
    options[end:end] = ["--config", *pairs]


def _find_shipped_profiles(options: list[str]) -> None:
    for at, name in enumerate(options[1:]):
        shipped = PIPELINE / "profiles" / Path(name).name
        if options[at] in _PROFILE_FLAGS and not Path(name).exists() and shipped.is_dir():
            options[at + 1] = str(shipped)
