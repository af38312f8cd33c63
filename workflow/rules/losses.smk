"""Every model's daily loss against each proxy."""

from volmcs.study.steps.data import external_forecasts


rule losses:
    input:
        PROVENANCE,
        each(File.LOSSES),


rule score_forecasts:
    input:
        all_fits,
        PANEL,
    output:
        of_sample(File.LOSSES),
        of_sample(File.DROPPED),
    log:
        log_of("score_forecasts-{sample}"),
    params:
        job=task(
            "combine:score" if STUDY.combined else "score:score",
            # The combination is of a set's members, so then the sets' code runs here too.
            stage="mcs" if STUDY.combined else "losses",
            reads=STUDY.forecast_files,
            code=STUDY.loss_code,
            depends_on=STUDY.keys_for("compare" if STUDY.combined else "score"),
            external=external_forecasts(STUDY),
            sample=named("sample"),
        ),
    message:
        "Scoring the forecasts"
    threads: RESOURCES.threads(len(STUDY.samples))
    resources:
        mem_mb=RESOURCES.megabytes("losses"),
        runtime=RESOURCES.minutes("losses", len(STUDY.samples)),
    shell:
        JOB
