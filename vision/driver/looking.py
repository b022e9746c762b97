"""Whether the driver's look is off the road, and in which zone."""

import math
from typing import Literal

from vision.driver.head import Head
from vision.driver.states import StateProbabilities

Look = Literal["road", "side", "down", "up"]

# A look away begins at even odds. Open eyes on the road must be this likely to end it, and a glimpse cannot.
_BACK_ON_ROAD_ABOVE, _GLIMPSE_S = 0.7, 0.3
# The filter has seen few looks in some directions, and none with the mouth hanging open. Whatever it says, a look that
# measures outside this ellipse is off the road. That holds through a blink.
_ASIDE_DEG, _DOWN_DEG, _UP_DEG = 30.0, 20.0, 30.0
_HOLDS_S = 0.5
_SQUINT_AFTER_S = 3.0  # lids that stay narrowed are in time learned as open, and are still the same squint
_CROSSING_SHOWS_S = 0.15  # long enough for a sample to catch it


def _zone_at(aside_deg: float, down_deg: float) -> Look:
    aside, down = abs(aside_deg) / _ASIDE_DEG, down_deg / (_DOWN_DEG if down_deg > 0 else _UP_DEG)
    if math.hypot(aside, down) <= 1:
        return "road"
    return "down" if down > min(aside, 0.8) else "up" if -down > aside else "side"


class Looking:
    def __init__(self) -> None:
        self.off_road = False
        self.zone: Look | None = "road"  # None if the eyes are shut for longer than a blink
        self.off_road_s = self._narrowed_s = 0.0
        self.may_squint = False  # the lids are narrowed, or were for much of this look
        self._measured: Look = "road"
        self._side = 0.0  # the sign of the latest look far aside, until the look is back on the road
        self._t = self._measured_t = self._crossed_t = self._present_t = self._off_road_t = -math.inf

    @property
    def crossed_road(self) -> bool:
        """Whether the look has just swept from one side to the other, as at a junction."""
        return self._t - self._crossed_t <= _CROSSING_SHOWS_S

    def measure(self, t: float, head: Head) -> None:
        """Take a frame with a face whose eyes are open far enough to show where they look."""
        _, _, aside_deg, down_deg = head.from_ahead_deg
        self._measured, self._measured_t = _zone_at(aside_deg, down_deg), t
        if self._measured == "side":
            self._crossed_t = t if self._side * aside_deg < 0 else self._crossed_t
            self._side = math.copysign(1.0, aside_deg)

    def update(self, t: float, probs: StateProbabilities, present: bool) -> None:
        if not present:
            by_filter = probs.road < _BACK_ON_ROAD_ABOVE or self._present_t - self._off_road_t < _GLIMPSE_S
        elif self.off_road:
            by_filter = probs.road * (1 - probs.blinking - probs.shut) < _BACK_ON_ROAD_ABOVE
        else:
            by_filter = probs.road < 0.5
        measured = self._measured if t - self._measured_t <= _HOLDS_S else "road"
        off_road = by_filter or measured != "road"
        self.off_road_s = self.off_road_s + t - self._t if off_road and self.off_road else 0.0
        narrowed = probs.open + probs.lowered < 0.5
        self._narrowed_s = self._narrowed_s + min(t - self._t, _HOLDS_S) * (probs.narrowed > 0.5) if off_road else 0.0
        self.may_squint = narrowed or self._narrowed_s > _SQUINT_AFTER_S
        self.off_road, self._t = off_road, t
        self._present_t, self._off_road_t = t if present else self._present_t, t if off_road else self._off_road_t
        # A sweep from side to side passes the road, and a glimpse of it there does not make two looks.
        self._side *= t - self._off_road_t <= _GLIMPSE_S
        if off_road and (probs.road < 0.5 or measured == "road"):
            zones: dict[Look | None, float] = {
                "side": probs.side,
                "down": probs.down,
                "up": probs.up,
                None: probs.nowhere,
            }
            self.zone = max(zones, key=zones.__getitem__)
        else:
            self.zone = measured
