"""Saving a study's page, with the charts and the measures of risk that are made for it."""

from pathlib import Path

from volmcs.data.formats.export import write_csv
from volmcs.files import write_text
from volmcs.report.figures.chart import Chart
from volmcs.report.figures.chart_file import charts_figure
from volmcs.report.figures.cumulative import benchmark_chart
from volmcs.report.figures.style import save_figure
from volmcs.report.page.page_data import ComparisonData, PageData
from volmcs.study.steps.report import page_data, page_text
from volmcs.study.steps.risk import risk_table
from volmcs.workflow.paths import File, Layout
from volmcs.workflow.refits import open_store
from volmcs.workflow.saved.opening import open_run


def write(files: Layout) -> None:
    run = open_run(files, open_store(files))
    # The page needs all the losses. Read now, they are not read again by each of its workers.
    for key in run.main_analyses:
        run.losses(key.loss_key)
    data = page_data(run)
    # A study with no returns has no measures of risk, and its file has only the headings.
    measures = data.risk.table if data.risk else risk_table({})
    write_csv(measures.assign(simulated=data.simulated), files.path(File.CALIBRATION))
    _save_charts(data, files)
    write_text(files.path(File.REPORT), page_text(data))


def _save_charts(data: ComparisonData, files: Layout) -> None:
    def save(charts: list[Chart], about: str, path: Path) -> None:
        save_figure(charts_figure(charts, about, data.simulated), path)

    for key, detail in data.details.items():
        path = files.path(File.CUMULATIVE_CHART, key)
        about = f"{data.label(key)}, pooled over the series" if data.is_pooled else data.label(key)
        save([benchmark_chart(detail.curves)], about, path)
    if isinstance(data, PageData):
        save(data.data_charts, "", files.path(File.DATA_CHART))
        for (sample, horizon), charts in data.forecast_charts.items():
            path = files.path(File.FORECAST_CHART, sample=sample, horizon=horizon)
            save(charts, f"{sample} · {horizon}-day", path)
