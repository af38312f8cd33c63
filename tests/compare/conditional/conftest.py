import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def sample():
    """Simulated losses and a state. `calm` wins the day after 0, `stormy` after 1, `poor` never."""
    rng = np.random.default_rng(0)
    days = pd.bdate_range("2020-01-01", periods=300)
    state = pd.Series(rng.integers(2, size=300), days, name="storm")
    edge = 2 * state.shift(fill_value=0) - 1
    means = pd.DataFrame({"calm": edge, "stormy": -edge, "poor": 4.0})
    return means + rng.normal(size=(300, 3)), state
