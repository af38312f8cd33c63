import numpy as np
import pytest
from arch.univariate.volatility import VolatilityProcess

from volmcs.errors import InputError
from volmcs.models.volatility.custom import Custom
from volmcs.models.volatility.specs import engine_for, expand, family_of

MODELS = """
from arch.univariate import GARCH, StudentsT


class Threshold(GARCH):
    def __init__(self, lags):
        super().__init__(p=lags, o=lags, q=1, power=1.0)


class Tails(StudentsT):
    pass
"""
HORIZONS = np.array([1, 5])


@pytest.fixture
def models(tmp_path):
    path = tmp_path / "my models.py"
    path.write_text(MODELS)
    return path


def custom(location, **args):
    return Custom.model_validate({"name": "mine", "class": str(location), "args": args})


def test_a_users_subclasses_give_the_built_in_models_forecasts(fit_rolling, models, window):
    mine = engine_for(custom(f"{models}:Threshold", lags=1), custom(f"{models}:Tails"), "fast")
    built_in = engine_for("garch_1_1_1_abs", "student", "fast")
    ours, expected = (fit_rolling(engine, [window], HORIZONS) for engine in (mine, built_in))
    assert mine.names == built_in.names
    np.testing.assert_allclose(ours.forecasts, expected.forecasts, rtol=2e-3)


@pytest.mark.parametrize("location", ["EWMAVariance", "arch.univariate.EWMAVariance"])
def test_a_class_of_arch_with_arguments(fit_rolling, window, location):
    engine = engine_for(custom(location, lam=0.9), "normal", "fast")
    fit = fit_rolling(engine, [window], HORIZONS)
    squares = (window.z - fit.params[0][0]) ** 2
    smoothed = 0.1 * squares[::-1] @ 0.9 ** np.arange(len(squares))
    np.testing.assert_allclose(fit.forecasts[-1], smoothed)


@pytest.mark.parametrize("location", ["RiskMetrics2006", "ConstantVariance", "NGARCH"])
@pytest.mark.parametrize("distribution", ["skewt", "ged"])
def test_archs_other_processes_and_distributions(fit_rolling, window, location, distribution):
    engine = engine_for(custom(location), distribution, "fast")
    fit = fit_rolling(engine, [window], HORIZONS)
    assert fit.flags == []
    tomorrow = engine.filter(window, fit.params[0])[1][window.train + 1 :]
    np.testing.assert_allclose(fit.forecasts[:-1, 0], tomorrow)


@pytest.mark.parametrize(
    ("location", "message"),
    [
        ("EWMAVarience", "Did you mean 'EWMAVariance'"),
        ("nowhere.Model", "No module named 'nowhere'"),
        ("nowhere.py:Model", "nowhere.py"),
        ("{}:Threshold", "lags"),
        ("{}:Tails", "not an arch VolatilityProcess"),
    ],
)
def test_a_class_that_cannot_be_used_is_named(models, location, message):
    with pytest.raises(InputError, match=f"Model 'mine'.*{message}"):
        custom(location.format(models)).require_kind(VolatilityProcess)


def test_the_hash_follows_the_users_file(models):
    model = custom(f"{models}:Tails")
    before = model.identity()
    models.write_text(MODELS + "# a comment\n")
    assert model.identity() == before
    pinned = model.pinned()
    models.write_text(MODELS + "edited = True\n")
    assert model.identity() != before == pinned.identity()


def test_a_list_expands_to_each_model_once():
    mine = custom("EWMAVariance")
    specs = expand(["arch_2", "arch", "garch_3_0_1", mine, "sv", mine])
    assert specs == ["arch_2", "arch_1", "garch_3_0_1", mine, "sv"]
    assert list(map(family_of, specs)) == ["arch", "arch", "garch", "mine", "sv"]
    with pytest.raises(InputError, match="two models are named 'mine'"):
        expand([mine, custom("GARCH")])
