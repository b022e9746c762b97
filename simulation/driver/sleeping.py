"""Ways of falling asleep at the wheel. Each begins at `start`, and returns when the driver is awake again."""

import numpy as np

from simulation.driver.acting import Acting
from simulation.driver.lids import SHUT_BELOW, recorded_closure
from simulation.signals import STEPS_PER_S, lagged, steps, swell, wander


def shut(acting: Acting, start: float, fall_s: float, shut_s: float, watching: bool = True) -> float:
    """The lids alone. A driver who is `watching` looks at the road before and after."""
    chance = acting.chance
    rise_s = chance.uniform(0.15, 0.6)
    end = start + fall_s + shut_s + rise_s
    if watching:
        acting.look("forward", start - 1, end + 1.5)
    # A third of sleepers' lids do not meet.
    ajar = chance.uniform(0.04, 0.15) * (chance.random() < 1 / 3)
    rest = np.minimum(ajar * np.abs(1 + 0.2 * wander(chance, len(acting.t), 0.7)), 0.9 * SHUT_BELOW)
    on = swell(acting.t, start, fall_s, shut_s, rise_s)
    acting.lids += on * (rest - acting.lids)
    acting.asleep += on
    return end


def microsleep(acting: Acting, start: float) -> float:
    return shut(acting, start, acting.chance.uniform(0.1, 0.5), acting.chance.uniform(1.3, 3.2))


def droop(acting: Acting, start: float) -> float:
    any_of = acting.chance.uniform
    fall_s, shut_s = any_of(1.5, 4), any_of(1.5, 7)
    acting.head_deg[:, 1] += swell(acting.t, start + fall_s / 2, fall_s / 2 + shut_s, 0.1, 0.6) * any_of(0, 12)
    acting.expression["brows_up"] += swell(acting.t, start, fall_s / 2, 0.1, fall_s) * any_of(0, 0.8)
    return shut(acting, start, fall_s, shut_s)


def nod(acting: Acting, start: float) -> float:
    """The head drops, sometimes with the lids and sometimes after them, and jerks back up."""
    any_of = acting.chance.uniform
    fall_s, shut_s, waits_s = any_of(0.2, 0.8), any_of(1.6, 5.5), any_of(-0.2, 0.9)
    drop_s = min(any_of(0.6, 2.2), shut_s - waits_s - 0.05)
    on = swell(acting.t, start + fall_s + waits_s, drop_s, shut_s - waits_s - drop_s, any_of(0.3, 0.6))[:, None]
    acting.head_deg += on * any_of((-8, 12, -8), (8, 36, 8))
    acting.shift_m += on * any_of((-0.01, -0.03, 0), (0.01, 0, 0.04))
    return shut(acting, start, fall_s, shut_s)


def slump(acting: Acting, start: float) -> float:
    """The head sinks sideways, forwards or back, and the mouth may hang open."""
    any_of = acting.chance.uniform
    fall_s, shut_s, sink_s, side = any_of(0.2, 1.2), any_of(5, 10), any_of(1.2, 4), acting.chance.choice([-1, 1])
    on = swell(acting.t, start + fall_s + 0.4, sink_s, shut_s - sink_s - 0.4, any_of(0.5, 1))
    acting.head_deg += on[:, None] * any_of((-20, -22, 8), (20, 32, 32)) * (1, 1, side)
    acting.shift_m += on[:, None] * any_of((0.01, -0.08, -0.03), (0.12, 0, 0.07)) * (-side, 1, 1)
    acting.expression["jaw_open"] += on * max(any_of(-0.8, 1), 0)
    return shut(acting, start, fall_s, shut_s)


def recorded(acting: Acting, start: float, held_out: bool) -> float:
    lids = recorded_closure(acting.chance, held_out)
    span, end = slice(steps(start), steps(start) + len(lids)), start + len(lids) / STEPS_PER_S
    acting.look("forward", start - 1, end + 1.5)
    on = swell(acting.t, start, 0.2, end - start - 0.4, 0.2)[span]
    acting.lids[span] += on * (lids - acting.lids[span])
    acting.asleep[span] = on * lagged(np.clip(1.2 - 2 * lids, 0, 1), 0.2)
    return end
