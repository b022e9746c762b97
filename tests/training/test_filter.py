"""The filter's examples, which need no PyTorch, and the shipped weights on acted drives that the fit never saw."""

import numpy as np
import pytest

from training.filter.examples import from_acting
from training.filter.labels import STATE, Truth, labels
from vision.driver import states
from vision.driver.states import LID_STATES, StateFilter
from vision.observation import Face, Observation

_UNSEEN_SEEDS = range(10**6, 10**6 + 8)
_CLOSED = [STATE["blinking"], STATE["shut"]]


def filtered(example):
    run = StateFilter()
    return np.array([run.update(*each) for each in zip(example.steps_s, example.cues.astype(float), strict=True)])


def test_the_shipped_probabilities_add_up_and_tell_sleep_from_open_eyes(data):
    examples = [from_acting(seed) for seed in _UNSEEN_SEEDS]
    odds, lids = np.concatenate([*map(filtered, examples)]), np.concatenate([each.states[:, 0] for each in examples])
    assert np.add.reduceat(odds, [0, LID_STATES, STATE["still"]], axis=1) == pytest.approx(1, abs=1e-4)
    closed = odds[:, _CLOSED].sum(axis=1) > 0.5
    assert closed[lids == STATE["shut"]].mean() > 0.8 and closed[lids == STATE["open"]].mean() < 0.01


@pytest.mark.parametrize(("hidden_from", "label"), [(5, STATE["unseen"]), (15, STATE["shut"])])
def test_a_sleep_is_to_be_known_behind_a_cover_only_if_it_began_in_sight(hidden_from, label):
    t, never = np.arange(40) / 10, np.zeros(40, bool)
    true = np.where(t[:, None] < 1, *([STATE[lids], STATE["road"], STATE["still"]] for lids in ("open", "shut")))
    seen = [Observation(at, 0.2 if number < hidden_from else None, Face(0, 0, 0)) for number, at in enumerate(t)]
    found = labels(Truth(t, true, never, never), seen, ~never)[20:, 0]
    assert set(found) == {label}


def test_the_weights_that_are_exported_give_what_was_fitted(data, monkeypatch):
    torch = pytest.importorskip("torch", reason="needs the `train` extra")
    from training.filter.fitting import _Filter

    torch.manual_seed(0)
    example = from_acting(0)
    steps_s, cues = (torch.from_numpy(each).float()[:, None] for each in example[:2])
    model = _Filter(torch.randn(100, cues.shape[-1]))
    fitted = model(torch.tensor([states.Odds()]), steps_s, cues, torch.zeros(len(cues), 1, dtype=torch.bool))
    monkeypatch.setattr(states, "shipped_weights", model.weights)
    assert filtered(example) == pytest.approx(fitted[:, 0].detach().numpy(), abs=1e-3)
