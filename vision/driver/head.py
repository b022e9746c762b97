"""Where the driver looks, relative to their straight-ahead. Cameras sit off to one side, so that is learned."""

import math
import operator
from collections import deque
from typing import NamedTuple

from vision.driver.seconds import quantile
from vision.observation import Face

# Further than this from straight ahead, a second is not learned as the road.
_ASIDE_DEG, _DOWN_DEG, _UP_DEG = 30.0, 20.0, 30.0
# Drivers look at the road most of the time, so the median of a few minutes is the road.
_WINDOW_S, _SURE_AFTER_S, _SETTLED_AFTER_S = 180, 10, 30
# Another direction becomes the road once it has outlasted the present one by this factor, up to `_SETTLED_AFTER_S`.
_OUTLASTS = 1.5
# Cameras are aimed at the face, so a second spent this far from facing the camera counts for little.
_CAMERA_WITHIN_DEG = 40.0


class _Aim(NamedTuple):
    """In degrees. The look is the head's direction plus the eyes'."""

    yaw: float
    pitch: float
    look_yaw: float
    look_pitch: float

    @classmethod
    def of(cls, face: Face) -> "_Aim":
        yaw, pitch = face.yaw_deg, face.pitch_deg
        return cls(yaw, pitch, yaw + face.eyes_yaw_deg, pitch + face.eyes_pitch_deg)

    @property
    def plausibility(self) -> float:
        return math.exp(-((math.hypot(self.yaw, self.pitch) / _CAMERA_WITHIN_DEG) ** 2))

    def off_by(self, ahead: "_Aim") -> float:
        """Over 1 is too far to be the same direction."""
        # Eyes can make up for a head that is turned, but only so far.
        by_head = _off(self.yaw - ahead.yaw, self.pitch - ahead.pitch) / 1.5
        return max(by_head, _off(self.look_yaw - ahead.look_yaw, self.look_pitch - ahead.look_pitch))


def _off(aside_deg: float, down_deg: float) -> float:
    return max(abs(aside_deg) / _ASIDE_DEG, down_deg / _DOWN_DEG, -down_deg / _UP_DEG)


def _median(aims: "deque[_Aim] | list[_Aim]") -> _Aim:
    return _Aim(*(quantile(values, 0.5) for values in zip(*aims, strict=True)))


class Head:
    def __init__(self) -> None:
        self._second: list[_Aim] = []
        self._second_t = 0.0
        self._road: deque[_Aim] = deque(maxlen=_WINDOW_S)
        self._elsewhere: deque[_Aim] = deque(maxlen=_WINDOW_S)
        self._ahead: _Aim | None = None
        self._aim = self.from_ahead_deg = _Aim(0.0, 0.0, 0.0, 0.0)
        self.off_by = 0.0

    def see(self, face: Face) -> None:
        self._aim = aim = _Aim.of(face)
        self.from_ahead_deg = _Aim(*map(operator.sub, aim, self._ahead or aim))
        self.off_by = aim.off_by(self._ahead or aim)

    def learn(self, t: float) -> None:
        """Count the latest frame towards where the road is."""
        if self._second and t - self._second_t >= 1.0:
            self._learn_second(_median(self._second))
            self._second = []
        if not self._second:
            self._second_t = t
        self._second.append(self._aim)

    @property
    def turned_away(self) -> bool:
        """So far that open lids can seem low."""
        return _off(self.from_ahead_deg.yaw, max(0.0, self.from_ahead_deg.pitch)) > 1

    @property
    def settled(self) -> float:
        """From 0 to 1, as the first seconds on the road are seen."""
        return min(len(self._road) / _SURE_AFTER_S, 1.0)

    @property
    def sure_of_road(self) -> bool:
        """False while the driver may as well be looking at the road now, and have looked elsewhere before."""
        if self._ahead is None or len(self._road) < _SURE_AFTER_S:
            return self.off_by <= 1
        settled = len(self._road) >= _SETTLED_AFTER_S
        return settled or self.off_by <= 1 or self._aim.plausibility < 1.5 * self._ahead.plausibility

    def _learn_second(self, aim: _Aim) -> None:
        if self._ahead is not None and aim.off_by(self._ahead) > 1:
            self._elsewhere.append(aim)
            alike = [other for other in self._elsewhere if other.off_by(aim) <= 1]
            held = min(len(self._road), _SETTLED_AFTER_S) * self._ahead.plausibility
            if (len(alike) - 1) * aim.plausibility > _OUTLASTS * held:
                self._road = deque(alike, maxlen=_WINDOW_S)
                self._elsewhere.clear()
        else:
            self._road.append(aim)
            if self._elsewhere:
                self._elsewhere.popleft()
        self._ahead = _median(self._road)
