"""The shipped filter against two that learn from the real clips, each scored on people whom it never saw.

The people are dealt into four groups, and each group is scored by a fit to the other three. A held blink goes with its
person, and only its closure is judged. The first rival is the shipped filter, fitted further to real clips and acted
drives. The second decides whether the eyes are closed by a logistic regression on the measurements of one frame, and
leaves the look and the activity to the shipped filter. The guard stands under all three. It needs the `train` extra.

The filter is fitted to simulated drives alone. Fitted further to the real clips, and scored on people left out, it
catches 44 of the 46 closures and held blinks, with 2 false alarms. A logistic regression on six measurements catches
42, with 5.
"""

from collections import Counter
from unittest import mock

import numpy as np
from scipy.special import expit

from benchmarks.accuracy import closures
from simulation import cache
from training.clips import held_blinks, person_in, real_clips
from training.filter.examples import from_acting, from_clip
from training.filter.labels import CLOSED
from training.logistic import fit_logistic
from vision.driver import reading, states
from vision.driver.features import MEASURED
from vision.driver.states import LID_STATES, StateFilter, StateProbabilities

_GROUPS, _ACTED, _EPOCHS, _RIDGE = 4, 400, 3, 1e-4
_READS = [MEASURED.index(name) for name in ("pitch", "eyes_pitch", "mouth", "shut_log_odds", "ratio", "gap")]
_NO_EYES = len(MEASURED) * 5  # the first feature after the measurements and their movements
_SETTLES_IN_S = 0.1


def _terms(features):
    return np.insert(np.asarray(features, float)[..., _READS], 0, 1, axis=-1)


def logistic_weights(examples):
    _, features, allowed = (np.concatenate(column) for column in zip(*examples, strict=True))
    may_be_closed = allowed[:, CLOSED].sum(axis=1)
    is_closed = may_be_closed == allowed[:, :LID_STATES].sum(axis=1)
    known = (is_closed | (may_be_closed == 0)) & (features[:, _NO_EYES] == 0)
    return fit_logistic(_terms(features[known]), is_closed[known], _RIDGE)


def _with_logistic(weights):
    class Logistic(StateFilter):
        closed = 0.0

        def update(self, steps_s, features):
            odds = super().update(steps_s, features)
            if not features[_NO_EYES]:
                self.closed += min(steps_s[0] / _SETTLES_IN_S, 1) * (expit(_terms(features) @ weights) - self.closed)
            lids = np.array(odds[:LID_STATES]) + 1e-9
            is_closed = np.isin(range(LID_STATES), CLOSED)
            lids *= np.where(is_closed, self.closed / lids[is_closed].sum(), (1 - self.closed) / lids[~is_closed].sum())
            return StateProbabilities(*lids.tolist(), *odds[LID_STATES:])

    return mock.patch.object(reading, "StateFilter", Logistic)


def _with_weights(weights):
    return mock.patch.object(states, "shipped_weights", lambda: weights)


def scores():
    from training.filter.fitting import fit

    real = real_clips()
    clips, shipped = [*real, *held_blinks()], states.shipped_weights()
    examples, acted = list(cache.on_all_cores(from_clip, clips)), list(cache.on_all_cores(from_acting, range(_ACTED)))
    people = sorted(set(map(person_in, clips)))
    groups, totals = [people.index(person_in(clip)) % _GROUPS for clip in clips], {}
    for group in range(_GROUPS):
        others = [each for some, its in zip(examples, groups, strict=True) if its != group for each in some]
        rivals = {
            "the shipped filter": _with_weights(shipped),
            "fitted further to real clips": _with_weights(fit([*acted, *others], _EPOCHS, group, shipped)),
            "a logistic regression": _with_logistic(logistic_weights(others)),
        }
        for name, rival in rivals.items():
            with rival:
                for clip in (clip for clip, its in zip(clips, groups, strict=True) if its == group):
                    seen = cache.observations_in(clip.path)
                    found = closures.judge(clip, closures.lidwatch(seen), seen[-1].t)
                    counts = {key: found[key] for key in ("closures", "caught", *["false"] * (clip in real))}
                    totals.setdefault(name, Counter()).update(counts)
    return totals
