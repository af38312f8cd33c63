import numpy as np
import pytest
from scipy.stats import chi2, norm

from volmcs.loss.point import POINT_LOSSES, qlike


@pytest.mark.parametrize(("name", "best"), [("mse", 2), ("qlike", 2), ("mad", 2 * chi2.median(1))])
def test_forecast_that_each_loss_rewards_under_a_squared_return(name, best):
    proxies = 2 * chi2.ppf((np.arange(4000) + 0.5) / 4000, 1)
    forecasts = np.linspace(0.5, 3, 251)
    risks = POINT_LOSSES[name](proxies[:, None], forecasts).mean(axis=0)
    assert forecasts[risks.argmin()] == pytest.approx(best, abs=0.01)


def test_qlike_is_the_normal_deviance():
    returns, variances = np.array([0.0, 1.5, -3]), np.array([0.4, 2, 1])
    deviance = -2 * norm.logpdf(returns, scale=np.sqrt(variances)) - np.log(2 * np.pi)
    np.testing.assert_allclose(qlike(returns**2, variances), deviance)


def test_qlike_has_no_value_for_impossible_variances():
    assert np.isnan(qlike(np.array([1.0, 1, -1]), np.array([0.0, -1, 1]))).all()
