import numpy as np
import pytest
from scipy.signal import lfilter

from forecast.scores import improvement


def errors(seed, count=400):
    """Two series of errors that are equally large in the long run, and come in spells."""
    return lfilter([1], [1, -0.8], np.random.default_rng(seed).normal(size=(2, count)))


@pytest.mark.parametrize("gain", [0.0, 0.3])
def test_the_interval_holds_the_true_gain_about_19_times_in_20(gain):
    found = [improvement(np.zeros(400), (1 - gain) * ours, theirs) for ours, theirs in map(errors, range(400))]
    assert np.mean([each.low <= gain <= each.high for each in found]) == pytest.approx(0.95, abs=0.03)


def test_the_value_is_the_share_of_the_rivals_error_that_is_saved():
    assert improvement(np.zeros(4), np.array([1.0, -2, 1, 2]), np.full(4, 2.0)).value == 0.25


def test_one_row_gives_no_interval():
    assert improvement(np.zeros(1), np.ones(1), np.full(1, 2.0)) == (0.5, None, None)
