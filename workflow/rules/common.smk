"""The config, and what the rules share. No data is read here.

A rule names its files with `one`, `each` or `of_sample`, and what it runs with `task`: for example,
`task("score:score")` is the function `score` in src/volmcs/workflow/tasks/score.py. Every job has
the same shell command, `JOB`, which calls that function in a worker process.
"""

import gc
import re
from pathlib import Path
from urllib.parse import unquote

# At the usual threshold, collecting garbage takes a fifth of the time of the imports below.
gc.set_threshold(200_000)

from volmcs.errors import reported
from volmcs.workflow.job import Job
from volmcs.workflow.paths import File, Layout, slug
from volmcs.workflow.resources import SNAKEMAKE_MEGABYTES, Requests
from volmcs.workflow.session import WorkflowSession
from volmcs.workflow.snakemake import Snakemake
from volmcs.workflow.config import workflow_config

# What was imported stays to the end, so the collector need not look at it again.
gc.freeze()

# A large study's description is too long for an argument, so it goes to standard input.
JOB = "{params.job.launcher} {log:q} <<< {params.job.description:q}"
TASKS = "volmcs.workflow.tasks"
# These keys of Snakemake's config say which study to run, and are no part of it.
OPTIONS = ("config_file", "set", "name")
OVERRIDES = {key: value for key, value in config.items() if key not in OPTIONS}
CONFIG_FILE = Path(config["config_file"]) if "config_file" in config else None

with reported():
    SNAKEMAKE = Snakemake(workflow)
    SESSION = WorkflowSession(SNAKEMAKE)
    CONFIG, SIMULATIONS = workflow_config(
        CONFIG_FILE,
        OVERRIDES,
        origin=", ".join(SNAKEMAKE.config_files),
        settings=[unquote(text) for text in str(config.get("set", "")).split("&") if text],
        name=str(config.get("name", "")),
    )
    SESSION.follow(CONFIG)

STUDY = CONFIG.study
LAYOUT = Layout.of(CONFIG.name)
PANEL, PROVENANCE = LAYOUT.pattern(File.PANEL), LAYOUT.pattern(File.PROVENANCE)
RESOURCES = Requests(SNAKEMAKE, STUDY, LAYOUT)
# For each wildcard, the name that each of its file-safe values stands for.
NAMES = {
    wildcard: {slug(name): name for name in names}
    for wildcard, names in {
        "loss": STUDY.loss_names,
        "proxy": STUDY.proxies,
        "sample": [sample.name for sample in STUDY.samples],
        "horizon": sorted(STUDY.horizons),
        "bootstrap": STUDY.mcs.bootstraps,
        "period": STUDY.periods,
    }.items()
}
# The grid is fitted in one job on one machine, and in a job for each predictor on a cluster.
PREDICTORS = STUDY.grid.fitted_predictors
CLUSTER_BATCHES = {f"of-{slug(name)}": [name] for name in PREDICTORS}
BATCHES = {"all": PREDICTORS} | CLUSTER_BATCHES

SNAKEMAKE.constrain_wildcards(
    {name: "|".join(map(re.escape, slugs)) for name, slugs in (NAMES | {"batch": BATCHES}).items()}
)


def task(function, stage, depends_on=None, **settings):
    """A job that calls 'module:name' of volmcs/workflow/tasks, as part of a stage of the study.

    A task that says which of the study's keys it `depends_on` is given the whole `study`.
    """
    if depends_on:
        settings["study"] = STUDY.keys_for("report")
    return Job(
        f"{TASKS}.{function}", folder=LAYOUT.root, stage=stage, depends_on=depends_on, **settings
    )


def named(wildcard):
    """A setting: the name that this wildcard's file-safe value stands for."""
    return lambda wildcards: NAMES[wildcard][wildcards[wildcard]]


def one(file):
    """The path of a kind of file, as volmcs/workflow/paths.py has it, with its wildcards open."""
    return LAYOUT.pattern(file)


def each(file, layout=LAYOUT, **values):
    """Every file of a kind that the study has, or those with these `values` of the wildcards."""
    pattern = layout.pattern(file)
    every = {name: list(slugs) for name, slugs in NAMES.items() if f"{{{name}}}" in pattern}
    return expand(pattern, allow_missing=True, **every | values)


def of_sample(file, layout=LAYOUT):
    """Every file of a kind that belongs to the job's own sample."""
    return each(file, layout, sample="{sample}")


def log_of(job):
    """A job's log. Its name also names the job's receipt, so it must hold all its wildcards."""
    return LAYOUT.pattern(File.LOG).replace("{job}", job)


def batches(manifest):
    """An input: the manifests of a stage of the grid, one for each of its jobs.

    If a cluster fitted the stage, one machine also has a job for each predictor. With its usual
    single job, it would find no manifest, and take the cluster's results for out of date.
    """
    # Each job of correlations needs the job of volatilities with the same predictors.
    first_stage = File.VOLATILITY_MANIFEST if manifest is File.CORRELATION_MANIFEST else manifest

    def manifests(wildcards):
        if not PREDICTORS:
            return []
        from_cluster = each(first_stage, batch=list(CLUSTER_BATCHES))
        if RESOURCES.on_cluster or all(Path(path).exists() for path in from_cluster):
            return each(manifest, batch=list(CLUSTER_BATCHES))
        return each(manifest, batch="all")

    return manifests
