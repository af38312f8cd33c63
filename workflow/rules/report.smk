# The paper's tables, the stability of each set, and the page that shows them.

from itertools import product

from volmcs.study.layout import slug

SAMPLE_NAMES = [sample.name for sample in STUDY.samples]
TABLE_FILES = [
    f"{ROOT}/tables/by_{grouping}-{{loss}}-{{proxy}}-{bootstrap}.{suffix}"
    for bootstrap in STUDY.mcs.bootstraps
    for grouping in ("correlation", "family")
    for suffix in ("csv", "tex", "png", "pdf")
]
TABLES = expand(TABLE_FILES, loss=STUDY.losses, proxy=[slug(proxy) for proxy in STUDY.proxies])


rule tables:
    input:
        TABLES,


rule count_tables:
    input:
        lambda wildcards: [
            LAYOUT.mcs(wildcards.loss, named(wildcards)["proxy"], sample, horizon, bootstrap)
            for bootstrap, sample, horizon in product(
                STUDY.mcs.bootstraps, SAMPLE_NAMES, STUDY.horizons
            )
        ],
    output:
        TABLE_FILES,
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
            samples=SAMPLE_NAMES,
            horizons=STUDY.horizons,
        ),
    message:
        "Tables for {wildcards.loss} loss against {wildcards.proxy}"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        JOB
