"""Acted drives with long looks in every direction, so that no direction and no expression passes for the road."""

import math

from simulation.driver import lids, stories
from simulation.driver.acting import Acting
from simulation.signals import Chance, steps, swell
from training.filter.acted import LENGTH_S

# No look that is further from the road than this ellipse is on it.
_ASIDE_DEG, _DOWN_DEG, _UP_DEG = 27.0, 18.0, 27.0
_STARE_EVERY_S = (4.0, 12.0)


def _stare(acting: Acting, start: float, end: float) -> None:
    any_of = acting.chance.uniform
    way, far = any_of(-math.pi, math.pi), 1 + 1.3 * acting.chance.beta(1, 2)
    aside_deg, down_deg = far * _ASIDE_DEG * math.cos(way), far * math.sin(way) * (_DOWN_DEG if way > 0 else _UP_DEG)
    zone = "down" if down_deg > _DOWN_DEG * 0.9 else "up" if -down_deg > max(20, 0.7 * abs(aside_deg)) else "side"
    acting.look_at((aside_deg, down_deg), zone, start, end, min(any_of(0, 1.3), 1))
    acting.let_lids_follow(start, end + 0.2, max(any_of(-0.5, 1.3), 0))
    if acting.chance.random() < 0.35:
        mouth = swell(acting.t, start + any_of(-1, 1), any_of(0.05, 1), end - start, 0.4) * any_of(0.5, 1)
        acting.expression["shout" if acting.chance.random() < 0.7 else "jaw_open"] += mouth


def staring(chance: Chance) -> Acting:
    """An awake driver who does little else."""
    acting = Acting(chance, lids.blinking(chance, steps(LENGTH_S), False, tired=False), int(chance.choice([-1, 1])))
    if chance.random() < 0.6:
        stories.glance_about(acting, held_out=False)
    t = chance.uniform(8, 20)
    while t < LENGTH_S - 4:
        _stare(acting, t, end := t + chance.uniform(1, 9))
        t = end + chance.uniform(*_STARE_EVERY_S)
    return acting
