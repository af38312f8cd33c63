"""CCC, DCC and DCCA on each set of univariate fits."""


rule correlation:
    input:
        lambda wildcards: map(str, jobs().fit_files("correlation")),


rule fit_correlation:
    input:
        panel,
        inputs_of(Jobs.correlation),
    output:
        f"{ROOT}/fits/{{predictor}}/{{sample}}/correlation-{{distribution}}-{{switches,[a-z_-]+}}.npz",
    params:
        job=description_of(Jobs.correlation),
    message:
        "Fitting correlation: {wildcards.predictor}, {wildcards.sample}, {wildcards.distribution}"
    threads: 1
    resources:
        mem_mb=megabytes("correlation"),
        runtime=minutes("correlation"),
    shell:
        JOB


rule list_flagged_windows:
    input:
        inputs_of(Jobs.flags),
    output:
        str(LAYOUT.flags),
    params:
        job=description_of(Jobs.flags),
    message:
        "Listing the windows that were retried or failed"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    shell:
        JOB
