"""The paper's tables, the stability of each set, and the page that shows them."""

TABLES = [
    f"{ROOT}/tables/by_{grouping}-{{loss}}-{{proxy}}-{bootstrap}.{suffix}"
    for bootstrap in STUDY.mcs.bootstraps
    for grouping in ("correlation", "family")
    for suffix in ("csv", "tex", "png", "pdf")
]
SAMPLE_BY_HORIZON = [f"{{loss}}-{{proxy}}-{{sample}}-h{horizon}" for horizon in STUDY.horizons]
STEMS = list(dict.fromkeys(stem(*analysis[:4]) for analysis in STUDY.analyses))


rule tables:
    input:
        expand(TABLES, loss=list(NAMES["loss"]), proxy=list(NAMES["proxy"])),


rule report:
    input:
        f"{ROOT}/report.html",


rule set_tables:
    input:
        [
            f"{ROOT}/mcs/{{loss}}-{{proxy}}-{sample}-h{horizon}-{bootstrap}.csv"
            for bootstrap in STUDY.mcs.bootstraps
            for sample in NAMES["sample"]
            for horizon in STUDY.horizons
        ],
    output:
        TABLES,
    params:
        job=lambda wildcards: describe(
            "volmcs.study.stages.tables:run",
            grid=STUDY.grid,
            captions=[
                {
                    **named(wildcards),
                    "bootstrap": bootstrap,
                    "alpha": STUDY.mcs.alpha,
                    "method": STUDY.method.describe(),
                    "simulated": STUDY.data.source == "simulated",
                }
                for bootstrap in STUDY.mcs.bootstraps
            ],
            samples=[sample.name for sample in STUDY.samples],
            horizons=STUDY.horizons,
        ),
    message:
        "Setting the tables: {wildcards.loss}, {wildcards.proxy}"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    shell:
        JOB


rule test_stability:
    input:
        [f"{ROOT}/losses/{name}.parquet" for name in SAMPLE_BY_HORIZON],
    output:
        [f"{ROOT}/diagnostics/stability-{name}.csv" for name in SAMPLE_BY_HORIZON],
    params:
        job=lambda wildcards: describe(
            "volmcs.study.stages.stability:run",
            options=STUDY.mcs.options(STUDY.mcs.bootstraps[0], STUDY.seed),
        ),
    message:
        "Testing the sets' stability: {wildcards.loss}, {wildcards.proxy}, {wildcards.sample}"
    threads: 1
    resources:
        mem_mb=megabytes("report"),
        runtime=minutes("report"),
    shell:
        JOB


rule write_report:
    input:
        rules.tables.input,
        rules.mcs.input,
        [str(file) for file in (LAYOUT.panel, LAYOUT.provenance, LAYOUT.flags, LAYOUT.engine_check)],
        [str(LAYOUT.noisy(*analysis)) for analysis in STUDY.analyses],
        sorted({str(LAYOUT.dropped(*analysis[:3])) for analysis in STUDY.analyses}),
        [f"{ROOT}/losses/{name}.parquet" for name in STEMS],
        [f"{ROOT}/diagnostics/stability-{name}.csv" for name in STEMS],
        [
            f"{ROOT}/conditional/{name}{ending}"
            for name in (STEMS if STUDY.conditional else [])
            for ending in (".png", "-summary.csv")
        ],
    output:
        f"{ROOT}/report.html",
    params:
        job=lambda wildcards: describe(
            "volmcs.study.stages.report:run", root=ROOT, grid=STUDY.grid, analyses=STUDY.analyses
        ),
    message:
        "Writing {output}"
    threads: 1
    resources:
        mem_mb=megabytes("report"),
        runtime=30,
    shell:
        JOB
