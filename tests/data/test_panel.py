from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest

from volmcs.data.panel import Panel
from volmcs.errors import InputError


@pytest.fixture
def panel():
    random = np.random.default_rng(0)
    return Panel(
        dates=pd.bdate_range("2020-01-06", periods=100),
        series=("=1+1", "日経", "../x", "d"),
        returns_name="ret",
        returns=random.standard_normal((100, 4)),
        measures={"rv": random.lognormal(size=(100, 4))},
        covariances={"../cov": np.tile(np.eye(4), (100, 1, 1))},
        extras={"rq": -np.ones((100, 4))},
        sources={"data.csv": "00"},
        lost_days={"d": 3},
        notes=("A note.",),
        origin="data.csv",
        variance_unit=1e4,
    )


def test_saving_loses_nothing(panel, tmp_path):
    panel.save(tmp_path / "panel.npz")
    loaded = Panel.load(tmp_path / "panel.npz")
    assert loaded.dates.equals(panel.dates) and loaded.series == panel.series
    for field in fields(Panel)[1:]:
        np.testing.assert_equal(getattr(loaded, field.name), getattr(panel, field.name))


def test_another_version_is_refused(tmp_path):
    np.savez(tmp_path / "panel.npz", version=99)
    with pytest.raises(InputError, match="another version"):
        Panel.load(tmp_path / "panel.npz")


@pytest.mark.parametrize(
    ("pick", "value", "message"),
    [
        (lambda p: p.returns, np.nan, "'ret' of '日経' is missing"),
        (lambda p: p.measures["rv"], np.inf, "'rv' of '日経' is missing or infinite"),
        (lambda p: p.measures["rv"], -1, "'rv' of '日経' is negative"),
        (lambda p: p.extras["rq"], np.nan, "'rq' of '日経' is missing"),
        (lambda p: p.covariances["../cov"], np.nan, "'../cov' of '日経' is missing"),
        (lambda p: p.covariances["../cov"], -2, "'../cov' has a negative eigenvalue"),
    ],
)
def test_a_bad_value_matters_only_inside_the_sample(panel, pick, value, message):
    columns = ["rv", "rq", "../cov"]
    panel.measures["rv"][10, 0] = 0
    pick(panel)[50, 1] = value
    panel.require_usable(columns, slice(0, 50), "early")
    with pytest.raises(InputError, match=f"data.csv: on 2020-03-16, {message}.*sample 'late'"):
        panel.require_usable(columns, slice(20, 100), "late")


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([0, 0, 0, 0], "'ret' of 'd' is constant"),
        ([0, -2, 0, 0], "'日経', 'd' are copies"),
        ([0, 0.5, 0.5, 0], "'日経', '../x', 'd' are collinear"),
    ],
)
def test_degenerate_series_are_refused_despite_rounding(panel, weights, message):
    returns = np.c_[panel.returns[:, :3], panel.returns @ weights].round(4)
    with pytest.raises(InputError, match=message):
        replace(panel, returns=returns).require_usable([], slice(None), "all")
