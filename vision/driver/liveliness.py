"""Whether the lids show any life, and whether what is seen of them can be believed."""

import math

from vision.driver.belief import Belief
from vision.observation import Hidden

# Lids under the first openness count as low in full, and those over the second have reopened.
_LOW_BELOW, _REOPENED_ABOVE = 0.5, 0.7
_LOW_BEFORE_LOST_S = 0.5
# Mirrored lenses and photographs show open eyes that never move. People blink far more often than this.
_NO_BLINK_S = 120.0
_UNCLEAR_OVER_S = 1.0
_UNCLEAR_FROM, _CLEAR_AGAIN_BELOW = 0.7, 0.4


class Liveliness:
    def __init__(self) -> None:
        self.low_s = 0.0
        self._t = math.inf
        self._still_s = self._unclear_share = 0.0
        self._unclear = False

    def update(self, t: float, belief: Belief, blinked: bool, in_video: bool) -> Hidden | None:
        """Why the eyes should count as unseen after all, if they should."""
        step_s, self._t = min(max(t - self._t, 0.0), 0.5), t
        if belief.covered:
            return "unclear"
        lowness = (_REOPENED_ABOVE - belief.lowest_openness) / (_REOPENED_ABOVE - _LOW_BELOW)
        self.low_s = 0.0 if blinked or lowness <= 0 else self.low_s + step_s * min(lowness, 1.0)
        shut = belief.shut_log_odds > 0
        self._still_s = 0.0 if blinked or shut else self._still_s + step_s * in_video
        self._unclear_share += (belief.unclear - self._unclear_share) * step_s / _UNCLEAR_OVER_S
        self._unclear = self._unclear_share > (_CLEAR_AGAIN_BELOW if self._unclear else _UNCLEAR_FROM)
        if self._unclear and not (shut and not belief.unclear):
            return "unclear"
        return "no_blinks" if self._still_s > _NO_BLINK_S else None

    def unseen(self, t: float, face_too: bool) -> None:
        """Lids that were low when the face went are taken to stay so. Of covered ones nothing is known."""
        if not face_too:
            self.low_s = 0.0
        elif self.low_s >= _LOW_BEFORE_LOST_S:
            self.low_s, self._t = self.low_s + t - self._t, t
