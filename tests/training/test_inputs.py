"""Weights are right only for the inputs that they were fitted to."""

import numpy as np
import pytest

from training import inputs
from training.__main__ import WEIGHTS
from vision.driver import features
from vision.tracker import eyes


@pytest.mark.parametrize("weights", WEIGHTS)
def test_the_code_feeds_the_weights_what_they_were_fitted_to(weights):
    assert inputs.changed(weights) == [], f"refit them with: python -m training {weights}"


@pytest.mark.parametrize(
    ("weights", "module", "name", "value", "changed"),
    [
        ("eyes", eyes, "CUT_IN_EYES", 1.8, ["tracker"]),
        ("filter", features, "_OVER_S", np.array([[0.1], [0.6], [2.0]]), ["video", "trace"]),
    ],
)
def test_a_change_to_an_input_is_noticed(monkeypatch, weights, module, name, value, changed):
    monkeypatch.setattr(module, name, value)
    assert inputs.changed(weights) == changed
