"""Dynamic linear models (Ma and Pigne 2019): level, cubic spline, second order, and the adaptive level.

The models are the paper's. The adaptive one's search is ours: after an error over `TOLERANCE` standard deviations, W/V
is searched again on a grid, over the last `SEARCH_WINDOW` values. The three fixed models are off by default.
"""

import math
from collections.abc import Sequence

import numpy as np

from forecast.predictors.catalog import Floats, Predictor

# An error of this many standard deviations sets off a new search for the ratio, over so many values.
TOLERANCE = 2.5
SEARCH_WINDOW = 8


class _Dlm(Predictor):
    """y = F theta + v and theta = G theta + w, with F = [1, 0, ...], V = 1 and W = ratio * `shape`.

    Forecasts depend on V and W only through their ratio, so V is concentrated out of the likelihood.
    """

    evolution: Floats
    shape: Floats
    usual_ratio: float

    def fit(self, runs: Sequence[Floats]) -> None:
        ratios = self._grid()
        passes = [self._filter(run, ratios) for run in runs]
        errors = np.concatenate([run[1:, None] - means[:-1] for run, (means, _) in zip(runs, passes, strict=True)])
        variances = np.concatenate([variances[:-1] for _, variances in passes])
        count = len(errors)
        noise = (errors**2 / variances).sum(0) / max(count, 1) + 1e-12
        deviance = count * np.log(noise) + np.log(variances).sum(0)
        # A weak prior: with a handful of values the likelihood alone runs to either end of the grid.
        best = int(np.argmin(deviance + np.log(ratios / self.usual_ratio) ** 2 / 4))
        self.ratio = float(ratios[best])
        self.error_sd = math.sqrt(float((errors[:, best] ** 2).sum()) / max(count, 1))

    def step(self, recent: Floats) -> float:
        return float(self._filter(recent, np.array([self.ratio]))[0][-1, 0])

    def _grid(self) -> Floats:
        return self.usual_ratio * np.geomspace(1e-3, 1e3, 31)

    def _filter(self, values: Floats, ratios: Floats) -> tuple[Floats, Floats]:
        """For each ratio at once: the forecast that follows each value, and its variance."""
        size = len(self.evolution)
        noise = ratios[:, None, None] * self.shape
        mean = np.zeros((len(ratios), size))
        mean[:, 0] = values[0]
        covariance = np.tile(np.diag(0.1 ** np.arange(size)), (len(ratios), 1, 1))
        means, variances = np.empty((2, len(values), len(ratios)))
        for position, value in enumerate(values):
            if position:
                gain = covariance[:, 0] / variances[position - 1, :, None]
                mean = mean + gain * (value - mean[:, :1])
                covariance = covariance - gain[:, :, None] * covariance[:, :1]
            mean = mean @ self.evolution.T
            covariance = self.evolution @ covariance @ self.evolution.T + noise
            means[position], variances[position] = mean[:, 0], covariance[:, 0, 0] + 1
        return means, variances


class SplineDlm(_Dlm):
    """A level and a slope, with the noise of an integrated random walk: the filter form of a cubic spline."""

    evolution = np.array([[1.0, 1], [0, 1]])
    shape = np.array([[1 / 3, 1 / 2], [1 / 2, 1]])
    usual_ratio = 0.01


class SecondOrderDlm(_Dlm):
    """A level, a slope and the slope's own trend."""

    evolution = np.array([[1.0, 1, 1 / 2], [0, 1, 1], [0, 0, 1]])
    shape = np.array([[1 / 20, 1 / 8, 1 / 6], [1 / 8, 1 / 3, 1 / 2], [1 / 6, 1 / 2, 1]])
    usual_ratio = 0.0005


class LevelDlm(_Dlm):
    """A wandering level. The recursion is scalar, which makes it some ten times faster than the general one."""

    usual_ratio = 0.5

    def step(self, recent: Floats) -> float:
        level, variance = float(recent[0]), 1.0
        for value in recent[1:].tolist():
            level, variance = _update(level, variance, value, self.ratio)
        return level

    def ahead(self, recent: Floats, steps: int) -> Floats:
        return np.full(steps, self.step(recent))

    def _filter(self, values: Floats, ratios: Floats) -> tuple[Floats, Floats]:
        return _levels(values[1:], ratios, values[0], 1.0)


class AdaptiveDlm(LevelDlm):
    """The level model, with its ratio searched again while a surprise is in the recent window."""

    def step(self, recent: Floats) -> float:
        values = recent.tolist()
        start = max(1, len(values) - SEARCH_WINDOW)
        before = level, variance = values[0], 1.0
        surprised = False
        for position, value in enumerate(values[1:], 1):
            if position == start:
                before = level, variance
            surprised |= position >= start and abs(value - level) > TOLERANCE * self.error_sd
            level, variance = _update(level, variance, value, self.ratio)
        if not surprised or len(values) < 3:
            return float(level)
        ratios = self._grid()
        means, _ = _levels(recent[start:], ratios, *before)
        squares = ((recent[start:, None] - means[:-1]) ** 2).sum(0)
        # The fitted ratio is kept unless the window favours another.
        cost = len(means) * np.log(squares + 1e-12) + np.log(ratios / self.ratio) ** 2 / 4
        return float(means[-1, np.argmin(cost)])


def _update(level: float, variance: float, value: float, ratio: float) -> tuple[float, float]:
    gain = (variance + ratio) / (variance + ratio + 1)
    return level + gain * (value - level), gain


def _levels(values: Floats, ratios: Floats, level: float, variance: float) -> tuple[Floats, Floats]:
    """`_update` for each ratio at once: the forecast before each value and after the last, and its variance."""
    means, variances = np.empty((2, len(values) + 1, len(ratios)))
    means[0], variances[0] = level, variance + ratios + 1
    for position, value in enumerate(values):
        gain = 1 - 1 / variances[position]
        means[position + 1] = means[position] + gain * (value - means[position])
        variances[position + 1] = gain + ratios + 1
    return means, variances
