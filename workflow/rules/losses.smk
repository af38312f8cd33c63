"""Every model's daily loss against each proxy."""

SCORED = "{loss}-{proxy}-{sample}"


def loss_files(folder):
    return [f"{folder}/losses/{SCORED}-h{horizon}.parquet" for horizon in sorted(STUDY.horizons)]


rule losses:
    input:
        sorted({str(LAYOUT.losses(*analysis[:4])) for analysis in STUDY.analyses}),


rule score_forecasts:
    input:
        panel,
        inputs_of(Jobs.losses),
    output:
        loss_files(ROOT),
        f"{ROOT}/diagnostics/dropped-{SCORED}.csv",
    params:
        job=description_of(Jobs.losses),
    message:
        "Scoring forecasts: {wildcards.loss}, {wildcards.proxy}, {wildcards.sample}"
    threads: 1
    resources:
        mem_mb=megabytes("losses"),
        runtime=minutes("losses"),
    shell:
        JOB
