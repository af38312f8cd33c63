"""The model confidence set and the buckets of each file of losses."""

LOSSES = "{loss}-{proxy}-{sample}-h{horizon}"


rule mcs:
    input:
        [str(LAYOUT.mcs(*analysis)) for analysis in STUDY.analyses],


rule find_mcs:
    input:
        f"{ROOT}/losses/{LOSSES}.parquet",
    output:
        f"{ROOT}/mcs/{LOSSES}-{{bootstrap}}.csv",
        f"{ROOT}/diagnostics/noisy-{LOSSES}-{{bootstrap}}.csv",
    params:
        job=lambda wildcards: describe(
            "volmcs.study.stages.mcs:run",
            grid=STUDY.grid,
            options=STUDY.mcs.options(wildcards.bootstrap, STUDY.seed),
        ),
    message:
        "Finding the MCS and its buckets: {output[0]}"
    threads: 1
    resources:
        mem_mb=megabytes("mcs"),
        runtime=minutes("mcs"),
    shell:
        JOB
