"""Saving the audit's tables and page."""

from pathlib import Path

from volmcs.data.formats.export import write_csv
from volmcs.data.panel import Panel
from volmcs.files import write_text
from volmcs.models.method import audit_steps
from volmcs.report.page.audit_page import audit_page
from volmcs.study.config.plan import Plan
from volmcs.study.config.schema import StudySettings
from volmcs.study.steps.audit import audit_table, degenerate_windows
from volmcs.workflow.paths import Layout
from volmcs.workflow.refits import open_store
from volmcs.workflow.result_files import read_set


def sum_up(
    name: str,
    study: StudySettings,
    files: Layout,
    panel: Path,
    steps: Path,
    broken: Path,
    page: Path,
) -> None:
    plan = Plan(study, Panel.load(panel))
    sets = {
        (step, key): read_set(files.audit_step(step), key)
        for step in audit_steps()
        for key in study.analyses
        if key.bootstrap == study.mcs.bootstraps[0]
    }
    windows = degenerate_windows(plan, open_store(files), study.grid)
    table = audit_table(sets, windows, study.grid)
    write_csv(table, steps)
    write_csv(windows, broken)
    write_text(page, audit_page(table, name, plan.panel.simulated))
