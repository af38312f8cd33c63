"""The model confidence set and the buckets of each file of losses."""


def set_files(folder):
    return [
        f"{folder}/{kind}{SCORED}-h{horizon}-{bootstrap}.csv"
        for horizon in sorted(STUDY.horizons)
        for bootstrap in STUDY.mcs.bootstraps
        for kind in ("mcs/", "diagnostics/noisy-")
    ]


rule mcs:
    input:
        [LAYOUT.mcs(*analysis) for analysis in STUDY.analyses],


rule find_mcs:
    input:
        loss_files(ROOT),
    output:
        set_files(ROOT),
    params:
        job=lambda wildcards: describe(
            "volmcs.study.stages.mcs:run",
            grid=STUDY.grid,
            options=[STUDY.mcs.options(name, STUDY.seed) for name in STUDY.mcs.bootstraps],
        ),
    message:
        "Finding the sets and buckets: {wildcards.loss}, {wildcards.proxy}, {wildcards.sample}"
    threads: 1
    resources:
        mem_mb=megabytes("mcs"),
        runtime=minutes("mcs"),
    shell:
        JOB
