"""The 80% range, from the fusion's own past errors. Its constants were chosen on the tuning half of the drives."""

import math
from collections import deque
from statistics import NormalDist

COVERAGE = 0.8
_KEPT = 300
# How fast the usual size of an error follows calm and rough spells.
_FOLLOW = 0.06
# Until errors have been seen they are taken as normal, and as this share of the value on average.
_FIRST_SHARE, _GUESSED_ERRORS = 0.28, 8
_NORMAL = tuple(NormalDist(sigma=math.sqrt(math.pi / 2)).inv_cdf(n / 40) for n in range(1, 40))
# Past errors lag a rise, and real fatigue that begins early in a drive tends to speed up. So the top of the range
# allows for a multiple of the rise since the first value, less a share of that value for noise. It fades as a power of
# the steps taken, and is never more than a doubling.
_RISE_TIMES, _RISE_NOISE_SHARE, _RISE_FADES_BY = 5.0, 0.6, 1.5
# Early in a run a steep rise may be just ahead. The top of the later ranges grows by this over the values seen.
_EARLY_DOUBT = 2.0


class Spread:
    """Quantiles of past errors, each measured against the usual error of its time. No shape is assumed."""

    def __init__(self) -> None:
        self._scores: deque[float] = deque(_NORMAL, maxlen=_KEPT)
        self.add_break()

    def add_break(self) -> None:
        """The errors' shape is kept. Their size is not, as that of a tired evening says nothing of the next morning."""
        self._usual = self._first = self._rise = 0.0
        self._count = 0

    def add(self, forecast: float, actual: float) -> None:
        error = actual - forecast
        if size := self._size(forecast):
            self._scores.append(error / size)
        self._first = self._first if self._count else forecast
        self._count += 1
        self._usual += (abs(error) - self._usual) * max(_FOLLOW, 1 / self._count)
        risen = max(actual - self._first - _RISE_NOISE_SHARE * abs(self._first), 0.0)
        self._rise = min(_RISE_TIMES * risen / self._count**_RISE_FADES_BY, abs(actual))

    def around(self, forecast: float, steps: int = 1) -> tuple[float, float]:
        """For a forecast so many steps ahead. The range widens as that of a random walk does."""
        ordered = sorted(self._scores)
        outside = max(0, round((len(ordered) + 1) * (1 - COVERAGE) / 2) - 1)
        size, wider = self._size(forecast), math.sqrt(steps)
        below, above = min(ordered[outside], 0) * size, max(ordered[-1 - outside], 0) * size
        high = forecast + wider * (above + self._rise)
        return forecast + wider * below, high + (steps > 1) * abs(high) * _EARLY_DOUBT / (self._count + 1)

    def _size(self, forecast: float) -> float:
        guessed = max(0, 1 - self._count / _GUESSED_ERRORS)
        return guessed * _FIRST_SHARE * abs(forecast) + (1 - guessed) * self._usual
