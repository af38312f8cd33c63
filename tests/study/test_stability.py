import numpy as np
import pandas as pd
import pytest

import volmcs
from volmcs.study.stages.stability import rerun

OPTIONS = {
    "alpha": 0.1,
    "reps": 200,
    "block": 4,
    "bootstrap": "block",
    "seed": 7,
    "statistic": "range",
}


@pytest.fixture
def losses():
    """`early` is the best model in the first half, and `late` in the second."""
    days = pd.bdate_range("2001-01-01", periods=200)
    noise = np.random.default_rng(0).standard_normal((200, 3))
    shift = np.repeat([[-1, 1, 0.1], [1, -1, 0.1]], 100, axis=0)
    return pd.DataFrame(noise + shift, days, ["early", "late", "steady"])


def test_each_rerun_changes_one_setting(losses):
    pvalues = rerun(losses, OPTIONS)
    assert list(pvalues)[:5] == ["seed 8", "seed 9", "block 2", "block 8", "block 16"]
    for name in list(pvalues)[:5]:
        setting, value = name.split()
        expected = volmcs.mcs(losses, **OPTIONS | {setting: int(value)}).pvalues
        assert pvalues[name].tolist() == expected.tolist()


def test_the_periods_roll_from_the_first_half_to_the_second(losses):
    members = rerun(losses, OPTIONS) >= 0.1
    assert members["period 2001-01-01 to 2001-05-18"].tolist() == [True, False, False]
    assert members["period 2001-05-21 to 2001-10-05"].tolist() == [False, True, False]


def test_an_estimated_block_length_is_held_fixed(losses):
    block = volmcs.mcs(losses, **OPTIONS | {"block": "auto"}).block
    estimated, given = (rerun(losses, OPTIONS | {"block": one}) for one in ("auto", block))
    assert estimated.equals(given)


def test_a_few_days_have_no_periods_or_long_blocks(losses):
    assert list(rerun(losses.head(5), OPTIONS)) == ["seed 8", "seed 9", "block 2"]


def test_the_quadratic_statistic_has_no_period_with_fewer_days_than_models(losses):
    wide = pd.DataFrame(np.random.default_rng(0).random((50, 25)), losses.index[:50])
    names = rerun(wide, OPTIONS | {"statistic": "quadratic"}).columns
    assert len(names) == 5 and not names.str.startswith("period").any()
