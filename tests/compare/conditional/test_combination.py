import numpy as np
import pandas as pd
import pytest
from scipy.optimize import lsq_linear

from volmcs.compare.conditional.combination import combine_forecasts
from volmcs.compare.conditional.ranking import rank_methods
from volmcs.errors import InputError


@pytest.fixture
def contest():
    """Forecasts, outcomes and a state: `a` is accurate the day after 0, and `b` after 1."""
    rng = np.random.default_rng(0)
    state = pd.Series(rng.integers(2, size=300))
    outcome = pd.Series(5 + rng.normal(size=300))
    storm = state.shift(fill_value=0)
    spread = pd.DataFrame({"a": 0.1 + storm, "b": 1.1 - storm, "c": 2.0})
    return (spread * rng.normal(size=(300, 3))).add(outcome, axis=0), outcome, state


def squared_errors(forecasts, outcome):
    return forecasts.sub(outcome, axis=0) ** 2


@pytest.mark.parametrize("g", [0, 0.33, 3, np.inf])
def test_weights_follow_eq_39(contest, g):
    forecasts, outcome, _ = contest
    forecasts["harmful"] = 2 * forecasts["a"] - outcome + forecasts["c"] / 10
    combination = combine_forecasts(forecasts, outcome, horizon=3, window=50, g=g)
    least_squares = lsq_linear(forecasts[247:297], outcome[247:297], (0, np.inf), "bvls").x
    assert least_squares.min() == 0
    weights = 1 / 4 + (least_squares - 1 / 4) / (1 + g)
    np.testing.assert_allclose(combination.weights.loc[299], weights, atol=1e-9)
    assert combination.forecast[299] == pytest.approx(forecasts.loc[299] @ weights)
    assert combination.forecast.index[0] == 52


def test_a_set_of_one_is_selected_and_beats_combining_all(contest):
    forecasts, outcome, state = contest
    ranking = rank_methods(squared_errors(forecasts, outcome), state, window=150)
    selected = combine_forecasts(forecasts, outcome, ranking, window=50).forecast
    everything = combine_forecasts(forecasts, outcome, window=50).forecast
    assert (
        selected.tolist() == forecasts["b"].where(state.shift() == 1, forecasts["a"])[151:].tolist()
    )
    assert squared_errors(selected, outcome).mean() < squared_errors(everything, outcome).mean() / 5


def test_a_forecast_needs_no_outcome_after_its_origin(contest):
    forecasts, outcome, state = contest

    def combined(days, known):
        losses = squared_errors(forecasts, outcome)[:known]
        ranking = rank_methods(losses, state[:known], 2, window=150, alpha=1e-6)
        observed = outcome[:days].where(outcome.index[:days] < known)
        return combine_forecasts(forecasts[:days], observed, ranking, window=50).forecast

    assert combined(202, known=200).equals(combined(300, known=300).loc[:201])


def test_bad_input(contest):
    forecasts, outcome, state = contest
    ranking = rank_methods(squared_errors(forecasts, outcome), state, window=295)
    with pytest.raises(InputError, match="ranking is for horizon 1, not 2"):
        combine_forecasts(forecasts, outcome, ranking, 2)
    with pytest.raises(InputError, match="methods or days that the forecasts lack"):
        combine_forecasts(forecasts[["a", "b"]], outcome, ranking)
    with pytest.raises(InputError, match="Shorten the windows"):
        combine_forecasts(forecasts, outcome, ranking)
    with pytest.raises(InputError, match="g must be zero or more"):
        combine_forecasts(forecasts, outcome, g=-1)
