"""A glance log through the whole pipeline, as a flawless tracker would report a simulated driver who follows it.

The logs hold no angles, so those are the simulation's. The head makes 60% of each look and lags behind the eyes, and
the lids follow the gaze down. Each log has a driver of its own, who first watches the road for 20 s.
Shut eyes and missing video count as the road, as they do for the other rules.
"""

import itertools
import zlib
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import expit

from alerts.closures import CLOSURE_KINDS
from benchmarks.glances.logs import STEPS_PER_S, Log
from benchmarks.glances.rules import Rule
from daemon.scoring.judging import alarms_in
from simulation import signals
from simulation.cache import on_all_cores
from simulation.driver.acting import Acting
from simulation.driver.glances import TARGETS
from simulation.playback import messages_of
from vision.observation import Face, Lids, Observation

_LEAD_IN_S = 20
_HEAD_SHARE, _FPS = 0.6, 15
_BLINK_EVERY_S, _BLINK_S = (2.0, 6.0), 0.15
_OPEN_EAR, _SHUT_EAR = 0.3, 0.04
_OPEN_LOG_ODDS, _SHUT_LOG_ODDS = -5.0, 4.0
_EVEN_ODDS_AT_OPENNESS, _OVER_OPENNESS = 0.2, 0.08


def _acted(log: Log) -> Acting:
    locations = ["forward"] * (_LEAD_IN_S * STEPS_PER_S) + log.locations
    chance = np.random.default_rng(zlib.crc32(" ".join([log.driver, *locations]).encode()))
    length_s, step = len(locations) / STEPS_PER_S, 0
    acting = Acting(chance, np.ones(signals.steps(length_s)), inboard=chance.choice((-1, 1)))
    for t in np.cumsum(chance.uniform(*_BLINK_EVERY_S, int(length_s))):
        acting.lids[acting.span(t, t + _BLINK_S)] = 0
    for name, glance in itertools.groupby(locations):
        start, step = step / STEPS_PER_S, step + len(list(glance))
        acting.look(name if name in TARGETS else "forward", start, step / STEPS_PER_S, _HEAD_SHARE)
    return acting


def _observations(log: Log) -> Iterator[Observation]:
    acting = _acted(log)
    pose = acting.pose()
    shutness = expit((_EVEN_ODDS_AT_OPENNESS - pose.openness) / _OVER_OPENNESS)
    log_odds = _OPEN_LOG_ODDS + (_SHUT_LOG_ODDS - _OPEN_LOG_ODDS) * shutness
    rows = np.column_stack([acting.t, pose.openness, log_odds, pose.head_deg, pose.eyes_deg])
    for t, openness, odds, yaw, pitch, roll, *eyes in rows[:: signals.STEPS_PER_S // _FPS].tolist():
        face = Face(yaw, pitch, 0.0, 0.0, roll, *eyes, Lids(odds, _OPEN_EAR * openness))
        yield Observation(t, _SHUT_EAR + (_OPEN_EAR - _SHUT_EAR) * openness, face)


def standing(log: Log) -> list[bool]:
    """For each step, whether an alert stands. A closure alarm counts too, as a look down can raise one."""
    ts = _LEAD_IN_S + np.arange(1, len(log.locations) + 1) / STEPS_PER_S
    stands = np.zeros(len(ts), bool)
    for alarm in alarms_in(messages_of(_observations(log)), ts[-1]):
        if alarm.kind in ("distraction", *CLOSURE_KINDS):
            stands |= (alarm.start <= ts) & (ts <= alarm.end)
    return stands.tolist()


def rule_for(logs: Sequence[Log]) -> Rule:
    """A rule that knows these logs alone. Each takes the pipeline a tenth of a second, so it is run once."""
    found = dict(zip(map(id, logs), on_all_cores(standing, logs), strict=True))
    return lambda log: iter(found[id(log)])
