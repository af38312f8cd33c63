"""Checking a study against its panel, and saving what the run is made from."""

import json
import sys
from pathlib import Path
from typing import Any

import yaml

from volmcs.files import write_text
from volmcs.study.config.checks import notes
from volmcs.study.config.schema import Config, StudySettings
from volmcs.study.config.series import SeriesPlans, checked_plans, load_aligned
from volmcs.study.steps.provenance import provenance, series_provenance


def save(
    name: str,
    study: StudySettings,
    software: dict[str, Any],
    panel: Path,
    facts: Path,
    config: Path,
) -> None:
    """Check the study against its data, and save its provenance and its full config.

    `software` is a setting only so that an upgrade reruns this job. The saved config is one that
    `volmcs run` takes.
    """
    data = load_aligned(panel, study.each_series)
    plans = checked_plans(Config(name, study, {}, "The config"), data)
    if isinstance(plans, SeriesPlans):
        found = series_provenance(name, plans)
    else:
        found = provenance(name, study, plans, notes(study, plans))
    resolved = {"study": name, "studies": {name: found["config"]}}
    write_text(facts, json.dumps(found, indent=2, ensure_ascii=False) + "\n")
    text = yaml.safe_dump(resolved, sort_keys=False, allow_unicode=True, default_flow_style=None)
    write_text(config, text)
    for note in found["notes"]:
        print(f"Note: {note}", file=sys.stderr)
