"""What the policy's timers share."""

from collections import deque

# Timestamps are floats: 5.4 - 4.4 must count as a full second.
SLACK_S = 1e-6
# The longest blink. `vision` and `forecast` cannot import it, and a test keeps their copies equal to it.
BLINK_S = 0.5
AWAKE_S = 1.0  # of open eyes, to end an alarm
LOW_LIDS_S = 12.0  # until `sleep`
# An empty seat may be a driver who has got out. Unless the vehicle is known to roll, the alarm ends after this long.
EMPTY_SEAT_S = 60.0


class RecentTime:
    """How long something was true within a sliding window."""

    def __init__(self, window_s: float) -> None:
        self._window_s = window_s
        self._steps: deque[tuple[float, float]] = deque()
        self._total_s = 0.0

    def add(self, t: float, true_for_s: float) -> float:
        if true_for_s:
            self._steps.append((t, true_for_s))
            self._total_s += true_for_s
        while self._steps and t - self._steps[0][0] >= self._window_s:
            self._total_s -= self._steps.popleft()[1]
        return self._total_s

    def clear(self) -> None:
        self._steps.clear()
        self._total_s = 0.0
