"""Short drives with no picture. They hold what the rendered ones do, and what those have too little of."""

import functools
from collections.abc import Callable

import numpy as np
from scipy.ndimage import maximum_filter1d

from simulation.driver import lids, sleeping, stories, waking
from simulation.driver.acting import Acting
from simulation.signals import Chance, lagged, steps, swell, wander

LENGTH_S = 70.0


def _sleep_long(acting: Acting, start: float) -> float:
    return sleeping.shut(acting, start, acting.chance.uniform(0.05, 0.6), acting.chance.uniform(4, 14))


def _collapse(acting: Acting, start: float, waits_s: tuple[float, float] = (0.1, 0.9)) -> float:
    """The head falls quickly in any direction, a moment after the lids or with them."""
    any_of = acting.chance.uniform
    shut_s, after_s, fall_s = any_of(3, 9), any_of(*waits_s), any_of(0.2, 1)
    on = swell(acting.t, start + after_s, fall_s, shut_s - after_s - fall_s, 0.5)
    turn_deg = [(0, 45, 0), (0, -35, 0), (12, 10, 40), (-12, 10, -40)][max(acting.chance.integers(-2, 4), 0)]
    acting.head_deg += on[:, None] * (np.multiply(turn_deg, any_of(0.5, 1.1)) + any_of(-6, 6, 3))
    acting.expression["jaw_open"] += on * max(any_of(-2, 1.2), 0)
    return sleeping.shut(acting, start, any_of(0.05, 0.25), shut_s)


def _doze_off_looking_down(acting: Acting, start: float) -> float:
    any_of = acting.chance.uniform
    looks_s, shut_s = any_of(0.5, 3), any_of(5, 11)
    acting.look("knee", start, start + looks_s + 1, head_share=0)
    acting.head_deg[:, 1] += swell(acting.t, start, 0.5, looks_s + shut_s - 0.5, 0.5) * any_of(12, 35)
    return sleeping.shut(acting, start + looks_s, any_of(0.2, 1), shut_s, watching=False)


def _nod_off(acting: Acting, start: float) -> float:
    """Slow blinks, and then sleep."""
    any_of = acting.chance.uniform
    for _ in range(acting.chance.integers(1, 4)):
        start = sleeping.shut(acting, start, any_of(0.05, 0.2), any_of(0.25, 0.8)) + any_of(0.1, 1.2)
    return _collapse(acting, start, waits_s=(-0.5, 0.6))


def _hang(acting: Acting, start: float) -> float:
    """Lids that stay part of the way down, mostly with no blink."""
    any_of = acting.chance.uniform
    length_s, low = any_of(3, 14), any_of(0.23, 0.7)
    on = swell(acting.t, start, any_of(0.05, 1.5), length_s, 0.5)
    acting.lids += on * (low * (acting.lids if acting.chance.random() < 0.3 else 1) - acting.lids)
    return start + length_s + 2


def _gape(acting: Acting, start: float) -> float:
    """A quick yawn, with the eyes open or shut."""
    any_of = acting.chance.uniform
    rise_s, hold_s = any_of(0.05, 0.7), any_of(1.3, 4)
    acting.expression["shout"] += swell(acting.t, start, rise_s, hold_s, any_of(0.05, 0.7)) * any_of(0.55, 1)
    if acting.chance.random() < 0.5:
        waits_s = any_of(0, 1.2)
        acting.narrowing *= 1 - swell(acting.t, start + waits_s, any_of(0.05, 0.4), hold_s - waits_s, 0.2)
    return start + rise_s + hold_s + 0.7


def _tilt(acting: Acting, start: float) -> float:
    """The chin goes up, as when drinking, so the eyes that stay on the road look down in the head."""
    any_of = acting.chance.uniform
    length_s = any_of(0.7, 4)
    on = swell(acting.t, start, any_of(0.3, 0.8), length_s, 0.6)
    acting.head_deg += on[:, None] * any_of((-8, -30, -6), (8, -10, 6))
    acting.head_deg[:, 1] += on * wander(acting.chance, len(on), 0.5) * any_of(0.5, 3)
    return start + length_s + 1.4


def _sway(acting: Acting, start: float) -> float:
    """The head goes to and fro, and the eyes stay on the road."""
    any_of = acting.chance.uniform
    length_s = any_of(2, 9)
    swing = swell(acting.t, start, 0.4, length_s, 0.4) * np.sin(any_of(1.5, 7) * acting.t)
    acting.head_deg += swing[:, None] * (any_of(5, 22), any_of(-8, 8), any_of(-6, 6))
    return start + length_s + 0.8


