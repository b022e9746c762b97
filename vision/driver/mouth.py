"""When yawns begin and end. The mouth must stay wide, and the filter must not be sure of song or laughter."""

from typing import NamedTuple

from vision.driver.closures import POSSIBLE
from vision.observation import OPEN_ABOVE, Face

# The filter alone misses real yawns, in which the jaw and the head move as if in talk. So their width counts too.
_SHORTEST_S, _LONGEST_S, WIDE_ABOVE, _WIDE_FOR_S = 1.3, 15.0, 0.45, 0.8
# Neither lips that meet for a moment nor a face that is lost behind a hand make two yawns of one.
_PAUSE_S, _UNSEEN_S = 0.3, 1.5


class Yawn(NamedTuple):
    start: float
    duration: float


class Mouth:
    def __init__(self) -> None:
        self._since: float | None = None
        self._t = self._open_t = self._wide_s = 0.0
        self._yawned = False

    def update(self, t: float, face: Face | None, yawning: float) -> Yawn | None:
        """The yawn that this frame ends, if any."""
        step_s, self._t = min(t - self._t, _PAUSE_S), t
        if face is not None:
            self._wide_s = self._wide_s + step_s if face.mouth > WIDE_ABOVE else 0.0
            self._yawned |= self._wide_s >= _WIDE_FOR_S and yawning > POSSIBLE
            if face.mouth > OPEN_ABOVE:
                self._since, self._open_t = t if self._since is None else self._since, t
        if self._since is None or t - self._open_t < (_PAUSE_S if face else _UNSEEN_S):
            return None
        yawn, yawned = Yawn(self._since, self._open_t - self._since), self._yawned
        self._since, self._wide_s, self._yawned = None, 0.0, False
        return yawn if yawned and _SHORTEST_S <= yawn.duration <= _LONGEST_S else None
