"""What awake people do that can pass for sleep. Each act begins at `start`, and returns when it ends."""

import numpy as np

from simulation.driver.acting import Acting
from simulation.signals import STEPS_PER_S, Floats, swell, wander

_LONG_LOOKS_DOWN = ("lap", "knee", "console", "cell_phone", "center_stack")
_LONG_LOOKS_ELSEWHERE = ("left_window", "right_window", "passenger", "left_mirror", "rearview_mirror", "visor")


def _noise(acting: Acting, over_s: float) -> Floats:
    return wander(acting.chance, len(acting.t), over_s)


def _beat(acting: Acting, per_s: float) -> Floats:
    """An uneven rhythm, from 0 to 1."""
    return np.sin(np.pi * np.cumsum(per_s * (1 + 0.2 * _noise(acting, 0.6))) / STEPS_PER_S) ** 2


def talk(acting: Acting, start: float) -> float:
    any_of = acting.chance.uniform
    length_s = any_of(4, 18)
    on = swell(acting.t, start, 0.2, length_s, 0.2)
    voiced = on * np.clip(1.5 + 1.5 * _noise(acting, 0.8), 0, 1)
    acting.expression["say_aa"] += voiced * _beat(acting, any_of(3, 5)) * any_of(0.25, 0.7)
    acting.expression["say_oo"] += voiced * np.clip(0.5 * _noise(acting, 0.25), 0, 1)
    acting.expression["brows_up"] += on * np.clip(0.4 * _noise(acting, 0.7), 0, 1)
    acting.expression["smile"] += on * np.clip(0.3 * _noise(acting, 2), 0, 1)
    for axis in range(3):
        acting.head_deg[:, axis] += on * _noise(acting, 0.45) * any_of(0.5, 2.5)
    return start + length_s + 0.4


def sing(acting: Acting, start: float) -> float:
    any_of = acting.chance.uniform
    length_s = any_of(5, 14)
    on = swell(acting.t, start, 0.3, length_s, 0.3)
    acting.expression["say_aa"] += on * np.clip(0.5 + 0.4 * _noise(acting, any_of(0.3, 0.8)), 0, 0.9)
    acting.expression["say_oo"] += on * np.clip(0.4 * _noise(acting, 0.6), 0, 1)
    acting.head_deg[:, acting.chance.integers(1, 3)] += on * (_beat(acting, any_of(0.8, 2)) - 0.5) * any_of(3, 10)
    return start + length_s + 0.6


def chew(acting: Acting, start: float) -> float:
    any_of = acting.chance.uniform
    length_s = any_of(5, 16)
    chewing = swell(acting.t, start + 1, 0.3, length_s, 0.5) * _beat(acting, any_of(1.1, 1.8))
    acting.expression["jaw_open"] += swell(acting.t, start, 0.4, 0.3, 0.3) + chewing * any_of(0.15, 0.5)
    acting.expression["say_oo"] += 0.4 * chewing
    return start + length_s + 1.8


def laugh(acting: Acting, start: float) -> float:
    any_of = acting.chance.uniform
    length_s = any_of(1, 5)
    on, beat = swell(acting.t, start, 0.4, length_s, 0.9), _beat(acting, any_of(3.5, 5))
    acting.expression["grin"] += on * any_of(0.6, 1)
    acting.expression["squint"] += on * any_of(0.3, 0.8)
    acting.expression["jaw_open"] += on * any_of(0.1, 0.7) * (0.7 + 0.3 * beat)
    acting.narrowing *= 1 - on * any_of(0.3, 0.75)
    acting.head_deg[:, 1] += on * (any_of(-10, 8) + 1.5 * beat + 2 * _noise(acting, 0.5))
    return start + length_s + 1.3


def squint(acting: Acting, start: float) -> float:
    any_of = acting.chance.uniform
    length_s = any_of(2, 22)
    on = swell(acting.t, start, 0.4, length_s, 0.6)
    acting.expression["squint"] += on * any_of(0.5, 1)
    acting.expression["brows_down"] += on * any_of(0.2, 1)
    acting.narrowing *= 1 - on * np.clip(any_of(0.4, 0.68) + 0.04 * _noise(acting, 1), 0, 0.72)
    return start + length_s + 1


def yawn(acting: Acting, start: float) -> float:
    any_of = acting.chance.uniform
    rise_s, hold_s, fall_s = any_of(0.8, 1.6), any_of(1, 3), any_of(0.6, 1.2)
    on = swell(acting.t, start, rise_s, hold_s, fall_s)
    acting.expression["shout"] += on * any_of(0.65, 1)
    acting.expression["squint"] += on * any_of(0.2, 0.9)
    squeezed = swell(acting.t, start + rise_s - 0.4, 0.4, min(hold_s, any_of(0.5, 2)), 0.4)
    acting.narrowing *= (1 - 0.3 * on) * (1 - squeezed * min(any_of(0.3, 1.3), 1))
    acting.head_deg[:, 1] += on * any_of(-14, 4)
    return start + rise_s + hold_s + fall_s


def peek_down(acting: Acting, start: float) -> float:
    """A short look down with the eyes alone, and the lids all but shut."""
    end = start + acting.chance.uniform(0.8, 1.9)
    acting.look("forward", start - 0.5, end + 0.5)
    acting.look(str(acting.chance.choice(_LONG_LOOKS_DOWN)), start, end, head_share=acting.chance.uniform(0, 0.25))
    acting.lower_lids_fully(start, end + 0.2)
    return end


def shift_in_seat(acting: Acting, start: float) -> float:
    any_of = acting.chance.uniform
    length_s = any_of(0.5, 8)
    on = swell(acting.t, start, 0.8, length_s, 1)[:, None]
    acting.shift_m += on * any_of((-0.07, -0.03, -0.02), (0.07, 0.02, 0.09))
    acting.head_deg += on * any_of((-6, -8, -14), (6, 8, 14))
    return start + length_s + 1.8


def long_look(acting: Acting, start: float) -> float:
    """A look away that is long enough to need a warning."""
    chance = acting.chance
    end, down = start + chance.uniform(4.1, 7.5), chance.random() < 0.6
    acting.look("forward", start - 2.5, end + 2.5)
    name = str(chance.choice(_LONG_LOOKS_DOWN if down else _LONG_LOOKS_ELSEWHERE))
    eyes_alone = chance.random() < 0.35
    acting.look(name, start, end, chance.uniform(0, 0.15) if eyes_alone else None)
    if down and chance.random() < 0.25:
        acting.lower_lids_fully(start, end + 0.2)
    acting.note(f"{name}, mostly with the eyes" if eyes_alone else name, start, end)
    return end
