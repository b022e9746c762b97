"""What the policy's timers share."""

from collections import deque

# Timestamps are floats: 5.4 - 4.4 must count as a full second.
SLACK_S = 1e-6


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
