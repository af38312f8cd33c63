"""From files, a download or a simulation to one aligned panel."""


localrules:
    download_library,
    check_data,
    save_provenance,


rule data:
    input:
        str(LAYOUT.panel),
        str(LAYOUT.provenance),


rule fetch:
    input:
        [str(GENERATED)] if GENERATED else [],


# No rule claims a file that is already there, so that nothing can delete the user's own copy.
if PLAN is None and STUDY.data.source == "oxford-man":

    rule download_library:
        output:
            str(GENERATED),
        params:
            job=lambda wildcards: describe(
                "volmcs.data.fetch:fetch_library", copies=STUDY.data.copies
            ),
        message:
            "Fetching the Oxford-Man realized library"
        threads: 1
        resources:
            mem_mb=1000,
            runtime=60,
        shell:
            JOB


if GENERATED and STUDY.data.source == "simulated":

    rule simulate_panel:
        output:
            str(GENERATED),
        params:
            job=lambda wildcards: describe("volmcs.simulation.panel:write_panel", seed=STUDY.seed),
        message:
            "Simulating a panel"
        threads: 1
        resources:
            mem_mb=1000,
            runtime=15,
        shell:
            JOB


checkpoint check_data:
    input:
        rules.fetch.input,
    output:
        f"{ROOT}/.checked",
    params:
        job=lambda wildcards: describe("volmcs.study.stages.check:run", config=CONFIG),
    message:
        "Checking the study against its data"
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    shell:
        JOB


rule align_data:
    input:
        inputs_of(Jobs.data),
    output:
        str(LAYOUT.panel),
    params:
        job=description_of(Jobs.data),
    message:
        "Joining the series"
    threads: 1
    resources:
        mem_mb=4000,
        runtime=15,
    shell:
        JOB


rule save_provenance:
    input:
        inputs_of(Jobs.provenance),
    output:
        str(LAYOUT.provenance),
        f"{ROOT}/config.yaml",
    params:
        job=description_of(Jobs.provenance),
    message:
        "Saving the resolved config, the data's hashes and the package versions"
    threads: 1
    resources:
        mem_mb=500,
        runtime=15,
    shell:
        JOB
