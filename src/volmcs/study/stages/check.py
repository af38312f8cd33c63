"""Checking a study against data that the workflow has only just fetched or simulated."""

from pathlib import Path

from volmcs.study.checks import checked_plan
from volmcs.study.config import Config


def run(inputs: list[Path], outputs: list[Path], config: Config) -> None:
    checked_plan(config).refresh_panel()
    outputs[0].touch()
