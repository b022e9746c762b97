"""The fit, on made-up people whose truth is known."""

import dataclasses
import math

import numpy as np
import pytest

from forecast.lapses.model import fitted, time_on_task_share
from forecast.lapses.signs import Signs
from training import lapses, reaction_data


def test_the_fit_finds_the_model_that_made_the_lapses():
    chance, truth, tests = np.random.default_rng(0), fitted(), []
    for person in range(300):
        values = chance.uniform((0.09, 0.1, 0, 0, -0.15), (0.2, 0.14, 2, 0.25, 0.15))
        signs = Signs(*values.tolist(), hang=0, seen_s=300, blinks=60)
        lapse_ts = chance.uniform(0, 600, chance.poisson(2 * truth.lapses(signs))).tolist()
        tests.append(reaction_data.Test(None, person, 1, 10, "", lapse_ts, dict.fromkeys(lapses.MOMENTS_S, signs)))
    model = lapses.fit_eyes(tests)
    errors = [math.log(model.lapses(test.signs[300]) / truth.lapses(test.signs[300])) for test in tests]
    assert np.abs(errors).mean() < 0.1
    # Fitted to people's lapses in another order, the signs must earn nothing.
    mixed = [dataclasses.replace(a, lapse_ts=b.lapse_ts) for a, b in zip(tests, tests[::-1], strict=True)]
    blind = lapses.fit_eyes(mixed)
    assert np.std([math.log(blind.lapses(test.signs[300])) for test in tests]) < 0.1


def test_the_effect_of_time_on_task_is_found_whatever_each_drives_level():
    drives = [[(level * math.exp(0.5 * time_on_task_share(300 * n, 1200)), 1) for n in range(20)] for level in (1, 9)]
    assert lapses.fit_wheel(drives) == pytest.approx((0.5, 1200), rel=0.01)
