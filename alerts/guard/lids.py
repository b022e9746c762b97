"""What the guard makes of one frame: fixed limits on the eye aspect ratio and the eye network's log-odds of "shut"."""

import math
from dataclasses import dataclass
from statistics import median
from typing import Literal, NamedTuple

from alerts.timing import BLINK_S

# With the eye network, both measurements must agree. Its limit falls to the second once a closure has begun.
_SHUT_LOG_ODDS, _STILL_SHUT_LOG_ODDS, _OPEN_LOG_ODDS = 1.0, 0.0, -2.0
_SHUT_EAR, _PLAINLY_SHUT_EAR = 0.17, 0.10
# Shares of the driver's open ratio. The first two apply only without the network.
_SHUT_SHARE, _PLAINLY_SHUT_SHARE, _LOW_SHARE = 0.3, 0.25, 0.6
# The highest bounds what a head in profile, whose ratio reads high, can teach.
_TYPICAL_EAR, _HIGHEST_EAR = 0.28, 0.35
_ASIDE_DEG, _DOWN_DEG, _SLUMP_DEG = 35.0, 10.0, 20.0  # from the usual pose
_STEADY_DEG = 10.0
# Speech and a sleeper's parted lips stay under the first. A wide mouth is a laugh if it smiles, and else a yawn.
_WIDE_MOUTH, _SMILE = 0.5, 0.5
_USUAL_OVER_S, _ENOUGH_S = 30, 10
# At the end of a blink, the network or else the ratio springs back by this much.
_BLINK_LOG_ODDS, _BLINK_EAR = 2.0, 0.05

# "shut" may be a look down or a laugh. In "unsure" the two measurements disagree.
Lids = Literal["plainly shut", "shut", "yawning", "low", "unsure", "open"]
SHUT = ("plainly shut", "shut", "yawning")
Pose = tuple[float, float, float]  # yaw, pitch (downwards) and roll, in degrees


class Reading(NamedTuple):
    """The defaults are those of a frame with no face."""

    has_face: bool = False
    ear: float | None = None  # None while the eyes are hidden or covered
    shut_log_odds: float | None = None  # None without the eye network
    pose_deg: Pose = (0.0, 0.0, 0.0)
    mouth: float = 0.0  # the gap between the lips over their width
    smile: float = 0.0  # 0 to 1


@dataclass
class LidReader:
    """`open_ear` only rises, so it cannot follow drooping lids down. The one exception is a driver's first blink."""

    open_ear: float = _TYPICAL_EAR
    usual_deg: Pose | None = None
    has_blinked: bool = False
    recent: tuple[tuple[float, Pose], ...] = ()  # one frame a second, with the eyes not shut
    next_in_s: float = 0.0
    lowest: float | None = None  # the lids' opening lately, in blinks
    steady_deg: Pose = (0.0, 0.0, 0.0)  # where the head has been since the lids shut, or it last moved
    # Of the latest frame.
    lids: Lids = "open"
    head_moved: bool = False
    slumped: bool = False
    blinked: bool = False

    def read(self, step_s: float, ear: float, now: Reading, shut_s: float) -> None:
        """`shut_s` is the length of the closure under way."""
        log_odds, share = now.shut_log_odds, ear / self.open_ear
        if log_odds is None:
            shut, plainly, is_open = share < _SHUT_SHARE, share < _PLAINLY_SHUT_SHARE, share >= _LOW_SHARE
        else:
            shut = ear < _SHUT_EAR and log_odds > (_STILL_SHUT_LOG_ODDS if shut_s else _SHUT_LOG_ODDS)
            plainly = ear < _PLAINLY_SHUT_EAR
            is_open = log_odds < _OPEN_LOG_ODDS or (log_odds < 0 and share >= _LOW_SHARE)
        yaw, pitch, roll = (a - b for a, b in zip(now.pose_deg, self.usual_deg or now.pose_deg, strict=True))
        if shut and now.mouth >= _WIDE_MOUTH:
            self.lids = "shut" if now.smile >= _SMILE else "yawning"
        elif shut:
            self.lids = "plainly shut" if plainly and abs(yaw) < _ASIDE_DEG and pitch < _DOWN_DEG else "shut"
        else:
            self.lids = "open" if is_open else "low" if share < _LOW_SHARE else "unsure"
            self._learn(step_s, ear, now.pose_deg)
        self.head_moved = math.dist(now.pose_deg, self.steady_deg) > _STEADY_DEG
        self.steady_deg = self.steady_deg if shut_s and not self.head_moved else now.pose_deg
        self.slumped = shut and math.hypot(pitch, roll) > _SLUMP_DEG
        self._find_blink(step_s, ear / _BLINK_EAR if log_odds is None else -log_odds / _BLINK_LOG_ODDS, shut, shut_s)
        # With the ratio alone, only a blink tells narrow eyes from low lids.
        if self.blinked and log_odds is None and not self.has_blinked:
            self.open_ear, self.has_blinked = self._usual_ear(), True

    def _find_blink(self, step_s: float, opening: float, shut: bool, shut_s: float) -> None:
        lowest = opening if self.lowest is None else min(opening, self.lowest + step_s / BLINK_S)
        reopened = not shut and opening - lowest >= 1
        self.lowest, self.blinked = opening if reopened else lowest, reopened and shut_s < BLINK_S

    def _learn(self, step_s: float, ear: float, pose_deg: Pose) -> None:
        self.next_in_s -= step_s
        if self.next_in_s <= 0:
            self.next_in_s, self.recent = 1.0, (*self.recent, (ear, pose_deg))[-_USUAL_OVER_S:]
            yaw, pitch, roll = (median(pose[axis] for _, pose in self.recent) for axis in range(3))
            self.usual_deg = yaw, pitch, roll
            if len(self.recent) >= _ENOUGH_S:
                self.open_ear = max(self.open_ear, self._usual_ear())

    def _usual_ear(self) -> float:
        return min(median(ear for ear, _ in self.recent), _HIGHEST_EAR)
