"""What some tracker might report of an acted drive. Each is drawn afresh, from flawless to barely usable.

Real faces fool the tracker in ways that the rendered ones do not, and programs feed `Driver` from trackers of their
own. So the ranges here are far wider than anything that was measured.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import expit

from simulation.driver.acting import EXPRESSIONS, Acting, Pose
from simulation.signals import STEPS_PER_S, Chance, Flags, Floats, lagged, steps, stretches, wander
from training.filter.acted import acted
from training.filter.labels import Indices
from vision.observation import Face, Lids, Observation

# A ratio alone, a face with it, or the eye network too; and how often each comes.
KINDS = {"trace": 0.2, "landmarks": 0.25, "network": 0.55}
_FPS = {5: 0.03, 10: 0.27, 15: 0.3, 20: 0.1, 30: 0.26, 60: 0.04}


class Preprocessed(NamedTuple):
    at_steps: Indices  # the moment of the drive that each frame shows
    observations: list[Observation]
    in_view: Flags


class _Sensor:
    def __init__(self, chance: Chance, acting: Acting, pose: Pose) -> None:
        self.chance, self.any_of, self.acting, self.pose = chance, chance.uniform, acting, pose
        self.count = len(acting.t)
        self.roughness = 0.0 if self.happens(0.2) else self.any_of(0.1, 1)
        turned = np.hypot(pose.head_deg[:, 0] / self.any_of(35, 90), pose.head_deg[:, 1].clip(0) / self.any_of(22, 60))
        self.averted = np.clip(turned - 0.4, 0, 0.6) / 0.6

    def happens(self, share: float) -> bool:
        return bool(self.chance.random() < share)

    def noise(self, most: float) -> Floats:
        """From frame to frame, and slower."""
        quick, slow = self.roughness * most * self.any_of(0.2, 1, 2)
        waver = wander(self.chance, self.count, self.any_of(0.2, 3))
        return quick * self.chance.standard_normal(self.count) + slow * waver

    def spells(self, every_s: float, longest_s: float) -> Flags:
        flags, t = np.zeros(self.count, bool), self.chance.exponential(every_s)
        while steps(t) < self.count:
            flags[steps(t) : steps(t + (length_s := np.exp(self.any_of(np.log(0.05), np.log(longest_s)))))] = True
            t += length_s + self.chance.exponential(every_s)
        return flags

    def jumps(self, most: float) -> Floats:
        """An error that changes whenever the landmarks run."""
        runs = np.cumsum(self.chance.random(self.count) < 1 / steps(self.any_of(0.7, 2)))
        return np.asarray(self.chance.normal(0, self.roughness * most, self.count + 1)[runs])

    def misreading(self) -> Floats:
        """Of the openness: a waver, and wild frames."""
        wild = (
            self.spells(self.any_of(6, 40), 0.1) * self.chance.normal(0, 1, self.count // 6 + 1).repeat(6)[: self.count]
        )
        return self.noise(0.08) + wild

    def doubts(self) -> Floats:
        """The log-odds that the network gives while a reflection or a pose misleads it, and NaN at other steps."""
        flags = self.spells(self.any_of(6, 40) / (self.roughness + 0.05), 2.5) | self.spells(150, 12)
        head_deg = self.pose.head_deg
        for first, _ in stretches(np.linalg.norm(head_deg - lagged(head_deg, 0.7), axis=1) > 6):
            if self.happens(0.7 * self.roughness) and self.acting.asleep[first] < 0.1:
                start = max(first + steps(self.any_of(-0.35, 0.4)), 0)
                flags[start : start + steps(self.any_of(0.4, 2.6))] = True
        log_odds = np.full(self.count, np.nan)
        for first, end in stretches(flags):
            log_odds[first:end] = self.any_of(-1, 0.8 if end - first > steps(3) else 2)
        return log_odds + self.noise(0.7)

    def apparent_openness(self) -> Floats:
        """Lids that are lowered, narrowed or on an averted head can look more shut than they are."""
        pose, lids, averted = self.pose, np.maximum(self.acting.lids, 1e-3), self.averted
        by_gaze = np.minimum(pose.openness / lids / np.maximum(self.acting.narrowing, 0.14), 1.3)
        narrowing = self.acting.narrowing ** self.any_of(0.8, 1.15)
        return np.asarray(
            self.acting.lids * narrowing * by_gaze ** self.any_of(0.6, 1.3) * (1 - averted * self.any_of(-0.3, 1))
        )

    def ears(self, openness: Floats, has_network: bool) -> Floats:
        open_ear = self.any_of(0.05 if has_network else 0.13, 0.42) if self.happens(0.4) else self.any_of(0.24, 0.34)
        # With the network to go by, the ratio may follow a rim and hardly move.
        share = self.any_of(0.4, 0.95) if has_network and self.happens(0.25) else 0.55 * self.chance.beta(1.2, 1.7)
        shares = share * (1 + self.jumps(0.4 * has_network))
        if has_network and self.happens(0.5):
            # Until the landmarks have run on the low lids, lidwatch's own ratio falls as a typical one would.
            shares[maximum_filter1d(openness, steps(0.3), origin=(steps(0.3) - 1) // 2) > 0.5] = min(share, 0.2)
        return np.abs(open_ear * (shares + (1 - shares) * np.clip(openness, -0.1, 1.3) + self.noise(0.02)))

    def lids(self, openness: Floats, covered: Flags, doubts: Floats) -> Floats:
        any_of, openness = self.any_of, np.clip(openness, -0.1, 1.4)
        opened = any_of(-5.4, -3.5) if self.happens(0.6) else any_of(-3.5, -0.8)
        shut = any_of(2, 4.4) if self.happens(0.7) else any_of(max(opened + 2, 0), 2)
        open_gap, left = any_of(0.03, 0.075) * (1 - opened), np.clip(0.28 - 0.12 * shut, 0.03, 0.5) * any_of(0.3, 1.3)
        if self.happens(0.04):
            shut, left = opened + any_of(0, 1), any_of(0.8, 1)  # It misses this driver's closures altogether.
        shutness = np.minimum(expit((any_of(0.12, 0.33) - openness) / any_of(0.04, 0.14)) * 1.15, 1)
        seen = np.full(self.count, 1.0 if self.happens(0.6) else any_of(0.3, 1))
        log_odds, gap = opened + (shut - opened) * shutness + self.noise(0.7), open_gap * (left + (1 - left) * openness)
        # An averted face leaves the network less sure, either way.
        log_odds *= 1 - self.averted * any_of(0, 0.8)
        misled = doubts > log_odds
        log_odds[misled], gap[misled] = doubts[misled], np.minimum(gap, any_of(0.05, 0.13) - 0.02 * doubts)[misled]
        read = np.column_stack([log_odds, np.maximum(gap, 0), seen, np.minimum(seen * any_of(1, 3), 1)])
        if self.happens(0.04):
            # Too small and dark for the network, which says so.
            read[:] = any_of(-1, 2.5), any_of(0, 0.1), any_of(0.03, 0.2), 1
            read[:, 0] += self.noise(1)
        in_view = any_of(0, 0.24)
        guess = any_of(-2.5, 1.5) + self.noise(0.5), np.abs(any_of(0, 0.22) + self.noise(0.04)), in_view, in_view
        read[covered] = np.column_stack(np.broadcast_arrays(*guess))[covered]
        return read

    def gaze_deg(self, has_network: bool, blind: Floats, openness: Floats) -> Floats:
        any_of = self.any_of
        gains = any_of((0.45, 0.25), (1.15, 1.1)) if has_network else any_of((0.5, 0.05), (1.1, 1))
        if self.happens(0.12 if has_network else 0.4):
            return np.zeros((self.count, 2))
        read = self.pose.eyes_deg * gains + np.column_stack([self.noise(3), self.noise(3)]) + any_of(-8, 8, 2)
        read += (any_of(-4, 4, 2) * self.roughness - read) * (blind * any_of(0.3, 1))[:, None]
        # Lids that close or droop pass for a look down.
        closing = np.clip(1 - self.acting.lids, 0, 1) * np.clip(any_of(0, 0.8) + 4 * openness, 0, 1)
        read[:, 1] += lagged(closing, 0.03) * max(any_of(-12, 24), 0) * has_network
        return np.asarray(read)

    def head_deg(self) -> Floats:
        any_of = self.any_of
        camera_deg = any_of((-50, -25, -8), (50, 22, 8)) * (0.1 if self.happens(0.25) else any_of(0.6, 1))
        camera_deg[2] *= 5 if self.happens(0.15) else 1
        noise = np.column_stack([self.noise(1.2) + self.jumps(most_deg) for most_deg in (2, 3.5, 1.5)])
        head_deg = self.pose.head_deg * any_of((0.7, 0.55, 0.9), (1.25, 1.3, 1.1))
        if not self.roughness and self.happens(0.5):
            head_deg = np.round((head_deg - np.median(head_deg, axis=0)) / 12) * 12  # It leaves out small movements.
        return np.asarray(head_deg + camera_deg + noise)

    def mouth_and_smile(self) -> Floats:
        any_of = self.any_of
        widths = {"jaw_open": (0.25, 0.6), "shout": (0.55, 1.1), "say_aa": (0.2, 0.62), "say_oo": (0, 0.2)}
        shapes = dict(zip(EXPRESSIONS, self.pose.expression.T, strict=True))
        mouth = sum(shapes[name] * any_of(*each) for name, each in widths.items()) + shapes["grin"] * any_of(0.1, 0.3)
        mouth = np.abs(mouth + any_of(0, 0.08) * self.roughness + self.noise(0.025))
        smile = shapes["grin"] * any_of(0.7, 1.3) + shapes["smile"] / 2 + shapes["shout"] * max(any_of(-1.5, 0.7), 0)
        return np.column_stack([mouth, np.minimum(smile, 1) * (mouth > any_of(0.1, 0.3))])

    def gone(self) -> Flags:
        limits_deg = self.any_of((18, 12, 18), (60, 38, 45)) if self.happens(0.5) else self.any_of(45, 110, 3)
        return np.asarray((np.abs(self.pose.head_deg) > limits_deg).any(axis=1) | self.spells(50, 3))


def acted_and_sensed(chance: Chance, kind: str) -> tuple[Acting, Pose, Preprocessed]:
    """`kind` is one of `KINDS`."""
    acting = acted(chance)
    sensor = _Sensor(chance, acting, pose := acting.pose())
    fps = chance.choice(list(_FPS), p=list(_FPS.values()))
    frame_steps = at_steps = np.arange(0, sensor.count, STEPS_PER_S // fps)
    if sensor.happens(0.2):
        # A tracker that reports now and then, or a cut in a video, makes every change a jump.
        every = steps(chance.choice([0.1, 0.2, 0.3]))
        at_steps = frame_steps // every * every
    has_network = kind == "network"
    covered, doubts = sensor.spells(60, 25) & has_network, sensor.doubts()
    hidden = sensor.spells(90, 25) & (kind != "trace")
    gone = sensor.spells(50, 3) if kind == "trace" else sensor.gone()
    apparent = sensor.apparent_openness()
    for first, _ in stretches(covered | hidden):
        # Whatever comes in front of the eyes can pass for their lids at first.
        apparent[max(first - steps(max(chance.uniform(-0.4, 0.5), 0)), 0) : first] *= chance.uniform(0, 0.3)
    openness = apparent + sensor.misreading()
    # Between runs of the landmarks, lidwatch's own ratio follows the network's gap, and so shares its errors.
    follows = has_network and sensor.happens(0.6)
    by_ratio = np.fmin(openness, chance.uniform(0.3, 0.8) - 0.1 * doubts) if follows else apparent + sensor.misreading()
    ears = sensor.ears(by_ratio, has_network)
    ears[covered] = np.abs(chance.uniform(0.03, 0.35) + sensor.noise(0.04))[covered]
    blind = np.maximum(covered | hidden, np.clip(1.5 - 5 * pose.openness, 0, 1))
    face = np.column_stack([sensor.head_deg(), sensor.gaze_deg(has_network, blind, apparent), sensor.mouth_and_smile()])
    if kind != "trace" and sensor.happens(0.5):
        # For a moment the tracker fits a face that looks ahead to a head that is turned out of its reach.
        misfit = gone & sensor.spells(1.2, 0.25)
        face[misfit], gone = np.median(face, axis=0) + chance.normal(0, (8, 5, 3, 4, 4, 0, 0)), gone & ~misfit
    columns = ears, face, sensor.lids(openness, covered | hidden, doubts), gone, hidden
    rows = zip(*(each[at_steps].tolist() for each in columns), strict=True)
    seen = []
    for t, (ear, (yaw, pitch, roll, *gaze, mouth, smile), lids, lost, dark) in zip(
        acting.t[frame_steps].tolist(), rows, strict=True
    ):
        shown = Face(yaw, pitch, mouth, smile, roll, gaze[0], gaze[1], Lids(*lids) if has_network else None)
        seen.append(Observation(t, None if lost or dark else ear, None if lost or kind == "trace" else shown))
    return acting, pose, Preprocessed(at_steps, seen, ~covered[at_steps])
