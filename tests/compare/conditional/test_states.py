import numpy as np
import pytest
from scipy.special import gamma

from volmcs.compare.conditional.states import market_states
from volmcs.errors import InputError


def states_of(ticks):
    count, size = ticks.shape[1], np.abs(ticks)
    triples = (size[:, 2:] * size[:, 1:-1] * size[:, :-2]) ** (4 / 3)
    constant = (gamma(1 / 2) / (2 ** (2 / 3) * gamma(7 / 6))) ** 3
    return market_states(
        ticks.sum(axis=1),
        variance=(ticks**2).sum(axis=1),
        bipower=np.pi / 2 * (size[:, 1:] * size[:, :-1]).sum(axis=1),
        negative_semivariance=(np.minimum(ticks, 0) ** 2).sum(axis=1),
        tripower_quarticity=count * constant * triples.sum(axis=1),
        intervals=count,
    )


def test_the_jump_test_has_its_size_when_volatility_moves_within_the_day():
    ticks = np.random.default_rng(0).normal(size=(5000, 390)) * np.linspace(0.3, 2, 390)
    assert 0.005 < states_of(ticks)[["positive_jump", "negative_jump"]].sum().sum() / 5000 < 0.02


def test_jumps_are_found_with_their_sign():
    ticks = np.random.default_rng(0).normal(size=(3, 78))
    ticks[:2, 40] = 40, -40
    states = states_of(ticks)
    assert states[:2].to_numpy().tolist() == [[0, 1, 0], [1, 0, 1]]
    assert states.loc[2, ["positive_jump", "negative_jump"]].tolist() == [0, 0]


def test_a_day_without_trading_has_no_state():
    assert not states_of(np.zeros((1, 78))).to_numpy().any()


def test_returns_alone_give_leverage():
    assert market_states([-1, 0, 2]).to_dict("list") == {"leverage": [1, 0, 0]}
    with pytest.raises(InputError, match="need variance, bipower and negative_semivariance"):
        market_states([-1, 0, 2], variance=[1, 1, 1])
