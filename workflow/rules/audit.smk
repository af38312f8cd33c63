"""The study under the author's behaviour, and after each switch on the way to `corrected`."""

AUDIT_STEP = f"{ROOT}/audit/{{step}}"


rule audit:
    input:
        inputs_of(Jobs.audit),
    output:
        f"{ROOT}/audit/steps.csv",
        f"{ROOT}/audit/broken.csv",
        f"{ROOT}/audit/audit.html",
    params:
        job=description_of(Jobs.audit),
    message:
        "Summing up the audit"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    shell:
        JOB


use rule score_forecasts as audit_losses with:
    output:
        loss_files(AUDIT_STEP),
        f"{AUDIT_STEP}/diagnostics/dropped-{SCORED}.csv",


use rule find_mcs as audit_mcs with:
    input:
        loss_files(AUDIT_STEP),
    output:
        set_files(AUDIT_STEP),
