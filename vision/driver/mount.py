"""What it means for the driver when the tracker finds that the whole picture has moved."""

import math

from vision.observation import Observation

# The eyes must have been open this shortly before. A blink fits in it, and a sleeper who topples the camera does not.
_OPEN_WITHIN_S = 0.45
# The alert stays for this long with a face in view, as that face may now be the passenger's.
_TOLD_FOR_S = 15.0
_AT_REST_AFTER_S = 2.0


class Mount:
    def __init__(self) -> None:
        self._moved_t: float | None = None
        self._open_t = -math.inf
        self._t = self._left_to_tell_s = 0.0

    @property
    def moved(self) -> bool:
        return self._left_to_tell_s > 0

    @property
    def seen_since(self) -> bool:
        """Whether open eyes were still in view once the camera had come to rest."""
        return self._moved_t is not None and self._open_t > self._moved_t + _AT_REST_AFTER_S

    def has_just_moved(self, seen: Observation) -> bool:
        """True on one frame for each movement that came while the driver was awake."""
        step_s, self._t = min(max(seen.t - self._t, 0.0), 0.5), seen.t
        self._left_to_tell_s -= step_s * (seen.face is not None)
        if seen.camera_moved_t is None or seen.camera_moved_t == self._moved_t:
            return False
        self._moved_t = seen.camera_moved_t
        if self._open_t < self._moved_t - _OPEN_WITHIN_S:
            return False
        self._left_to_tell_s = _TOLD_FOR_S
        return True

    def see_awake(self, t: float) -> None:
        self._open_t = t
