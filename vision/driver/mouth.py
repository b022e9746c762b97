"""When yawns begin and end. The filter tells them from talk, song and laughter."""

from typing import NamedTuple

from vision.observation import OPEN_ABOVE, Face

_SHORTEST_S, _LONGEST_S = 1.3, 15.0
# Neither lips that meet for a moment nor a face that is lost behind a hand make two yawns of one.
_PAUSE_S, _UNSEEN_S = 0.3, 1.5


class Yawn(NamedTuple):
    start: float
    duration: float


class Mouth:
    def __init__(self) -> None:
        self._since: float | None = None
        self._open_t = self._votes = 0.0

    def update(self, t: float, face: Face | None, yawning: float) -> Yawn | None:
        """The yawn that this frame ends, if any."""
        if face is not None and face.mouth > OPEN_ABOVE:
            self._since, self._open_t = t if self._since is None else self._since, t
            self._votes += yawning - 0.5
        if self._since is None or t - self._open_t < (_PAUSE_S if face else _UNSEEN_S):
            return None
        yawn, yawned = Yawn(self._since, self._open_t - self._since), self._votes > 0
        self._since, self._votes = None, 0.0
        return yawn if yawned and _SHORTEST_S <= yawn.duration <= _LONGEST_S else None
