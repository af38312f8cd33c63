"""The univariate fits and their variance forecasts."""


rule volatility:
    input:
        lambda wildcards: map(str, jobs().fit_files("volatility")),


rule fit_volatility:
    input:
        panel,
    output:
        f"{ROOT}/fits/{{predictor}}/{{sample}}/volatility-{{distribution}}-{{switches,[a-z]+}}.npz",
    params:
        job=description_of(Jobs.volatility),
    message:
        "Fitting volatility: {wildcards.predictor}, {wildcards.sample}, {wildcards.distribution}"
    threads: 1
    resources:
        mem_mb=megabytes("volatility"),
        runtime=minutes("volatility"),
    shell:
        JOB


rule check_engine:
    input:
        panel,
        inputs_of(Jobs.engine_check),
    output:
        str(LAYOUT.engine_check),
    params:
        job=description_of(Jobs.engine_check),
    message:
        "Checking a sample of the fits against arch"
    threads: 1
    resources:
        mem_mb=megabytes("volatility"),
        runtime=30,
    shell:
        JOB
