"""Where the head and the eyes point, as seen from the camera."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from vision.driver.seconds import quantile
from vision.observation import Face

# Further than this from straight ahead, a look is plainly elsewhere.
_ASIDE_DEG, _DOWN_DEG, _UP_DEG = 30.0, 20.0, 30.0
# Eyes can make up for a head that is turned, but only so far.
_HEAD_MAY_TURN = 1.5
# Cameras are aimed at the face, so a direction this far from facing the camera is seldom the road.
_CAMERA_WITHIN_DEG = 40.0


class Aim(NamedTuple):
    """In degrees. The look is the head's direction plus the eyes'."""

    yaw: float
    pitch: float
    look_yaw: float
    look_pitch: float

    @classmethod
    def of(cls, face: Face) -> "Aim":
        yaw, pitch = face.yaw_deg, face.pitch_deg
        return cls(yaw, pitch, yaw + face.eyes_yaw_deg, pitch + face.eyes_pitch_deg)

    @classmethod
    def median(cls, aims: Iterable["Aim"]) -> "Aim":
        return cls(*(quantile(values, 0.5) for values in zip(*aims, strict=True)))

    @property
    def plausibility(self) -> float:
        """That this is the road, from 0 to 1."""
        return math.exp(-((math.hypot(self.yaw, self.pitch) / _CAMERA_WITHIN_DEG) ** 2))

    def off_by(self, ahead: "Aim") -> float:
        """Over 1 is too far to be the same direction."""
        by_head = off(self.yaw - ahead.yaw, self.pitch - ahead.pitch) / _HEAD_MAY_TURN
        return max(by_head, off(self.look_yaw - ahead.look_yaw, self.look_pitch - ahead.look_pitch))


def off(aside_deg: float, down_deg: float) -> float:
    return max(abs(aside_deg) / _ASIDE_DEG, down_deg / _DOWN_DEG, -down_deg / _UP_DEG)
