"""The states that may be right on each frame of a real clip. Its labels say only when the eyes stay shut."""

from collections.abc import Sequence

import numpy as np

from daemon.scoring.labels import Labelled, Span
from simulation.signals import Flags, Floats, stretches
from training.filter.labels import BLINK_S, CHAINS, CLOSED, STATE
from vision.observation import Observation

_LABELS_APART_S = 0.2
_LABELLED_FROM_S = 1.0  # shorter closures are not labelled


def _within(t: Floats, spans: Sequence[Span], wider_s: float) -> Flags:
    flags = np.zeros(len(t), bool)
    for start, end in spans:
        flags |= (t >= start - wider_s) & (t <= end + wider_s)
    return flags


def allowed_in(clip: Labelled, seen: Sequence[Observation]) -> Flags:
    t, lids = np.array([each.t for each in seen]), [each.face and each.face.lids for each in seen]
    in_sight = np.array([bool(one and not one.covered and each.ear) for each, one in zip(seen, lids, strict=True)])
    awake = ~_within(t, [*clip.closures, *clip.unjudged], _LABELS_APART_S)
    for first, end in stretches(np.array([not (each and each.plainly_open) for each in lids])):
        # It may be a blink, or a closure that is too short to be labelled.
        awake[first:end] &= t[end - 1] - t[first] >= _LABELLED_FROM_S
    right = np.ones((len(t), len(STATE)), bool)
    right[np.ix_(awake, CLOSED)] = False
    closed = _within(t, clip.closures, -_LABELS_APART_S) & in_sight
    right[closed, slice(*CHAINS[0])] = False
    right[np.ix_(closed, CLOSED)] = True
    past_a_blink = [Span(start + BLINK_S, end) for start, end in clip.closures]
    right[closed & _within(t, past_a_blink, -_LABELS_APART_S), STATE["blinking"]] = False
    return right
