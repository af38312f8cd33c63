"""Opening a folder of results, whichever kind of study wrote it."""

from os import PathLike
from pathlib import Path

from volmcs.study.results import Results
from volmcs.study.runtime.store import Store
from volmcs.workflow.paths import Layout
from volmcs.workflow.saved.each_series import SavedEachSeries
from volmcs.workflow.saved.run import SavedRun


def open_run(layout: Layout, store: Store | None = None) -> SavedRun | SavedEachSeries:
    run = SavedRun(layout, store)
    return SavedEachSeries(run) if "series" in run.provenance else run


def open_results(folder: str | PathLike[str]) -> Results:
    """Open the results that `volmcs run` or Snakemake wrote. Nothing in the folder is changed.

    Forecasts, parameters, reports and the ratios of an own loss run any Python file that the
    study's config names, so another person's folder deserves the trust that their script does.
    Losses and sets run nothing.

    Parameters
    ----------
    folder : path
        Such as ``"results/demo"``, from this or any earlier release.

    Returns
    -------
    Results

    Raises
    ------
    ValueError
        If the folder holds no results. A file that is damaged, or older than the rest of the run,
        is refused when it is read.

    Examples
    --------
    >>> saved = volmcs.open_results("results/tiny")
    >>> saved.losses(horizon=5).shape
    (60, 8)
    """
    return Results(open_run(Layout(Path(folder).expanduser().absolute())))
