"""`volmcs run`: the Snakemake workflow, from any folder."""

import json
import os
import sys
from argparse import ArgumentParser, Namespace
from importlib.util import find_spec
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryFile
from urllib.parse import quote

from platformdirs import site_config_path, user_cache_path, user_config_path

from volmcs.cli.console.quiet_run import run_quietly
from volmcs.cli.options import add_study_options
from volmcs.errors import InputError
from volmcs.numerics.disk_cache import cache_root
from volmcs.study.config.shipped import PIPELINE, user_config

_PROFILE_FLAGS = ("--profile", "--workflow-profile")
_SLURM_PLUGIN = "snakemake_executor_plugin_slurm"
_CONFIG_FLAGS = ("--configfile", "--configfiles")
# With any of these, the user wants to see what Snakemake itself prints.
_TALKATIVE = {"--verbose", "--printshellcmds", "-p", "--debug", "--debug-dag"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "volmcs run [CONFIG] [TARGET ...] [options] [Snakemake's options]"
    parser.epilog = (
        "CONFIG is a YAML file; the default is ./config.yaml if there is one, and otherwise the "
        "demo runs. Results go to results/NAME/. A study's targets are fetch, data, volatility, "
        "correlation, covariance, losses, mcs, conditional, tables, report (the default) and "
        "audit. The papers' experiments are replication, or its parts simulations, hansen, borup "
        "and borup_application; and coverage. Snakemake's options include --cores N, --dry-run, "
        "--forcerun STAGE and --profile slurm."
    )
    add_study_options(parser)
    parser.add_argument("--show-snakemake", action="store_true", help="print its own output")


def run(args: Namespace) -> int:
    if os.name != "posix":
        raise InputError("`volmcs run` needs Linux, macOS or WSL. On Windows, use volmcs.Study.")
    options: list[str] = list(args.snakemake)
    path = _take_config(options)
    if path or not any(option.startswith("--configfile") for option in options):
        path = user_config(path)
    settings = "&".join(quote(setting, safe="=") for setting in args.set)
    given = {"config_file": path, "study": args.study, "set": settings, "name": args.name}
    # Quoted, or Snakemake would read a study called 007 as a number.
    pairs = [f"{key}={json.dumps(str(v), ensure_ascii=False)}" for key, v in given.items() if v]
    if pairs:
        _add_to_config_option(options, pairs)
    _find_shipped_profiles(options)
    _lend_cache_folder()
    # Every job keeps BLAS to one thread, and any others would only spin as Snakemake starts.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(PIPELINE / "Snakefile")]
    if args.show_snakemake or _TALKATIVE & set(options):
        # Signals then reach Snakemake itself, which stops its jobs.
        os.execv(sys.executable, command + options)
    return run_quietly(command + options)


def _take_config(options: list[str]) -> Path | None:
    """Take CONFIG out of the options. Its suffix tells it from Snakemake's targets and values."""
    if "--configfile" in options[:-1] and sum(map(_is_yaml, options)) <= 1:
        # Our reader has clearer messages, and leaves a target that follows alone.
        at = options.index("--configfile")
        del options[at]
        return Path(options.pop(at))
    flag = previous = ""
    for at, option in enumerate(options):
        is_a_flags_value = flag in _CONFIG_FLAGS or previous in _PROFILE_FLAGS or "=" in option
        if option.startswith("-"):
            flag = option
        elif _is_yaml(option) and not is_a_flags_value:
            return Path(options.pop(at))
        previous = option
    if options and Path(options[0]).is_file() and not options[0].startswith("results/"):
        return Path(options.pop(0))
    return None


def _is_yaml(option: str) -> bool:
    return option.lower().endswith((".yaml", ".yml"))


def _add_to_config_option(options: list[str], pairs: list[str]) -> None:
    """Join the user's own --config, if there is one, since a second would replace the first."""
    for at, option in enumerate(options):
        if option in ("--config", "-C"):
            keys = {pair.partition("=")[0] for pair in pairs}
            for own in takewhile(lambda text: not text.startswith("-"), options[at + 1 :]):
                if (key := own.partition("=")[0]) in keys:
                    raise InputError(f"`{key}` is given twice, once with --config. Keep one.")
            options[at + 1 : at + 1] = pairs
            return
    end = options.index("--") if "--" in options else len(options)
    options[end:end] = ["--config", *pairs]


def _find_shipped_profiles(options: list[str]) -> None:
    """Replace the name of a shipped profile by its path, unless the user has one of that name."""
    for at, option in enumerate(options):
        flag, joined, name = option.partition("=")
        if flag in _PROFILE_FLAGS and (joined or at + 1 < len(options)):
            name = name if joined else options[at + 1]
            shipped = PIPELINE / "profiles" / Path(name).name
            if shipped.is_dir() and not any((home / name).exists() for home in _profile_homes()):
                if name == "slurm" and not any(map(_names_executor, options)):
                    _require_slurm_plugin()
                if joined:
                    options[at] = f"{flag}={shipped}"
                else:
                    options[at + 1] = str(shipped)


def _names_executor(option: str) -> bool:
    return option.partition("=")[0] in ("--executor", "-e")


def _require_slurm_plugin() -> None:
    if find_spec(_SLURM_PLUGIN) is None:
        raise InputError(
            "The profile slurm needs Snakemake's plugin for Slurm. Install it with "
            "`pip install snakemake-executor-plugin-slurm`."
        )


def _lend_cache_folder() -> None:
    """Snakemake stops with a traceback if it cannot write to the user's cache folder."""
    try:
        TemporaryFile(dir=user_cache_path("snakemake", ensure_exists=True)).close()
    except OSError:
        os.environ["VOLMCS_CACHE"] = os.environ["XDG_CACHE_HOME"] = str(cache_root().absolute())


def _profile_homes() -> list[Path]:
    """The folders in which Snakemake looks for a profile."""
    return [Path(), user_config_path("snakemake"), site_config_path("snakemake")]
