"""Whole drives: which acts come when."""

import functools
from collections.abc import Callable

import numpy as np

from simulation.driver import sleeping, waking
from simulation.driver.acting import Acting
from simulation.driver.glances import ordinary_glances
from simulation.signals import Floats, swell, wander

# The monitor is given this long to meet the driver before anything is staged.
LEAD_IN_S = 25.0
_LONGEST_ACT_S = 14.0
_LONG_LOOK_EVERY_S = (35.0, 62.0)
_AWAKE_BETWEEN_CLOSURES_S = (5.0, 10.0)
# Far more often than in ordinary driving, so that a few hours hold many of each.
PASTIMES: dict[Callable[[Acting, float], float], float] = {
    waking.talk: 4,
    waking.sing: 1,
    waking.chew: 1.5,
    waking.laugh: 2,
    waking.squint: 1,
    waking.yawn: 0.5,
    waking.peek_down: 2,
    waking.shift_in_seat: 2,
}
_SQUINTS_IN_LOW_SUN = 7


def glance_about(acting: Acting, held_out: bool) -> None:
    t, glances = 0.0, ordinary_glances(acting.chance, held_out)
    while t < acting.t[-1]:
        name, seconds = next(glances)
        acting.look(name, t, t + seconds)
        t += seconds


def cruise(acting: Acting) -> Floats:
    """The speed in km/h."""
    usual_kmh = acting.chance.uniform(45, 120)
    return np.clip(usual_kmh + 10 * wander(acting.chance, len(acting.t), 20), 30, 140)


def drive_awake(acting: Acting, low_sun: bool, stops: bool) -> Floats:
    """Pastimes, a long look away about once a minute, and perhaps a junction. Returns the speed in km/h."""
    chance, speed_kmh = acting.chance, cruise(acting)
    weights = np.array(list((PASTIMES | {waking.squint: _SQUINTS_IN_LOW_SUN} if low_sun else PASTIMES).values()))
    t, look_t = chance.uniform(3, 15), LEAD_IN_S + chance.uniform(0, 20)
    stop_t = chance.uniform(60, 240) if stops else np.inf
    while t < acting.t[-1] - _LONGEST_ACT_S:
        if t >= look_t:
            end, look_t = waking.long_look(acting, t), look_t + chance.uniform(*_LONG_LOOK_EVERY_S)
        elif t >= stop_t:
            end, stop_t = _junction(acting, t, speed_kmh), np.inf
        else:
            pastime = list(PASTIMES)[chance.choice(len(weights), p=weights / weights.sum())]
            end = pastime(acting, t)
            acting.note(pastime.__name__.replace("_", " "), t, end)
        t = end + chance.uniform(3, 14)
    return speed_kmh


def _junction(acting: Acting, start: float, speed_kmh: Floats) -> float:
    """Slowing to a stop or a creep, and long looks up and down the crossing road."""
    any_of = acting.chance.uniform
    t, waits_s = start + 5, any_of(6, 12)
    speed_kmh += swell(acting.t, start, 6, waits_s, 6) * (max(any_of(-6, 6), 0) - speed_kmh)
    while t < start + 4 + waits_s:
        end = min(t + any_of(1, 5), start + 6 + waits_s)
        acting.look(str(acting.chance.choice(["left_window", "right_window"])), t, end)
        t = end + any_of(0.2, 1.5)
    acting.note("junction", start, start + waits_s + 12)
    return start + waits_s + 12


def drive_sleepy(acting: Acting, held_out: bool) -> Floats:
    """One closure after another. Returns the speed in km/h."""
    ways: dict[str, Callable[[Acting, float], float]] = {
        "microsleep": sleeping.microsleep,
        "droop": sleeping.droop,
        "nod": sleeping.nod,
        "slump": sleeping.slump,
        "recorded closure": functools.partial(sleeping.recorded, held_out=held_out),
    }
    t = LEAD_IN_S
    while t < acting.t[-1] - _LONGEST_ACT_S:
        name = str(acting.chance.choice(list(ways)))
        end = ways[name](acting, t)
        acting.note(name, t, end)
        t = end + acting.chance.uniform(*_AWAKE_BETWEEN_CLOSURES_S)
    return cruise(acting)
