"""The `volmcs` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from volmcs.errors import reported

COMMANDS = {
    "run": "run a study, from its data to the tables and the report",
    "init": "inspect a data file and write a config.yaml for it",
    "check": "validate a study and estimate its time",
    "mcs": "find the model confidence set of a file of losses or forecasts",
    "conditional": "test and rank forecasts given today's state",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Only that command's module is imported, so that help is quick."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="volmcs", description="Compare volatility models with model confidence sets."
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    parsers = {
        name: commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        for name, summary in COMMANDS.items()
    }
    name = parser.parse_args(arguments[:1]).command
    command = import_module(f"volmcs.cli.{name}")
    command.add_arguments(parsers[name])
    if name == "run":
        args, passed_on = parsers[name].parse_known_args(arguments[1:])
        args.snakemake = passed_on
    else:
        args = parsers[name].parse_args(arguments[1:])
    try:
        with reported():
            return command.run(args) or 0
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough; Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
