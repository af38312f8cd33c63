"""The stages from the data to the losses, against independent calculations."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model

from volmcs.errors import InputError
from volmcs.models.volatility.engines.arch_engine import ArchEngine
from volmcs.study.results import Results

STUDENT = {"distributions": ["normal", "student"]}


def losses_of(run, horizon=1):
    return Results(run).losses(horizon=horizon)


def wide(panel, column):
    return panel.pivot(columns="Symbol", values=column).to_numpy()


def textbook_losses(run, panel, correlation, horizon, published):
    """Stein losses of GJR with Student errors, from the stored parameters, one day at a time."""
    signs = np.sign(wide(panel, "open_to_close"))
    z = 100 * np.where(signs == 0, not published, signs) * np.sqrt(wide(panel, "rv5"))
    dynamic = correlation.startswith("dcc")
    stored = Results(run).params(f"rv5/garch_1_1_1/student/{correlation}")
    assert ("SIM01.nu" in stored) != (published and dynamic)
    losses, first_variances = [], {}
    for origin in range(310, 370):
        window = (origin - 310) // 25
        known = z[10 + 25 * window : origin + 1]
        shocks, variances = [], []
        for series, name in zip(known.T, ("SIM01", "SIM02", "SIM03"), strict=True):
            params = stored.filter(like=name).iloc[window].to_numpy().copy()
            if (window, name) not in first_variances:
                model = arch_model(series, p=1, o=1, q=1, rescale=False)
                fixed = model.fix(params[:5], last_obs=300)
                first_variances[window, name] = fixed.conditional_volatility[0] ** 2
            mu, omega, alpha, gamma, beta = params[:5]
            path = [first_variances[window, name]]
            for u in series - mu:
                path.append(omega + (alpha + gamma * (u < 0)) * u**2 + beta * path[-1])
            shocks.append((series - mu) / np.array(path[:-1]) ** (0.25 if published else 0.5))
            for _ in range(horizon - 1):
                path.append(omega + (alpha + gamma / 2 + beta) * path[-1])
            variances.append(path[-1])
        e = np.array(shocks).T
        a = np.minimum(e, 0)
        q_bar, a_bar = (
            np.cov(x[:300].T) if published else x[:300].T @ x[:300] / 300 for x in (e, a)
        )
        r = np.eye(3) if correlation == "naive" else normalise(q_bar)
        if dynamic:
            names = [f"{correlation}.{name}" for name in ("alpha", "beta", "gamma")]
            alpha, beta, gamma = stored.iloc[window].reindex(names, fill_value=0)
            q = q_bar
            for shock, fall in zip(e, a, strict=True):
                news = alpha * np.outer(shock, shock) + gamma * (np.outer(fall, fall) - a_bar)
                q = (1 - alpha - beta) * q_bar + news + beta * q
            persistence = alpha + beta + (0 if published else gamma / 2)
            r = r + persistence ** (horizon - 1) * (normalise(q) - r)
        h = np.sqrt(np.outer(variances, variances)) * r
        theta = np.outer(z[origin + horizon], z[origin + horizon])
        theta = np.abs(theta) if published else theta
        losses.append(np.trace(np.linalg.solve(h, theta)) + np.log(np.linalg.det(h)))
    return losses


def normalise(q):
    return q / np.sqrt(np.outer(np.diag(q), np.diag(q)))


@pytest.mark.parametrize("method", ["corrected", "published"])
def test_losses_follow_the_definitions(run_study, tiny_panel, method):
    panel = tiny_panel.copy()
    panel.iloc[[100, 330], panel.columns.get_loc("open_to_close")] = 0.0
    run = run_study(panel, method=method, models=STUDENT)
    for horizon in (1, 5):
        losses = losses_of(run, horizon)
        assert losses.shape == (60, 16)
        assert list(losses.index.strftime("%Y-%m-%d")) == list(panel.index[310 + horizon :][:60])
        for correlation in ("naive", "ccc", "dcc", "dcca"):
            expected = textbook_losses(run, panel, correlation, horizon, method == "published")
            ours = losses[f"rv5/garch_1_1_1/student/{correlation}"]
            np.testing.assert_allclose(ours, expected, atol=1e-6)
    assert losses["rv5/garch_1_1_1/student/dcca"].ne(losses["rv5/garch_1_1_1/student/ccc"]).all()


@pytest.mark.parametrize("engine", ["fast", "arch"])
def test_no_forecast_looks_ahead(run_study, tiny_panel, engine):
    """The predictor explodes after row 340, while the proxy stays as it was."""
    specs = ["garch_1_1_1", "egarch_1_1_1", "figarch_0_1", "har"]
    design = {"proxies": ["rv10"], "engine": engine, "models": {"volatility": specs}}
    later = tiny_panel.index > tiny_panel.index[340]
    changed = tiny_panel.assign(rv5=tiny_panel["rv5"] * np.where(later, 1e4, 1))
    changed = changed[["Symbol", "open_to_close", "rv10", "rv5"]]
    before, after = (run_study(panel, **design) for panel in (tiny_panel, changed))
    for horizon in (1, 5):
        old, new = (losses_of(run, horizon) for run in (before, after))
        np.testing.assert_allclose(old[:31], new[:31], atol=1e-11, rtol=0)
        assert (abs(old.iloc[31] - new.iloc[31]) > 0.01).all()


def test_results_do_not_depend_on_the_unit(run_study, tiny_panel):
    percent = tiny_panel.assign(open_to_close=100 * tiny_panel["open_to_close"])
    for column in ("rv5", "rv10", "bv", "rsv"):
        percent[column] = 100 * np.sqrt(percent[column])
    np.testing.assert_allclose(losses_of(run_study(percent)), losses_of(run_study()), atol=1e-6)


def test_the_check_of_long_forecasts_simulates_few_origins(run_study, monkeypatch):
    origins, forecast = [], ArchEngine.forecast

    def counted(engine, window, *arguments):
        origins.append(len(found := forecast(engine, window, *arguments)))
        return found

    run = run_study(horizons=[10], models={"volatility": ["garch_1_1_1_abs"]})
    monkeypatch.setattr(ArchEngine, "forecast", counted)
    assert 0 < run.engine_check()["forecast_gap"].max() < 0.01
    assert set(origins) == {3}


def test_the_engines_agree_and_the_run_checks_that_itself(run_study):
    fast = run_study()
    check = fast.engine_check()
    assert len(check) == 2 * 3 * 3
    np.testing.assert_allclose(check["loglikelihood"], check["arch_loglikelihood"], atol=0.01)
    assert 0 < check["forecast_gap"].max() < 0.01
    np.testing.assert_allclose(
        losses_of(fast).mean(), losses_of(run_study(engine="arch")).mean(), atol=2e-3
    )


FRAGILE = '''
from arch.univariate import GARCH

class Fragile(GARCH):
    """Cannot be fitted to a window that starts with one of these returns."""

    def __init__(self, starts):
        super().__init__()
        self.starts = starts

    def bounds(self, resids):
        if any(abs(resids[1] - resids[0] - start) < 1e-9 for start in self.starts):
            raise ValueError("no luck")
        return super().bounds(resids)
'''


def test_failures_are_flagged_and_never_silent(run_study, tiny_panel, tmp_path):
    (tmp_path / "own.py").write_text(FRAGILE)
    z = 100 * np.sign(wide(tiny_panel, "open_to_close")) * np.sqrt(wide(tiny_panel, "rv5"))
    own = [
        {"name": name, "class": f"{tmp_path}/own.py:Fragile", "args": {"starts": [float(start)]}}
        for name, start in (("first", z[11, 1] - z[10, 1]), ("second", z[36, 1] - z[35, 1]))
    ]
    run = run_study(models={"volatility": own, "correlations": ["naive", "dcc"]})
    assert list(losses_of(run)) == ["rv5/second/normal/naive", "rv5/second/normal/dcc"]
    dropped = Results(run).dropped()
    assert len(dropped) == 4
    assert dropped["reason"].str.contains("SIM02 failed in window 0: ValueError: no luck").all()
    flags = run.flags[["spec", "series", "window", "outcome"]]
    assert flags.to_numpy().tolist() == [
        ["first", "SIM02", 0, "failed"],
        ["second", "SIM02", 1, "kept"],
    ]
    with pytest.raises(InputError, match="no model has a usable forecast"):
        losses_of(run_study(models={"volatility": own[:1]}))


def test_forecasts_from_a_file_compete(run_study, tiny_panel, tmp_path):
    variances = tiny_panel.pivot(columns="Symbol", values="rv5").rolling(20).mean().shift().dropna()
    variances[::-1].to_csv(tmp_path / "variances.csv", sep=";", decimal=",")
    pairs = {f"{a}_{b}": variances[a] * 1e4 * (a == b) for a in variances for b in variances}
    pd.DataFrame(pairs).to_csv(tmp_path / "matrices.csv")
    files = [{"name": name, "path": f"{tmp_path}/{name}.csv"} for name in ("variances", "matrices")]
    run = run_study(forecasts=files)
    days = tiny_panel.index[311:371]
    h, proxy = 1e4 * variances.loc[days].to_numpy(), 1e4 * wide(tiny_panel, "rv5")[311:371]
    for name in ("variances", "matrices"):
        ours = losses_of(run)[f"external/{name}/none/external"]
        np.testing.assert_allclose(ours, (proxy / h + np.log(h)).sum(axis=1))
    assert set(Results(run).dropped()["horizon"]) == {5}

    for broken, message in (
        (variances.drop(days[3]), f"has no row for {days[3]}"),
        (-variances, "is not positive"),
        (252 * 1e4 * variances, "out of scale"),
        (variances.drop(columns="SIM02"), "lacks the column 'SIM02'"),
    ):
        broken.to_csv(tmp_path / "variances.csv")
        with pytest.raises(InputError, match=message):
            run_study(forecasts=files)
