"""Every model's daily loss against each proxy."""


def loss_files(folder):
    horizons = sorted(STUDY.horizons)
    return [
        *(f"{folder}/losses/{{loss}}-{{proxy}}-{{sample}}-h{h}.parquet" for h in horizons),
        f"{folder}/diagnostics/dropped-{{loss}}-{{proxy}}-{{sample}}.csv",
    ]


rule losses:
    input:
        sorted({str(LAYOUT.losses(*analysis[:4])) for analysis in STUDY.analyses}),


rule score_forecasts:
    input:
        panel,
        inputs_of(Jobs.losses),
    output:
        loss_files(ROOT),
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
