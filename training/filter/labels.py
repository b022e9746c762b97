"""The right state of the lids, the look and the activity on each frame."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from simulation.driver.acting import EXPRESSIONS, Acting, Pose
from simulation.driver.glances import ZONES
from simulation.driver.lids import SHUT_BELOW
from simulation.signals import Flags, Floats, lagged, steps, stretches
from vision.driver.states import StateProbabilities
from vision.observation import Observation

Indices = NDArray[np.int64]
STATE = {name: number for number, name in enumerate(StateProbabilities._fields)}
UNKNOWN = -1
# The lids, the look and the activity, as ranges of states.
CHAINS = [(0, STATE["road"]), (STATE["road"], STATE["still"]), (STATE["still"], len(STATE))]
CLOSED = [STATE["blinking"], STATE["shut"]]

_LOW_BELOW, _BLINDING_BELOW, BLINK_S = 0.6, 0.42, 0.4
# How long the filter may take to see that a long closure is over, or that a look has begun or ended.
_GRACE_S = 0.12
_NOISY_ACTS = ("talk", "sing", "chew", "laugh", "screw_up")
_TO_AND_FRO_DEG, _TO_AND_FRO_S = 16.0, 2.5
_FALLEN_DEG = 18.0


class Truth(NamedTuple):
    """Of each frame, as if the eyes could always be seen."""

    t: Floats
    states: Indices  # a column for each chain, with indices into StateProbabilities
    fallen: Flags  # the head is far from upright
    squints: Flags  # so hard that a ratio cannot tell it from a droop


def _lids(acting: Acting, pose: Pose) -> Indices:
    states = np.full(len(acting.t), STATE["open"])
    states[pose.openness < _LOW_BELOW * acting.lids] = STATE["lowered"]
    states[(acting.narrowing < _LOW_BELOW) | (acting.lids < _LOW_BELOW)] = STATE["narrowed"]
    states[acting.narrowing < SHUT_BELOW] = STATE["squeezed"]
    for first, end in stretches(acting.lids < SHUT_BELOW):
        states[first:end] = STATE["shut"]
        states[first : min(end, first + steps(BLINK_S))] = STATE["blinking"]
    return states


def _activity(acting: Acting, pose: Pose) -> Indices:
    yaw_deg, over = lagged(pose.head_deg[:, 0], 0.15), steps(_TO_AND_FRO_S)
    travelled = np.cumsum(np.abs(np.diff(yaw_deg, prepend=yaw_deg[0])))
    before = np.maximum(np.arange(len(yaw_deg)) - over, 0)
    active = travelled - travelled[before] - np.abs(yaw_deg - yaw_deg[before]) > _TO_AND_FRO_DEG
    for act in acting.acts:
        active[acting.span(act.start + 0.7, act.end)] |= act.kind in _NOISY_ACTS
    states = np.where(active & (acting.asleep < 0.5), STATE["active"], STATE["still"])
    states[pose.expression[:, EXPRESSIONS.index("shout")] > 0.25] = STATE["yawning"]
    return states


def truth_of(acting: Acting, pose: Pose, at_steps: Indices) -> Truth:
    lids = _lids(acting, pose)
    look = np.array([STATE[zone] for zone in ZONES])[acting.zone]
    for first, end in stretches(acting.lids < _BLINDING_BELOW):
        look[first + steps(BLINK_S) : end] = STATE["nowhere"]
    changed = np.diff(look, prepend=look[0]) != 0
    grace = ndimage.maximum_filter1d(changed, steps(_GRACE_S), origin=(steps(_GRACE_S) - 1) // 2)
    for first, end in stretches(lids == STATE["shut"]):
        # In the middle of a long sleep, one wild frame must not end it.
        lids[end : end + steps(_GRACE_S) * (end - first > steps(0.5))] = UNKNOWN
    states = np.column_stack([lids, np.where(grace, UNKNOWN, look), _activity(acting, pose)])
    fallen = np.linalg.norm(pose.head_deg, axis=1) > _FALLEN_DEG
    return Truth(*(each[at_steps] for each in (acting.t, states, fallen, acting.narrowing < _BLINDING_BELOW)))


def _is_covered(seen: Observation) -> bool:
    return bool(seen.face and seen.face.lids and seen.face.lids.covered)


def _illegible(truth: Truth, seen: Sequence[Observation]) -> Flags:
    """The eye network cannot make out open eyes. The filter is to say so, and not to guess that they are open."""
    opened = np.flatnonzero((truth.states[:, 0] == STATE["open"]) & [bool(o.face and o.face.lids) for o in seen])
    lids = [seen[n].face.lids for n in opened]  # type: ignore[union-attr]
    log_odds = [each.shut_log_odds * (each.seen > 0.4) - (each.seen <= 0.4) for each in lids if each]
    flags = np.zeros(len(seen), bool)
    if log_odds:
        flags[opened] = ndimage.median_filter(log_odds, round(1.5 / (truth.t[1] - truth.t[0]))) > -0.5
    return flags


def labels(truth: Truth, seen: Sequence[Observation], in_view: Flags) -> Indices:
    """What began in sight goes on out of it. What begins out of sight cannot be known."""
    states, lids = truth.states.copy(), truth.states[:, 0]
    in_sight = in_view & [each.ear is not None and not _is_covered(each) for each in seen]
    closed = np.isin(lids, CLOSED)
    for first, end in stretches(~in_sight):
        sleeps = first > 0 and closed[first - 1] and closed[first : first + round(0.6 / np.diff(truth.t)[0])].all()
        woke = first + int(np.argmin(np.append(closed[first:end], False))) if sleeps else first
        states[woke:end, 0] = UNKNOWN if sleeps else STATE["unseen"]
        unnoticed = (states[woke:end, 1] == STATE["nowhere"]) & ~truth.fallen[woke:end]
        states[woke:end, 1][unnoticed] = STATE["road"]
    for first, end in stretches(np.array([each.ear is None and each.face is None for each in seen])):
        # With no face, the look is whichever was just beginning, and no sign of life shows.
        soon = first + np.count_nonzero(truth.t[first:end] <= truth.t[first] + 0.7) - 1
        if closed[soon] and truth.fallen[soon] and closed[soon : soon + round(0.6 / np.diff(truth.t)[0])].all():
            # So is a sleep, in a head that has fallen out of sight.
            states[first:end, 0] = np.where(closed[first:end], lids[first:end], UNKNOWN)
        look = states[soon, 1]
        states[first:end, 1] = np.where(states[first:end, 1] == look, look, UNKNOWN)
        states[first:end, 2] = STATE["still"]
    # With no network to see the iris, such lids must not reassure.
    states[truth.squints & [not (each.face and each.face.lids) for each in seen], 1] = UNKNOWN
    states[_illegible(truth, seen), 0] = STATE["unseen"]
    return states


def allowed(states: Indices) -> Flags:
    """For each frame and state, whether it may be the right one. Any may, in a chain whose state is unknown."""
    chain_of = np.repeat(range(len(CHAINS)), [end - first for first, end in CHAINS])
    return np.asarray((states[:, chain_of] == np.arange(len(STATE))) | (states[:, chain_of] == UNKNOWN))
