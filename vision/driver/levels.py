"""How far this driver's eyes open, by one measure: the eye aspect ratio or the eye network's gap."""

from collections import deque

from vision.driver.memory import LevelMemory
from vision.driver.seconds import SecondMedians, quantile

CALIBRATION_S = 10
_TYPICAL = 0.28
_WINDOW_S = 120
_OPEN_QUANTILE = 0.6  # above the median, as glances down are common and staring wide is not
# Lids under this share of the level may be asleep. They are learned only once something has shown them to be awake.
_PENDING_BELOW = 0.7
_PENDING_KEPT_S = 5
# The level may sink this far under its best and no further: lids that sink more are drooping.
_LEAST_OF_BEST = 0.9
# Levels within this factor of each other are the same eyes. A sudden, lasting change beyond it is new glasses,
# but only from the highest level: lids that step down again are drooping.
_SAME_EYES = 0.85
_STEP_HOLDS_S = 30


def alike(a: float, b: float) -> bool:
    return min(a, b) > _SAME_EYES * max(a, b)


class OpenLevel:
    def __init__(self) -> None:
        self.level = _TYPICAL
        self._best = self._before_step = 0.0
        self._second = SecondMedians()
        self._seconds: deque[float] = deque(maxlen=_WINDOW_S)
        self._pending: deque[float] = deque(maxlen=_PENDING_KEPT_S)

    @property
    def seconds(self) -> int:
        return len(self._seconds)

    @property
    def recent(self) -> float:
        return quantile(list(self._seconds)[-CALIBRATION_S:], _OPEN_QUANTILE)

    def see(self, t: float, value: float, surely_open: bool) -> None:
        median = self._second.add(t, value)
        if median is None:
            return
        self._pending.append(median)
        if median >= _PENDING_BELOW * self.level and not surely_open:
            # Lids that have risen again do not confirm the samples from while they were low.
            self._pending = deque([median], maxlen=_PENDING_KEPT_S)
        if surely_open or median >= _PENDING_BELOW * self.level:
            self.accept_pending_samples()

    def accept_pending_samples(self) -> None:
        """The last seconds were those of someone awake, as a blink shows."""
        if not self._pending:
            return
        self._seconds += self._pending
        self._pending.clear()
        if self._stepped():
            self._before_step = max(self._best, self._before_step, self.level)
            self._seconds, self._best = deque(list(self._seconds)[-_STEP_HOLDS_S:], maxlen=_WINDOW_S), 0.0
        usual = quantile(self._seconds, _OPEN_QUANTILE)
        if self.seconds >= _STEP_HOLDS_S:
            self._best = max(self._best, usual)
        self.level = max(usual, _LEAST_OF_BEST * self._best)

    def hold_up(self, best: float) -> None:
        """The same eyes have been this open before."""
        self._best = best
        self.level = max(self.level, _LEAST_OF_BEST * best)

    def memory(self, t: float) -> LevelMemory:
        samples = list(self._seconds), list(self._pending), self._second.memory(t)
        return LevelMemory(self.level, self._best, *samples, self._before_step)

    def recall(self, memory: LevelMemory) -> None:
        self.level, self._best, self._seconds = memory.level, memory.best, deque(memory.seconds, maxlen=_WINDOW_S)
        self._pending += memory.doubts
        self._before_step = memory.before_step
        self._second.recall(*memory.second)

    def _stepped(self) -> bool:
        """Whether the lids fell from their usual level half a minute ago, and have held since. Tired lids sag first."""
        seconds = list(self._seconds)
        before, after = seconds[-_STEP_HOLDS_S - CALIBRATION_S : -_STEP_HOLDS_S], seconds[-_STEP_HOLDS_S:]
        if not before or (was := quantile(before, 0.5)) < _LEAST_OF_BEST * max(self._best, self._before_step):
            return False
        high = quantile(after, 0.9)
        return high < _SAME_EYES * was and alike(quantile(after, 0.1), high)
