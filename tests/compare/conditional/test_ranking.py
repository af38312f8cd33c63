import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from volmcs.compare.conditional.ability import predictive_ability
from volmcs.compare.conditional.ranking import rank_methods
from volmcs.errors import InputError

CORRECTED = {"threshold": "soft", "enhance": True, "centred": True}


def textbook(losses, state, horizon, options):
    """Section V for the last day, through statsmodels and the public test."""
    instruments = sm.add_constant(state.to_numpy())
    expected = {
        method: sm.OLS(loss[horizon:], instruments[:-horizon]).fit().predict(instruments[-1]).item()
        for method, loss in losses.items()
    }
    remaining, sets = sorted(expected, key=expected.get), []
    while remaining:
        best = remaining.copy()
        while len(best) > 1:
            if predictive_ability(losses[best], state, horizon, **options).pvalue >= 0.1:
                break
            best.pop()
        sets.append(best)
        remaining = remaining[len(best) :]
    return expected, {method: rank for rank, members in enumerate(sets) for method in members}


@pytest.mark.parametrize("options", [{}, CORRECTED])
@pytest.mark.parametrize("horizon", [1, 2])
def test_agrees_with_the_rule_as_written(horizon, options):
    rng = np.random.default_rng(1)
    losses = pd.DataFrame(rng.normal(size=(215, 5)) + np.array([0, 0.1, 0.3, 0.4, 0.9]))
    state = pd.Series(rng.normal(size=215))
    ranking = rank_methods(losses, state, horizon, window=200, **options)
    assert ranking.sets.index[0] == 199 + horizon
    for day in ranking.sets.index:
        rows = slice(day + 1 - 200 - horizon, day + 1)
        expected, sets = textbook(losses[rows], state[rows], horizon, options)
        assert ranking.sets.loc[day].to_dict() == sets
        assert ranking.expected.loc[day].to_dict() == pytest.approx(expected)


def test_lagged_losses_are_the_differentials_as_states(sample):
    losses, _ = sample
    ranking = rank_methods(losses, window=299, lagged_losses=True)
    test = predictive_ability(losses, losses.diff(axis=1).iloc[:, 1:])
    assert ranking.pvalues.item() == pytest.approx(test.pvalue, rel=1e-6, abs=0)


def test_the_best_method_follows_the_state(sample):
    losses, state = sample
    ranking = rank_methods(losses, state, window=100)
    assert ranking.sets.index[-1] == losses.index[-1]
    assert (ranking.sets["calm"] == state[100:]).all()
    assert (ranking.sets["stormy"] == 1 - state[100:]).all()
    assert (ranking.sets["poor"] == 2).all()
    assert not ranking.repaired.any()


@pytest.mark.parametrize("horizon", [1, 5])
def test_nothing_looks_ahead(sample, horizon):
    losses, state = sample
    options = {"window": 200, "lagged_losses": True, **CORRECTED}
    whole = rank_methods(losses, state, horizon, **options)
    so_far = rank_methods(losses[:220], state[:220], horizon, **options)
    for part in ("sets", "expected", "pvalues"):
        assert getattr(whole, part)[: losses.index[219]].equals(getattr(so_far, part))


@pytest.mark.parametrize("options", [{}, CORRECTED, {"lagged_losses": True}])
def test_twins_share_a_set_and_order_has_no_effect(options):
    losses = pd.DataFrame(np.random.default_rng(2).normal(size=(160, 4)) + np.arange(4) / 5)
    losses["twin"] = losses[2]
    ranking = rank_methods(losses, window=100, **options)
    assert ranking.sets["twin"].equals(ranking.sets[2])
    assert ranking.sets["twin"].any()
    assert ranking.repaired.all()
    flipped = rank_methods(losses.iloc[:, ::-1], window=100, **options)
    assert flipped.sets[losses.columns].equals(ranking.sets)


def test_a_state_that_never_occurs_in_a_window_changes_nothing(sample):
    losses, state = sample
    with_rare = state.to_frame().assign(rare=state.index == state.index[-1])
    plain, rare = (rank_methods(losses, states, window=280) for states in (state, with_rare))
    pd.testing.assert_frame_equal(rare.expected, plain.expected)
    pd.testing.assert_series_equal(rare.pvalues, plain.pvalues)


def test_an_indefinite_covariance_is_repaired_and_flagged():
    rng = np.random.default_rng(0)
    losses = np.column_stack([np.zeros(110), (-1.0) ** np.arange(110)])
    ranking = rank_methods(losses, rng.normal(size=110), 2, window=100)
    assert ranking.repaired.all()
    assert ranking.pvalues.between(0, 1).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 300}, "needs 301 days of losses, and there are 300"),
        ({"alpha": 10}, "alpha is 10"),
        ({"window": 10, "states": np.eye(300, 5)}, "12 moments, too many for 10 days"),
    ],
)
def test_bad_input(sample, options, message):
    with pytest.raises(InputError, match=message):
        rank_methods(sample[0], **options)
