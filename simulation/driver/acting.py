"""The sheet on which a drive is written, step by step, and the movement of head and eyes that follows from it."""

from typing import NamedTuple

import numpy as np

from simulation.driver.glances import TARGETS, ZONES
from simulation.signals import STEPS_PER_S, Chance, Floats, lagged, steps, wander

EXPRESSIONS = ("squint", "brows_up", "brows_down", "jaw_open", "shout", "smile", "grin", "say_aa", "say_oo")
# How far eyes turn in the head. The head does the rest.
_EYES_ASIDE_DEG, _EYES_DOWN_DEG, _EYES_UP_DEG = 36.0, 38.0, 24.0
_SACCADE_S = 0.04
_LEAST_LOWERED = 0.14


class Act(NamedTuple):
    kind: str
    start: float
    end: float


class Pose(NamedTuple):
    """For each step. Angles are to the driver's left and downwards."""

    head_deg: Floats  # yaw, pitch and roll, from the road
    shift_m: Floats
    eyes_deg: Floats  # in the head
    openness: Floats  # the gap between the lids, over this person's usual one
    expression: Floats  # weights of EXPRESSIONS


class Acting:
    """`inboard` is 1 if the middle of the cab is to the driver's left, and -1 if it is to their right."""

    def __init__(self, chance: Chance, lids: Floats, inboard: int) -> None:
        count = len(lids)
        self.chance, self.inboard = chance, inboard
        self.t = np.arange(count) / STEPS_PER_S
        self.acts: list[Act] = []
        self.lids = lids.copy()  # blinks and sleep alone
        self.narrowing = np.ones(count)  # by a squint, a laugh or a yawn
        self.asleep = np.zeros(count)  # from 0 to 1
        self.target = np.zeros(count, int)  # an index into TARGETS
        self.zone = np.zeros(count, int)
        self.head_deg, self.shift_m = np.zeros((count, 3)), np.zeros((count, 3))
        self.expression = {name: np.zeros(count) for name in EXPRESSIONS}
        self._gaze_deg, self._head_aim_deg = np.zeros((count, 2)), np.zeros((count, 2))
        # Some people turn their head to everything, and some only their eyes.
        self._head_share = chance.uniform((0.2, 0.1), (0.85, 0.7))
        self._lids_follow = np.full(count, chance.uniform(0.55, 1.3))

    def span(self, start: float, end: float) -> slice:
        return slice(max(steps(start), 0), max(steps(end), 0))

    def note(self, kind: str, start: float, end: float) -> None:
        self.acts.append(Act(kind, start, end))

    def look(self, name: str, start: float, end: float, head_share: float | None = None) -> None:
        """A later look takes the place of an earlier one."""
        target, span, any_of = TARGETS[name], self.span(start, end), self.chance.uniform
        gaze_deg = np.array([self.inboard * any_of(*target.inboard_deg), any_of(*target.down_deg)])
        share = np.minimum(self._head_share * any_of(0.7, 1.3), 0.95) if head_share is None else head_share
        eyes_deg = np.clip(gaze_deg * (1 - share), (-_EYES_ASIDE_DEG, -_EYES_UP_DEG), (_EYES_ASIDE_DEG, _EYES_DOWN_DEG))
        self._gaze_deg[span], self._head_aim_deg[span] = gaze_deg, gaze_deg - eyes_deg
        self.target[span], self.zone[span] = list(TARGETS).index(name), ZONES.index(target.zone)

    def lower_lids_fully(self, start: float, end: float) -> None:
        """While the eyes look down, the lids are all but shut."""
        self._lids_follow[self.span(start, end)] = self.chance.uniform(1.4, 1.9)

    def keep_lids_as_given(self) -> None:
        self._lids_follow[:] = 0

    def pose(self) -> Pose:
        chance, count = self.chance, len(self.t)
        awake = 1 - self.asleep[:, None]

        def noise(columns: int, over_s: float) -> Floats:
            return np.column_stack([wander(chance, count, over_s) for _ in range(columns)])

        posture_deg = chance.uniform(-1, 1, 3) * (4, 6, 4) + noise(3, 25) * chance.uniform(0.5, 3)
        # A sleeper is still rocked by the road.
        fidget_deg = noise(3, 1.2) * chance.uniform(0.4, 1.8) * (0.3 + 0.7 * awake)
        head_deg = self.head_deg + posture_deg + fidget_deg + noise(3, 0.2) * chance.uniform(0.1, 0.5)
        head_deg[:, :2] += lagged(self._head_aim_deg, chance.uniform(0.16, 0.36))
        shift_m = self.shift_m + noise(3, 15) * (0.012, 0.005, 0.012) + noise(3, 0.4) * chance.uniform(0.0003, 0.002)
        # The neck bends too.
        shift_m += np.radians(head_deg[:, [0, 1, 1]]) * (0.025, -0.02, 0.05)

        # Fixations are held for a moment, and the eyes hold their aim while the head moves.
        fixations = chance.normal(0, (2.2, 1.2), (count, 2))[np.cumsum(chance.random(count) < 2 / STEPS_PER_S)]
        eyes_deg = lagged(self._gaze_deg + fixations, _SACCADE_S) - head_deg[:, :2]
        # A sleeper's eyes drift, most often upwards.
        eyes_deg = awake * eyes_deg + (1 - awake) * (noise(2, 4) * (5, 8) + (0, -8))
        eyes_deg = np.clip(
            eyes_deg, (-_EYES_ASIDE_DEG - 8, -_EYES_UP_DEG - 6), (_EYES_ASIDE_DEG + 8, _EYES_DOWN_DEG + 6)
        )

        down_deg = lagged(eyes_deg[:, 1], 0.05) * awake[:, 0]
        by_gaze = 1 - self._lids_follow * down_deg / np.where(down_deg > 0, 52, 110)
        openness = self.lids * np.maximum(by_gaze * self.narrowing, np.minimum(self.narrowing, _LEAST_LOWERED))
        expression = np.clip(np.column_stack([self.expression[name] for name in EXPRESSIONS]), 0, 1)
        # The cheeks rise by no more than the eyes narrow.
        expression[:, EXPRESSIONS.index("squint")] *= 0.7 * (1 - self.narrowing)
        return Pose(head_deg, shift_m, eyes_deg, openness, expression)