def _busy(acting: Acting, start: float) -> float:
    """Eating, rummaging or chatting with the eyes off the road, and never still."""
    chance = acting.chance
    end = waking.long_look(acting, start)
    on = swell(acting.t, start, 0.4, end - start - 0.6, 0.4)
    for axis, most_deg in enumerate((14, 7, 5)):
        acting.head_deg[:, axis] += on * wander(chance, len(on), chance.uniform(0.4, 1)) * chance.uniform(1, most_deg)
    if chance.random() < 0.5:
        pastime = (waking.talk, waking.chew)[chance.integers(2)]
        acting.note(pastime.__name__, start, end := max(end, pastime(acting, start)))
    return end


def _turn_in_a_blink(acting: Acting, start: float) -> float:
    """People blink as the head sets off on a large turn."""
    any_of = acting.chance.uniform
    end = start + any_of(0.8, 6)
    name = str(acting.chance.choice(["left_window", "right_window", "passenger", "interior_object", "knee"]))
    acting.look(name, start, end, any_of(0.6, 0.95))
    acting.lids *= 1 - swell(acting.t, start + any_of(-0.15, 0.2), 0.07, any_of(0.05, 0.25), 0.12)
    return end


def _reach(acting: Acting, start: float) -> float:
    """The driver bends for something on the floor or the other seat, and often blinks on the way."""
    any_of = acting.chance.uniform
    bend_s, end = any_of(0.3, 0.9), start + any_of(1.5, 7)
    acting.look(str(acting.chance.choice(["interior_object", "knee", "console"])), start, end, any_of(0.6, 0.95))
    on = swell(acting.t, start, bend_s, end - start - bend_s, 0.6)
    acting.head_deg += on[:, None] * any_of((-15, 5, -25), (15, 30, 25))
    if acting.chance.random() < 0.6:
        acting.lids *= 1 - swell(acting.t, start + any_of(-0.15, 0.2), 0.07, any_of(0.05, 0.25), 0.12)
    return end + 0.6


def _screw_up(acting: Acting, start: float) -> float:
    """A laugh that all but shuts the eyes."""
    end = waking.laugh(acting, start)
    span = acting.span(start, end)
    acting.narrowing[span] = np.maximum(acting.narrowing[span] ** acting.chance.uniform(1.5, 4), 0.05)
    return end


_AWAKE: dict[Callable[[Acting, float], float], float] = {
    **stories.PASTIMES,
    waking.squint: 3,
    waking.yawn: 2,
    _gape: 2,
    _tilt: 2,
    waking.sing: 2,
    waking.long_look: 5,
    _sway: 2,
    _busy: 4,
    _turn_in_a_blink: 4,
    _reach: 2,
    _screw_up: 1,
}
_SLEEPY: dict[Callable[[Acting, float], float], float] = {
    sleeping.microsleep: 3,
    sleeping.droop: 1.5,
    sleeping.nod: 2,
    sleeping.slump: 1,
    functools.partial(sleeping.recorded, held_out=False): 2,
    _sleep_long: 2,
    _collapse: 1.5,
    _nod_off: 3,
    _doze_off_looking_down: 0.5,
    _hang: 1.5,
}


def acted(chance: Chance) -> Acting:
    tired = chance.random() < 0.55
    # Some fall asleep with no slow blink to warn of it.
    blinks = lids.blinking(chance, steps(LENGTH_S), False, tired and chance.random() < 0.5)
    acting = Acting(chance, blinks, int(chance.choice([-1, 1])))
    if chance.random() < 0.6:
        stories.glance_about(acting, held_out=False)
    # A few are asleep from the first frame.
    t = -0.3 if tired and chance.random() < 0.05 else chance.uniform(0.3, chance.choice([3, 20]))
    while t < LENGTH_S - 4:
        ways = _SLEEPY if t < 0 or (tired and chance.random() < 0.6) else _AWAKE
        weights = np.array(list(ways.values()))
        way = _sleep_long if t < 0 else list(ways)[chance.choice(len(ways), p=weights / weights.sum())]
        if isinstance(way, functools.partial) and t > LENGTH_S - 10:
            break
        end = way(acting, t)
        acting.note(getattr(way, "__name__", "recorded").strip("_"), t, end)
        t = end + chance.uniform(2.6, 8)
    # Some people never keep still while they are awake.
    awake = 1 - lagged(maximum_filter1d(acting.asleep, steps(0.6)), 0.2)
    for axis, most_deg in enumerate((6, 4, 4)):
        acting.head_deg[:, axis] += awake * wander(chance, len(awake), 0.8) * most_deg * max(chance.uniform(-1, 1), 0)
    return acting
