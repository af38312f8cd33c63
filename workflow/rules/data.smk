"""From files, a download or a simulation to one aligned panel."""

from volmcs.study.steps.data import Needs
from volmcs.study.steps.provenance import software, users_files
from volmcs.workflow.config import data_to_read, downloaded_files, missing_downloads, simulated_file

DATA = data_to_read(CONFIG)
SIMULATED = [str(path)] if (path := simulated_file(CONFIG)) else []
MISSING_DOWNLOADS = [str(path) for path in missing_downloads(DATA)]
with reported():
    USERS_FILES = users_files(STUDY)


rule data:
    input:
        PANEL,
        PROVENANCE,


rule fetch:
    input:
        [str(path) for path in downloaded_files(DATA)],
        SIMULATED,


# No rule claims a file that is already there, so that nothing can delete the user's own copy.
if DATA.source == "oxford-man" and MISSING_DOWNLOADS:

    rule download_library:
        output:
            target=MISSING_DOWNLOADS[0],
        log:
            log_of("download_library"),
        params:
            job=Job("volmcs.data.sources.oxford_man_download:fetch_library", copies=DATA.copies),
        message:
            "Fetching the Oxford-Man realized library"
        localrule: True
        threads: 1
        resources:
            mem_mb=1000,
            runtime=60,
        shell:
            JOB


if DATA.source == "binance" and MISSING_DOWNLOADS:

    rule download_bars:
        output:
            MISSING_DOWNLOADS,
        log:
            log_of("download_bars"),
        params:
            job=Job(f"{TASKS}.download:fetch_bars", data=DATA),
        message:
            "Fetching Binance's monthly files"
        localrule: True
        threads: 1
        resources:
            mem_mb=1000,
            runtime=240,
        shell:
            JOB


if SIMULATED:

    rule simulate_panel:
        output:
            path=SIMULATED[0],
        log:
            log_of("simulate_panel"),
        params:
            job=Job("volmcs.data.sources.simulated:write_panel", seed=STUDY.seed),
        message:
            "Simulating a panel"
        threads: 1
        resources:
            mem_mb=1000 + SNAKEMAKE_MEGABYTES,
            runtime=15,
        shell:
            JOB


rule align_data:
    input:
        rules.fetch.input,
    output:
        panel=PANEL,
        shape=one(File.SHAPE),
    log:
        log_of("align_data"),
    params:
        job=task(
            "data:align",
            stage="data",
            reads=[*DATA.files, *rules.fetch.input],
            may_write=[one(File.MEASURES)],
            data=DATA,
            needs=Needs.of(STUDY),
            each_series=STUDY.each_series,
        ),
    message:
        "Joining the series"
    threads: 1
    resources:
        mem_mb=4000 + SNAKEMAKE_MEGABYTES,
        runtime=15,
    shell:
        JOB


rule check_data:
    input:
        PROVENANCE,


# It goes first, since it also checks the study against data that was only just fetched.
rule save_provenance:
    input:
        panel=PANEL,
    output:
        facts=PROVENANCE,
        config=one(File.CONFIG),
    log:
        log_of("save_provenance"),
    params:
        job=task(
            "provenance:save",
            stage="data",
            reads=[*STUDY.forecast_files, *USERS_FILES],
            code=STUDY.all_code,
            name=CONFIG.name,
            depends_on=STUDY.keys_for("report"),
            software=software(),
        ),
    message:
        "Checking the study, and saving its provenance"
    localrule: True
    priority: 100
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    shell:
        JOB
