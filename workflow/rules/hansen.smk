# The tables of Hansen, Lunde and Nason (2003, 2011), beside the published ones.

from volmcs.workflow.config import named_study

HANSEN = SIMULATIONS.hansen
HANSEN_DRAWS = {"resamples": HANSEN.resamples, "seed": SIMULATIONS.seed}

# Each Monte Carlo table's jobs, with their design's arguments.
HANSEN_PARTS = {
    "2011_table_2": {
        f"phi{phi}-m{models}": {"phi": phi, "models": models}
        for phi in PHIS
        for models in (10, 40, 100)
    },
    "2011_figure_1": {"all": {}},
    "2011_closed": {"n500": {"days": 500}},
    "2011_table_3": {f"n{nobs}": {"nobs": nobs} for nobs in (50, 100, 500)},
    "2003_table_4": {f"m{models}": {"models": models} for models in (10, 40)},
}
HANSEN_DATA = {"2011_table_4": HANSEN.inflation_forecasts, "2011_table_7": HANSEN.taylor_rules}
HANSEN_ABSENT = {table: path for table, path in HANSEN_DATA.items() if not path.is_file()}
HANSEN_SIMULATED = [name for name in HANSEN_PARTS if "table" in name]
HANSEN_TABLES = sorted({*HANSEN_SIMULATED, *HANSEN_DATA} - {*HANSEN_ABSENT})


def hansen_study():
    """The 2003 paper's study. It is only read, and so only checked, if its job is wanted."""
    if CONFIG.name == HANSEN.study:
        return STUDY
    return named_study(HANSEN.study, CONFIG_FILE, OVERRIDES, "simulations.hansen.study")


def hansen_files(wildcards):
    study = hansen_study()
    return [*study.data.files, *study.forecast_files]


def hansen_parts(files, table):
    return expand(files, table=table, part=HANSEN_PARTS[table])


rule hansen:
    input:
        "results/hansen/summary.csv",
        "results/hansen/2011_figure_1.png",
        "results/hansen/2003_figure_1.png",


rule hansen_summary:
    input:
        compared=expand("results/hansen/{table}.csv", table=HANSEN_TABLES),
    output:
        verdicts="results/hansen/summary.csv",
        coverages="results/hansen/coverage.csv",
    log:
        "results/logs/hansen_summary.log",
    params:
        job=Job(
            "volmcs.replication.hansen.stages:summary",
            absent=HANSEN_ABSENT,
            replications=HANSEN.replications,
        ),
    message:
        "Summing up Hansen, Lunde and Nason's tables"
    threads: 1
    resources:
        mem_mb=1000 + SNAKEMAKE_MEGABYTES,
        runtime=10,
    shell:
        JOB


rule hansen_simulate:
    output:
        moments="results/hansen/parts/{table}/{part}.csv",
    wildcard_constraints:
        table="|".join(HANSEN_PARTS),
        part="[^/]+",
    log:
        "results/logs/hansen_simulate-{table}-{part}.log",
    params:
        job=Job(
            "volmcs.replication.hansen.monte_carlo:simulate",
            part=lambda wildcards: HANSEN_PARTS[wildcards.table][wildcards.part],
            replications=HANSEN.replications,
            seed=SIMULATIONS.seed,
        ),
    message:
        "Simulating {wildcards.table}: {wildcards.part}"
    threads: 1
    resources:
        mem_mb=1000 + SNAKEMAKE_MEGABYTES,
        runtime=60,
    shell:
        JOB


rule hansen_simulated_table:
    input:
        parts=lambda wildcards: hansen_parts(rules.hansen_simulate.output, wildcards.table),
    output:
        compared="results/hansen/{table}.csv",
        comparison=f"{REPLICATION}/hansen-{{table}}.csv",
    wildcard_constraints:
        table="|".join(HANSEN_SIMULATED),
    log:
        "results/logs/hansen_simulated_table-{table}.log",
    params:
        job=Job("volmcs.replication.hansen.stages:simulated_table"),
    message:
        "Tabulating {wildcards.table}"
    threads: 1
    resources:
        mem_mb=1000 + SNAKEMAKE_MEGABYTES,
        runtime=10,
    shell:
        JOB


rule hansen_inflation:
    input:
        source=HANSEN.inflation_forecasts,
    output:
        compared="results/hansen/2011_table_4.csv",
        comparison=f"{REPLICATION}/hansen-2011_table_4.csv",
    log:
        "results/logs/hansen_inflation.log",
    params:
        job=Job("volmcs.replication.hansen.stages:inflation_table", **HANSEN_DRAWS),
    message:
        "Comparing the inflation forecasts"
    threads: 1
    resources:
        mem_mb=1000 + SNAKEMAKE_MEGABYTES,
        runtime=10,
    shell:
        JOB


rule hansen_taylor:
    input:
        source=HANSEN.taylor_rules,
    output:
        compared="results/hansen/2011_table_7.csv",
        comparison=f"{REPLICATION}/hansen-2011_table_7.csv",
    log:
        "results/logs/hansen_taylor.log",
    params:
        job=Job("volmcs.replication.hansen.stages:taylor_table", **HANSEN_DRAWS),
    message:
        "Comparing the Taylor rules"
    threads: 1
    resources:
        mem_mb=1000 + SNAKEMAKE_MEGABYTES,
        runtime=10,
    shell:
        JOB


rule hansen_dependent:
    input:
        parts=hansen_parts(rules.hansen_simulate.output, "2011_figure_1"),
        closed=hansen_parts(rules.hansen_simulate.output, "2011_closed"),
    output:
        picture="results/hansen/2011_figure_1.png",
        comparison=f"{REPLICATION}/hansen-2011_figure_1.csv",
    log:
        "results/logs/hansen_dependent.log",
    params:
        job=Job("volmcs.replication.hansen.dependent:run"),
    message:
        "Drawing Design I.B"
    threads: 1
    resources:
        mem_mb=1000 + SNAKEMAKE_MEGABYTES,
        runtime=10,
    shell:
        JOB


rule hansen_volatility:
    output:
        picture="results/hansen/2003_figure_1.png",
        comparison=f"{REPLICATION}/hansen-2003_volatility.csv",
    log:
        "results/logs/hansen_volatility.log",
    params:
        job=Job(
            "volmcs.replication.hansen.volatility:run",
            reads=hansen_files,
            code=lambda wildcards: hansen_study().all_code,
            depends_on=lambda wildcards: hansen_study().keys_for("report"),
            name=HANSEN.study,
            study=lambda wildcards: hansen_study().keys_for("report"),
            **HANSEN_DRAWS,
        ),
    message:
        "Running the 2003 paper's volatility study"
    threads: 1
    resources:
        mem_mb=2000 + SNAKEMAKE_MEGABYTES,
        runtime=30,
    shell:
        JOB
