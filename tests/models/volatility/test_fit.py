import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.univariate import ConstantMean, StudentsT
from scipy.optimize import minimize

from volmcs import fit_volatility
from volmcs.models.volatility.families.catalogue import FAMILIES, parse

Z = np.random.default_rng(0).normal(size=100)


@pytest.mark.parametrize("engine", ["fast", "arch"])
@pytest.mark.parametrize(("ours", "theirs"), [("normal",) * 2, ("student", "t"), ("skewt",) * 2])
def test_gives_what_arch_gives(window, engine, ours, theirs):
    fit = fit_volatility(pd.Series(window.z), "garch_1_1_1", distribution=ours, engine=engine)
    expected = arch_model(window.z, o=1, dist=theirs).fit(disp="off")
    pd.testing.assert_series_equal(fit.params, expected.params, rtol=5e-3, atol=1e-3)
    assert fit.loglikelihood == pytest.approx(expected.loglikelihood, abs=0.01)


@pytest.mark.parametrize("unit", [1e-4, 0.01, 0.37, 100])
@pytest.mark.parametrize("spec", [family.usual_specs[-1] for family in FAMILIES.values()])
def test_the_unit_changes_only_the_mean_and_omega(window, spec, unit):
    percent, other = (fit_volatility(window.z * c, spec, "student") for c in (1, unit))
    shift = len(window.z) * np.log(unit)
    assert other.loglikelihood + shift == pytest.approx(percent.loglikelihood, abs=1e-3)
    np.testing.assert_allclose(other.params[2:], percent.params[2:], rtol=1e-2, atol=2e-3)
    model = ConstantMean(window.z * unit, volatility=parse(spec).build(), rescale=False)
    model.distribution = StudentsT()
    assert model.fix(other.params).loglikelihood == pytest.approx(other.loglikelihood, abs=1e-6)


def test_the_arch_engine_takes_decimal_returns(window):
    decimal, percent = (
        fit_volatility(window.z * c, "garch_1_0_1", engine="arch") for c in (0.01, 1)
    )
    np.testing.assert_allclose(decimal.params, percent.params * [1e-2, 1e-4, 1, 1], rtol=1e-3)


@pytest.mark.parametrize("spec", ["garch_3_0_1", "arch_5", "igarch_1_1"])
def test_other_orders_and_families_go_through_arch(window, spec):
    fast, arch = (fit_volatility(window.z, spec, engine=name) for name in ("fast", "arch"))
    assert fast.params.equals(arch.params)


def textbook_aparch(z, mu, omega, alpha, gamma, beta, delta):
    """The Normal log-likelihood day by day, started from the sample's means (Laurent, 2004)."""
    resids = z - mu
    news = (abs(resids) - gamma * resids) ** delta
    level, levels = np.mean(resids**2) ** (delta / 2), []
    for yesterday in [news.mean(), *news[:-1].tolist()]:
        level = omega + alpha * yesterday + beta * level
        levels.append(level)
    variances = np.array(levels) ** (2 / delta)
    return -0.5 * np.sum(np.log(2 * np.pi * variances) + resids**2 / variances)


@pytest.mark.parametrize("unit", [1, 0.01])
def test_the_sample_start_maximises_the_textbook_garch_likelihood(returns, unit):
    z = returns[:600]
    fit = fit_volatility(z * unit, "garch_1_0_1", start="sample")
    best = minimize(
        lambda x: -textbook_aparch(z, *x[:3], 0, x[3], 2),
        [0, 0.1, 0.1, 0.8],
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-11, "maxfev": 2000},
    )
    np.testing.assert_allclose(fit.params / [unit, unit**2, 1, 1], best.x, atol=2e-6)
    assert fit.loglikelihood + len(z) * np.log(unit) == pytest.approx(-best.fun, abs=1e-7)


def test_the_sample_start_maximises_laurents_aparch_likelihood(returns):
    z = -returns[2400:3400] + 0.5 * returns[1400:2400]
    fit = fit_volatility(z, "aparch_1_1_1", start="sample")
    assert fit.loglikelihood == pytest.approx(textbook_aparch(z, *fit.params), abs=1e-8)
    for step in 1e-4 * np.vstack([np.eye(6), -np.eye(6)]):
        assert textbook_aparch(z, *(fit.params + step)) < fit.loglikelihood


@pytest.mark.parametrize("spec", ["egarch_1_1_1", "midas_5", "aparch_2_1_0", "igarch_1_1"])
def test_the_start_matters_little_where_the_first_days_are_typical(returns, spec):
    z = returns[:500]
    backcast, sample = (fit_volatility(z, spec, "student", start=s) for s in ("backcast", "sample"))
    assert 0 < abs(sample.loglikelihood - backcast.loglikelihood) < 1
    assert sample.params.index.equals(backcast.params.index)


def test_the_sample_start_on_a_series_like_the_benchmarks(shared):
    z = pd.read_csv(shared / "inputs/garch-start-up/returns.csv")["r"]
    fit = fit_volatility(z, "garch_1_0_1", start="sample")
    np.testing.assert_allclose(fit.params, [-0.002697, 0.009745, 0.156220, 0.814853], atol=1e-6)
    assert fit.loglikelihood == pytest.approx(-947.062, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"z": ["a"] * 50}, "must hold numbers"),
        ({"z": None}, "one series"),
        ({"z": Z[:10]}, "at least 30 days"),
        ({"z": Z.reshape(50, 2)}, r"\(50, 2\)"),
        ({"z": np.append(Z, np.inf)}, "inf in row 100"),
        ({"z": pd.Series([*Z, np.nan], pd.date_range("2020", periods=101))}, "2020-04-10"),
        ({"z": np.full(50, 0.1)}, "constant"),
        ({"z": Z * 1e200}, "in percent"),
        ({"z": Z / 100, "spec": "igarch_1_1"}, "in percent"),
        ({"spec": "garhc_1_1_1"}, "Did you mean 'garch_1_1_1'"),
        ({"spec": "garch"}, "is a family"),
        ({"spec": "figarch_2_1"}, "not a family or a spec id"),
        ({"spec": None}, "not a family or a spec id"),
        ({"spec": "har"}, "realised measures"),
        ({"distribution": "studnet"}, "Did you mean 'student'"),
        ({"z": 30 * np.exp(Z.cumsum() / 100)}, "always positive.*For prices"),
        ({"start": "smaple"}, "start 'smaple'.*Did you mean 'sample'"),
        ({"engine": "quick"}, "engine 'quick'"),
    ],
)
def test_bad_input_is_a_value_error(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit_volatility(**{"z": Z, "spec": "garch_1_1_1"} | arguments)
