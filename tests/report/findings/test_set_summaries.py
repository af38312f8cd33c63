import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols

from volmcs.report.figures.cumulative import (
    Curves,
    benchmark_chart,
    cumulative_charts,
    cumulative_curves,
)
from volmcs.report.figures.samples import sample_periods
from volmcs.report.findings.set_summaries import compare_reruns, explained, mean_buckets, neighbours
from volmcs.report.wording import CORRELATIONS
from volmcs.study.config.schedule import Schedule


def test_a_share_is_the_r_squared_of_a_regression_on_the_levels(make_models, make_scores):
    models = make_models(distributions=["normal"], external=["mine"])
    scores = make_scores(models, np.random.default_rng(0).integers(0, 9, len(models)))

    shares = explained({"only": scores})[0]
    fitted = scores[scores["spec"] != "mine"]
    assert list(shares.index) == ["predictor", "family", "spec", "correlation"]
    for name, share in shares.items():
        assert share == pytest.approx(ols(f"bucket ~ {name}", fitted).fit().rsquared)


def test_levels_are_ordered_by_their_share_of_k_hat(make_models, make_scores):
    models = make_models()
    is_bv = (models["predictor"] == "bv").astype(int)
    sets = dict(enumerate(make_scores(models, b) for b in (50 * is_bv, 1 - is_bv, 1 - is_bv)))

    means = mean_buckets(sets, "predictor")
    assert means.T.to_dict("list") == {"bv": [50, 0, 0], "rv5": [0, 1, 1]}
    assert list(means.index) == ["bv", "rv5"]


def test_reruns_are_compared_model_by_model():
    scores = pd.DataFrame({"included": [True, True, False, False]}, list("abcd"))
    pvalues = pd.DataFrame({"period 1 to 2": [0.5, 0.1, 0.09, 1]}, list("dcba"))
    (row,) = compare_reruns(scores, pvalues, alpha=0.1).to_numpy().tolist()
    assert row == ["period", "1 to 2", 3, 0.5, 0.25]


def test_neighbours_differ_from_the_truth_in_one_choice(make_models):
    groups = neighbours(make_models(), "rv5/garch_1_1_1/normal/dcca")
    assert {name: list(group) for name, group in groups.items()} == {
        "The true model": ["rv5/garch_1_1_1/normal/dcca"],
        "with student instead": ["rv5/garch_1_1_1/student/dcca"],
        "with Naïve instead": ["rv5/garch_1_1_1/normal/naive"],
        "with CCC instead": ["rv5/garch_1_1_1/normal/ccc"],
        "with DCC instead": ["rv5/garch_1_1_1/normal/dcc"],
        "with another predictor": ["bv/garch_1_1_1/normal/dcca"],
        "with another GARCH specification": ["rv5/garch_1_0_1/normal/dcca"],
        "with another family": ["rv5/arch_1/normal/dcca"],
    }


def test_a_curve_ends_at_the_total_excess_loss(make_models, make_scores):
    models = make_models()
    days = pd.bdate_range("2001-01-01", periods=999)
    losses = pd.DataFrame(np.random.default_rng(0).random((999, len(models))), days, models.index)
    scores = make_scores(models, 0).assign(mean_loss=losses.mean())
    excess = losses.sum() - losses.sum().min()
    noisy = excess.idxmax()

    curves = cumulative_curves(losses, scores, [noisy], benchmark=noisy)
    best_of_each = (
        excess.groupby(models["correlation"]).min().rename(CORRELATIONS).add_prefix("best ")
    )
    against_benchmark = {
        line.label: line.values.iloc[-1] for line, *_ in benchmark_chart(curves).strokes
    }
    assert against_benchmark == pytest.approx((best_of_each - excess.max()).to_dict())
    assert curves.rivals.iloc[-1].to_dict() == pytest.approx(best_of_each.to_dict())
    assert curves.members[0.5].iloc[-1] == pytest.approx(excess.drop(noisy).median())
    assert curves.noisy.loc[days[-1], noisy] == pytest.approx(excess.max())


def test_a_line_that_would_flatten_the_others_runs_off_the_scale():
    days = pd.bdate_range("2001-01-01", periods=99)
    ends = {"ccc": 0, "dcc": 0.01, "dcca": 3, "naive": 500}
    rivals = pd.DataFrame({name: np.linspace(0, end, 99) for name, end in ends.items()}, days)
    members = pd.DataFrame(0.0, days, [0.05, 0.25, 0.5, 0.75, 0.95])
    left, _ = cumulative_charts(Curves(rivals, {}, members, rivals[[]], None))

    assert [tick.text for tick in left.values] == ["0", "1", "2", "3"]
    assert left.strokes[3].line.label == "naive (off the scale, ends at 500)"
    # DCCA runs from the first date at 0 to the last at 3.
    zero, three, path = left.values[0].place, left.values[3].place, left.strokes[2].svg_path
    assert path.startswith(f"M0,{zero:.0f} ") and path.endswith(f" 1000,{three:.0f}")


@pytest.mark.parametrize("benchmark", [None, "dcc"])
def test_a_gap_of_rounding_is_drawn_as_none(benchmark):
    days, random = pd.bdate_range("2001-01-01", periods=99), np.random.default_rng(0)
    base = pd.Series(random.chisquare(3, 99), days)
    noise = {name: random.uniform(0, 1e-10, 99) for name in ("dcc", "dcca")}
    losses = pd.DataFrame(
        {"ccc": base, "naive": base + 5} | {k: base + v for k, v in noise.items()}
    )
    scores = pd.DataFrame({"mean_loss": losses.mean(), "included": losses.columns != "naive"})
    scores[["predictor", "correlation", "family"]] = "covariance"
    curves = cumulative_curves(losses, scores, [], benchmark)

    lines = {line.label: line.values for line, *_ in benchmark_chart(curves).strokes}
    assert lines.pop("naive").iloc[-1] == pytest.approx(5 * 99)
    assert len(lines) == 3 and not any(curve.any() for curve in lines.values())
    assert not curves.members.to_numpy().any()


def test_the_periods_are_the_schedule():
    dates = pd.bdate_range("2001-01-01", periods=200)
    schedule = Schedule(start=7, window=100, refit_every=22, test_days=50)
    scored = {"one": dates[schedule.targets(1)]}
    (period,) = sample_periods(dates, {"one": schedule.model_dump()}, scored).itertuples()
    assert (period.train_from, period.train_to) == (dates[7], dates[106])
    assert (period.test_from, period.test_to) == (dates[108], dates[157])
