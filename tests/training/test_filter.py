"""The filter's examples, which need no PyTorch, and the shipped weights on acted drives that the fit never saw."""

import numpy as np
import pytest

from daemon.scoring.labels import Labelled, Span
from training.filter.clip_labels import allowed_in
from training.filter.examples import from_acting
from training.filter.labels import CLOSED, STATE, UNKNOWN, Truth, labels
from vision.driver import states
from vision.driver.states import LID_STATES, StateFilter, StateProbabilities
from vision.observation import Face, Lids, Observation

_UNSEEN_SEEDS = range(10**6, 10**6 + 8)


def filtered(example):
    run = StateFilter()
    return np.array([run.update(*each) for each in zip(example.steps_s, example.features.astype(float), strict=True)])


def test_the_shipped_probabilities_add_up_and_tell_sleep_from_open_eyes(data):
    examples = [from_acting(seed) for seed in _UNSEEN_SEEDS]
    odds = np.concatenate([*map(filtered, examples)])
    may_be = np.concatenate([each.allowed[:, :LID_STATES] for each in examples])
    lids = np.where(may_be.sum(axis=1) == 1, may_be.argmax(axis=1), UNKNOWN)
    assert np.add.reduceat(odds, [0, LID_STATES, STATE["still"]], axis=1) == pytest.approx(1, abs=1e-4)
    closed = odds[:, CLOSED].sum(axis=1) > 0.5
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
    steps_s, features = (torch.from_numpy(each).float()[:, None] for each in example[:2])
    model = _Filter(torch.randn(100, features.shape[-1]))
    fitted = model(
        torch.tensor([StateProbabilities()]), steps_s, features, torch.zeros(len(features), 1, dtype=torch.bool)
    )
    monkeypatch.setattr(states, "shipped_weights", model.weights)
    assert filtered(example) == pytest.approx(fitted[:, 0].detach().numpy(), abs=1e-3)


def test_a_real_clips_labels_teach_only_what_they_say():
    """They give a closure of 2 s, and say nothing of a blink or of the unjudged yawn."""
    t = np.arange(100) / 10
    shut = ((t >= 2) & (t < 4)) | ((t >= 5) & (t < 5.3)) | (t >= 8)
    seen = [Observation(at, 0.2, Face(0, 0, 0, lids=Lids(8 * it - 4, 0.2))) for at, it in zip(t, shut, strict=True)]
    allowed = allowed_in(Labelled("clip", None, [Span(2, 4)], [Span(8, 10)]), seen)
    lids = [
        [StateProbabilities._fields[state] for state in np.flatnonzero(allowed[at, :LID_STATES])]
        for at in (10, 23, 30, 51, 90)
    ]
    assert not {"blinking", "shut"} & set(lids[0]) and lids[1:3] == [["blinking", "shut"], ["shut"]]
    assert len(lids[3]) == len(lids[4]) == LID_STATES and allowed[:, LID_STATES:].all()


def test_a_further_fit_begins_with_the_shipped_weights():
    torch = pytest.importorskip("torch", reason="needs the `train` extra")
    from training.filter.fitting import _Filter

    shipped = states.shipped_weights()
    model = _Filter(torch.randn(100, shipped[0].shape[1]) * 3 + 1)
    model.begin_with(shipped)
    assert all(np.allclose(ours, theirs, atol=1e-4) for ours, theirs in zip(model.weights(), shipped, strict=True))
