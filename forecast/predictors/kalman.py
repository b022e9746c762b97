"""The Kalman filter of Sun et al. 2015: the state is the last four values, and only the first is measured.

Our own choice is the noise ratio, which is the one with the least absolute error so far.
"""

from collections.abc import Sequence

import numpy as np
from filterpy.kalman import KalmanFilter

from forecast.predictors.catalog import Floats, Predictor

_STATES = 4
_RATIOS = np.geomspace(0.003, 30, 21)
_WINDOW = 288


class Kalman(Predictor):
    def fit(self, runs: Sequence[Floats]) -> None:
        self._ratio = _best_ratio(runs)
        self._filter: KalmanFilter | None = None

    def step(self, recent: Floats) -> float:
        news = recent[-1:]
        if self._filter is None or len(recent) == 1:
            self._filter = KalmanFilter(dim_x=_STATES, dim_z=1)
            self._filter.x[:] = recent[0]
            self._filter.H[0, 0] = 1
            self._filter.Q *= self._ratio
            news = recent[1:]
        for value in news:
            self._filter.predict()
            self._filter.update(value)
        return float(self._filter.x[0, 0])

    def ahead(self, recent: Floats, steps: int) -> Floats:
        return np.full(steps, self.step(recent))


def _best_ratio(runs: Sequence[Floats]) -> float:
    """The ratio of process noise to measurement noise whose settled gain gives the least absolute error."""
    gains = (np.sqrt(_RATIOS**2 + 4 * _RATIOS) - _RATIOS) / 2
    loss, count = np.zeros(len(gains)), 0
    for run in runs:
        level = np.full(len(gains), run[0])
        for value in run[1:]:
            error = value - level
            loss = loss * (1 - 1 / _WINDOW) + np.abs(error)
            level += gains * error
            count += 1
    # A few values say little, so a middling gain is preferred until there are more.
    doubt = np.log(_RATIOS / 0.5) ** 2 / 8
    return float(_RATIOS[np.argmin(min(count, _WINDOW) * np.log(loss + 1e-12) + doubt)])
