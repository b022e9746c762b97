"""Which closure is that of the alarm check. Pure.

The mark changes what is counted, and never what sounds. Any departure from the check's instructions removes the mark.
"""

import math
from collections.abc import Collection

from alerts.settings import AlertSettings

# The alarm must begin this soon after the driver is told to shut their eyes.
_BEGINS_WITHIN_S = 10.0
# After `sleep` is due: 3 s for the eyes to open, and 1 s for the alarm to clear.
_ENDS_WITHIN_S = 4.0


class CheckMark:
    def __init__(self, settings: AlertSettings) -> None:
        self._lasts_s = settings.sleep_s - settings.microsleep_s + _ENDS_WITHIN_S
        self._begins_by_t = -math.inf
        self._ends_by_t: float | None = None

    def begin(self, t: float) -> None:
        self._begins_by_t = t + _BEGINS_WITHIN_S

    def cancel(self) -> None:
        """An alarm that is under way, or yet to come, is real."""
        self._begins_by_t = -math.inf
        self._ends_by_t = None if self._ends_by_t is None else -math.inf

    def holds(self, t: float, alarms: Collection[str], is_moving: bool) -> bool:
        """`alarms` are the kinds of closure alert that are active. `is_moving` is by a speed signal."""
        if not alarms:
            self._ends_by_t = None
        elif self._ends_by_t is None:
            self._ends_by_t = t + self._lasts_s if t <= self._begins_by_t else -math.inf
        is_real = is_moving or "unresponsive" in alarms or (self._ends_by_t is not None and t > self._ends_by_t)
        # A driver who opens their eyes at the first beeps may try again. One full alarm is all that a check needs.
        if is_real or "sleep" in alarms:
            self._begins_by_t = -math.inf
        if is_real and alarms:
            self._ends_by_t = -math.inf
        return not is_real and (bool(alarms) or t <= self._begins_by_t)
