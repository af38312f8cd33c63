"""The optional stage: which of the leading models is best, given the market's state."""

if STUDY.conditional:

    rule conditional:
        input:
            sorted({f"{ROOT}/conditional/{stem(*analysis[:4])}.csv" for analysis in STUDY.analyses}),

    rule rank_conditionally:
        input:
            f"{ROOT}/losses/{SCORED}-h{{horizon}}.parquet",
            f"{ROOT}/mcs/{SCORED}-h{{horizon}}-{STUDY.mcs.bootstraps[0]}.csv",
            str(LAYOUT.panel),
            str(LAYOUT.provenance),
        output:
            multiext(f"{ROOT}/conditional/{SCORED}-h{{horizon}}", ".csv", "-summary.csv", ".png"),
        params:
            job=lambda wildcards: describe(
                "volmcs.study.stages.conditional:run",
                settings=STUDY.conditional,
                **named(wildcards),
            ),
        message:
            "Ranking the leading models by state: {output[0]}"
        threads: 1
        resources:
            mem_mb=megabytes("mcs"),
            runtime=60,
        shell:
            JOB

else:

    rule conditional:
        shell:
            "echo 'volmcs: first add `conditional: true` to the study.' >&2; exit 2"
