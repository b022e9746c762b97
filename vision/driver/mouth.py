"""When yawns begin and end. The mouth must stay wide, and the filter must not be sure of song or laughter."""

import math
from typing import NamedTuple

from vision.driver.closures import POSSIBLE
from vision.observation import OPEN_ABOVE, Face

# The filter alone misses real yawns, in which the jaw and the head move as if in talk. So their width counts too.
_SHORTEST_S, _LONGEST_S, _COUNTS_ABOVE, _WIDE_FOR_S = 1.3, 15.0, 0.45, 0.8
# Delaying an alarm needs a wider mouth than counting a yawn does. These are the guard's limits.
WIDE_ABOVE, _SMILES_ABOVE = 0.5, 0.5
_LIDS_FOLLOW_S = 1.5  # the eyes reopen later than the mouth closes
# Neither lips that meet for a moment nor a face that is lost behind a hand make two yawns of one.
_PAUSE_S, _UNSEEN_S = 0.3, 1.5


class Yawn(NamedTuple):
    start: float
    duration: float


class Mouth:
    def __init__(self) -> None:
        self._since: float | None = None
        self._t = self._open_t = self._wide_s = 0.0
        self._yawned, self._squeezing_t = False, -math.inf

    def may_squeeze_lids(self, t: float, face: Face) -> bool:
        """Whether a yawn or a laugh may be what shuts the eyes. Lips that are only parted are a sleeper's too."""
        if face.mouth > WIDE_ABOVE or face.smile > _SMILES_ABOVE:
            self._squeezing_t = t
        return t - self._squeezing_t < _LIDS_FOLLOW_S

    def update(self, t: float, face: Face | None, yawning: float) -> Yawn | None:
        """The yawn that this frame ends, if any."""
        step_s, self._t = min(t - self._t, _PAUSE_S), t
        if face is not None:
            self._wide_s = self._wide_s + step_s if face.mouth > _COUNTS_ABOVE else 0.0
            self._yawned |= self._wide_s >= _WIDE_FOR_S and yawning > POSSIBLE
            if face.mouth > OPEN_ABOVE:
                self._since, self._open_t = t if self._since is None else self._since, t
        if self._since is None or t - self._open_t < (_PAUSE_S if face else _UNSEEN_S):
            return None
        yawn, yawned = Yawn(self._since, self._open_t - self._since), self._yawned
        self._since, self._wide_s, self._yawned = None, 0.0, False
        return yawn if yawned and _SHORTEST_S <= yawn.duration <= _LONGEST_S else None
