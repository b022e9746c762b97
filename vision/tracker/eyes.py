"""Both eyes on every frame: the lids and the gaze that the eye network reads, and how well each is seen."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from vision.frames import Image
from vision.observation import Lids
from vision.tracker.crops import Crop
from vision.tracker.eye_network import CUT_IN_EYES, HEIGHT_PX, WIDTH_PX, EyeNetwork, standardised
from vision.tracker.following import Follower

# Each pair is where an eye is no longer of use, and where it is of full use. The nose hides the far eye first.
_FAR_EYE_DEG, _NEAR_EYE_DEG = (50.0, 20.0), (85.0, 40.0)
_EYE_PX = (4.0, 14.0)
# Under this grey level an eye counts as smaller in proportion: noise takes the iris away, and that reads as shut.
_WELL_LIT = 70.0
# A reading stands this long, while the eye's pixels differ from those that were read by this share of their spread.
_STANDS_S, _UNCHANGED = 0.11, 0.2


def _ramp(value: float, ends: tuple[float, float]) -> float:
    return min(max((value - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0)


def _fused(left_deg: float, left_log_error: float, right_deg: float, right_log_error: float) -> tuple[float, float]:
    """An angle from both eyes, and its error. They are wrong together, so that is the surer eye's and no less."""
    share = 1 / (1 + math.exp(min(2 * (right_log_error - left_log_error), 20.0)))
    return left_deg + share * (right_deg - left_deg), math.exp(min(left_log_error, right_log_error, 4.5))


def _cut(face: Follower, side: int) -> Image:
    (left_x, left_y), (right_x, right_y), (x, y) = *face.eyes, face.eyes[side]
    crop = Crop(x, y, CUT_IN_EYES * face.eye_px, math.atan2(right_y - left_y, right_x - left_x))
    return face.part.cut(crop, WIDTH_PX, HEIGHT_PX)


class Gaze(NamedTuple):
    """How far the eyes are turned in the head, and how far off that is expected to be."""

    yaw_deg: float = 0.0
    pitch_deg: float = 0.0
    error_deg: float | None = None


class Eyes:
    def __init__(self, use_network: bool) -> None:
        self.lids: Lids | None = None
        self.gaze = Gaze()
        self.clear = [1.0, 1.0]  # of glints, blur, hair and other cover: 0 to 1, for the picture's left and right
        self._network = EyeNetwork() if use_network else None
        self._pictures = self._marked = np.zeros((2, HEIGHT_PX, WIDTH_PX), np.float32)
        self._cuts: list[Image] = []
        self._better, self._read_t, self._unchanged_below = 0, -math.inf, 0.0

    def keep_up(self, t: float, face: Follower) -> None:
        """Read the eyes, unless the better one looks as it did a moment ago."""
        if self._network and t - self._read_t < _STANDS_S:
            cut = _cut(face, self._better)
            if cv2.norm(cut, self._cuts[self._better], cv2.NORM_L1) < self._unchanged_below:
                return
        self._read_t = t
        self.read(face)

    def read(self, face: Follower) -> None:
        eye_px, yaw_deg = face.eye_px, face.pose_deg[0]
        self._cuts = cuts = [_cut(face, 0), _cut(face, 1)]
        self._pictures = standardised(cuts)
        self._better = int(yaw_deg < 0)
        if self._network is None:
            return
        readings = self._network.read(self._pictures, face.pose_deg[:2])
        self.clear = [face.shows_eye(n) / (1 + math.exp(min(readings[n].covered_log_odds, 20.0))) for n in (0, 1)]
        turns = [_NEAR_EYE_DEG if side == self._better else _FAR_EYE_DEG for side in (0, 1)]
        in_view = [clear * _ramp(abs(yaw_deg), turn) for clear, turn in zip(self.clear, turns, strict=True)]
        sizes_px = (eye_px * min(cv2.mean(cut)[0] / _WELL_LIT, 1.0) for cut in cuts)
        seen = [each * _ramp(size_px, _EYE_PX) for each, size_px in zip(in_view, sizes_px, strict=True)]
        # One good eye is enough: an eye of which the network is unsure must not weaken the other's reading.
        a, b = readings
        left, right = seen[0] * (1 + abs(a.shut_log_odds)) + 1e-6, seen[1] * (1 + abs(b.shut_log_odds)) + 1e-6
        share = right / (left + right)
        shut, gap = a.shut_log_odds + share * (b.shut_log_odds - a.shut_log_odds), a.gap + share * (b.gap - a.gap)
        self.lids, self._better = Lids(shut, max(gap, 0.0), max(seen), max(in_view)), int(right > left)
        self._unchanged_below = _UNCHANGED * cv2.meanStdDev(cuts[self._better])[1].item() * WIDTH_PX * HEIGHT_PX
        yaw_deg, yaw_error_deg = _fused(a.yaw_deg, a.log_yaw_error, b.yaw_deg, b.log_yaw_error)
        pitch_deg, pitch_error_deg = _fused(a.pitch_deg, a.log_pitch_error, b.pitch_deg, b.log_pitch_error)
        self.gaze = Gaze(yaw_deg, pitch_deg, (yaw_error_deg + pitch_error_deg) / 2)

    def mark(self) -> None:
        self._marked = self._pictures

    def likeness(self) -> float:
        """The correlation of the better eye's middle with how it looked at `mark`."""
        now, then = self._pictures[self._better, 7:17, 7:25], self._marked[self._better, 7:17, 7:25]
        (now_mean, now_spread), (then_mean, then_spread) = cv2.meanStdDev(now), cv2.meanStdDev(then)
        together = float(np.vdot(now, then)) / now.size - now_mean.item() * then_mean.item()
        return float(together / (now_spread.item() * then_spread.item() + 1e-6))


class RatioMemory:
    """Between runs of the landmark network, the ratio is what it read when the lids last looked as they do now."""

    _SHUT_GAP = 0.04
    _TYPICAL_SHUT_EAR = 0.05

    def __init__(self) -> None:
        # Each is a gap, and the ratio that was read with it.
        self._shut, self._open, self._latest = (0.0, self._TYPICAL_SHUT_EAR), (0.0, 0.0), (0.0, 0.0)

    def note(self, gap: float, ear: float) -> None:
        self._latest = (gap, ear)
        if gap < self._SHUT_GAP:
            self._shut = self._latest
        elif gap > self._open[0] - self._SHUT_GAP:
            self._open = self._latest

    def ear_at(self, gap: float) -> float:
        from_gap, from_ear = self._latest
        to_gap, to_ear = self._shut if gap < from_gap else self._open
        if abs(to_gap - from_gap) < self._SHUT_GAP:
            # Nothing has been read further that way. Shut is shut, and wider lids are a ratio as much wider.
            return from_ear + max(0.0, gap - from_gap)
        share = min((gap - from_gap) / (to_gap - from_gap), 1.0)
        # The landmarks can be wrong enough to read more for narrower lids. That is no slope to follow.
        return (
            from_ear + share * (min(to_ear, from_ear) if gap < from_gap else max(to_ear, from_ear)) - share * from_ear
        )
