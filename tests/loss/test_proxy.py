import numpy as np
import pytest

from volmcs.loss.proxy import signed_root


@pytest.mark.parametrize(("rule", "flat_day"), [("zero", 0), ("positive", 3)])
def test_z_takes_the_sign_of_the_return(rule, flat_day):
    z = signed_root(np.array([4.0, 9.0, 16.0]), np.array([-0.1, 0.0, 0.2]), rule)
    assert z.tolist() == [-2, flat_day, 4]
