import numpy as np
import pytest
from arch.univariate import ConstantMean

from volmcs.models.rolling import FitError
from volmcs.models.volatility.engines.fast_engine import FastEngine
from volmcs.models.volatility.families.catalogue import FAMILIES
from volmcs.models.volatility.realised.catalogue import FORECASTERS
from volmcs.models.volatility.rolling import estimate_windows
from volmcs.models.volatility.specs import engine_for
from volmcs.models.volatility.window import Window

HORIZONS = np.array([1, 5])


@pytest.fixture
def windows(returns):
    """Three windows of 22, 22 and 6 origins."""
    return [Window(returns[:550][start : start + 522], 500) for start in (0, 22, 44)]


@pytest.fixture
def roll(fit_rolling):
    def roll(windows, spec="garch_1_0_1", engine="fast"):
        return fit_rolling(engine_for(spec, "normal", engine), windows, HORIZONS)

    return roll


def outcomes(fit):
    return [(flag.window, flag.outcome) for flag in fit.flags]


def break_arch(monkeypatch, calls):
    """Make `arch`'s search raise on the given calls, counted from zero."""
    real, counter = ConstantMean.fit, iter(range(99))

    def fit(self, **options):
        if next(counter) in calls:
            raise FloatingPointError("broken on purpose")
        return real(self, **options)

    monkeypatch.setattr(ConstantMean, "fit", fit)


def test_each_origin_is_forecast_from_its_own_window(roll, windows):
    fit = roll(windows)
    assert fit.flags == []
    assert fit.forecasts.shape == (50, 2)
    for index, window in enumerate(windows):
        engine = engine_for("garch_1_0_1", "normal", "arch")
        assert fit.loglikelihoods[index] == pytest.approx(
            engine.fit(window).loglikelihood, abs=0.01
        )
        tomorrow = engine.filter(window, fit.params[index])[1][501:]
        np.testing.assert_allclose(fit.forecasts[22 * index :, 0][: len(tomorrow)], tomorrow)


def test_a_window_that_fails_once_is_retried(roll, windows, monkeypatch):
    expected = roll(windows, engine="arch").loglikelihoods
    break_arch(monkeypatch, {1})
    fit = roll(windows, engine="arch")
    assert outcomes(fit) == [(1, "retried")]
    np.testing.assert_allclose(fit.loglikelihoods, expected, atol=0.01)


def test_a_window_that_fails_twice_keeps_the_last_parameters(roll, windows, monkeypatch):
    break_arch(monkeypatch, {1, 2})
    fit = roll(windows, engine="arch")
    assert outcomes(fit) == [(1, "kept")]
    assert "broken on purpose" in fit.flags[0].reason
    assert fit.params[0].tolist() == fit.params[1].tolist() != fit.params[2].tolist()
    assert np.isnan(fit.loglikelihoods).tolist() == [False, True, False]
    assert np.isfinite(fit.forecasts).all()


def test_a_model_whose_first_window_fails_has_no_forecast(roll, windows, monkeypatch):
    break_arch(monkeypatch, {0, 1})
    fit = roll(windows, engine="arch")
    assert outcomes(fit) == [(0, "failed")]
    assert np.isnan(fit.forecasts).all()


@pytest.mark.parametrize("bad", [np.nan, 0.0, np.inf, 1e-9])
def test_an_unusable_forecast_is_flagged(roll, windows, monkeypatch, bad):
    real = FastEngine.forecast

    def forecast(self, window, *args):
        return real(self, window, *args) * (bad if window is windows[1] else 1)

    monkeypatch.setattr(FastEngine, "forecast", forecast)
    fit = roll(windows)
    assert outcomes(fit) == [(1, "replaced" if bad > 0 else "failed")]
    assert np.isfinite(fit.forecasts[:, 0]).tolist() == [True] * 22 + [bad > 0] * 28


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("level", [0.0, 0.1])
@pytest.mark.parametrize("family", FAMILIES.values())
def test_a_constant_window_is_flagged(roll, windows, family, level):
    windows[1] = Window(np.full(522, level), 500)
    fit = roll(windows, family.usual_specs[0])
    assert fit.flags[0] == (1, "kept", "the series is constant")


def test_a_model_of_realised_measures_rolls_too(fit_rolling, returns):
    z = returns[:522]
    data = {"variance": z**2 + 0.1, "returns": z}
    window, engine = Window(z, 500, data), engine_for("har", "normal", "fast")
    fit = fit_rolling(engine, [window], HORIZONS)
    expected = FORECASTERS["har"].fit(data["variance"], z, {}, 500, [1, 5])
    assert fit.flags == []
    np.testing.assert_array_equal(fit.forecasts, expected.forecasts)
    np.testing.assert_array_equal(engine.filter(window, fit.params[0])[1], expected.fitted)

    data["variance"][3] = np.nan
    assert outcomes(fit_rolling(engine, [window], HORIZONS)) == [(0, "failed")]
    with pytest.raises(FitError, match="not finite"):
        engine.filter(window, fit.params[0])


def test_rolling_on_from_known_windows_equals_one_pass(windows):
    engine = engine_for("aparch_1_1_1", "student", "fast")
    whole = estimate_windows(engine, windows)
    resumed = estimate_windows(engine, windows, estimate_windows(engine, windows[:1]))
    np.testing.assert_array_equal(resumed.params, whole.params)
