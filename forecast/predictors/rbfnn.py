"""A radial basis function network on the last five values (Sun et al. 2015).

The Gaussian units on k-means centres are the paper's. Ours are the target, which is the step from the recent level, the
linear terms beside the units, and the robust ridge fit.
"""

from collections.abc import Sequence

import numpy as np

from forecast.predictors.catalog import Floats, Predictor
from forecast.predictors.regression import lagged, latest, recent_level, robust_least_squares, squared_distances

LAGS = 5
MAX_CENTRES = 12
_PAIRS_PER_CENTRE = 12
_RIDGE = 1.0


class RbfNetwork(Predictor):
    """Learns the step from the recent level, not the value: far from every centre it then follows the level."""

    def fit(self, runs: Sequence[Floats]) -> None:
        inputs, targets = lagged(runs, LAGS)
        self._centres = _k_means(inputs, int(np.clip(len(targets) // _PAIRS_PER_CENTRE, 2, MAX_CENTRES)))
        widest = float(np.sqrt(squared_distances(self._centres, self._centres).max()))
        self._width = max(widest / np.sqrt(2 * len(self._centres)), 1e-3)
        self._output = robust_least_squares(self._hidden(inputs), targets - recent_level(inputs), _RIDGE)

    def step(self, recent: Floats) -> float:
        inputs = latest(recent, LAGS)[None]
        return float((recent_level(inputs) + self._hidden(inputs) @ self._output)[0])

    def _hidden(self, inputs: Floats) -> Floats:
        bumps = np.exp(-squared_distances(inputs, self._centres) / (2 * self._width**2))
        return np.hstack([bumps, inputs - recent_level(inputs)[:, None]])


def _k_means(points: Floats, count: int) -> Floats:
    """Lloyd's steps from evenly spaced levels, so the same data always gives the same centres."""
    by_level = points[np.argsort(points.sum(1), kind="stable")]
    centres: Floats = by_level[((np.arange(count) + 0.5) * len(points) / count).astype(int)]
    for _ in range(10):
        members = squared_distances(points, centres).argmin(1) == np.arange(count)[:, None]
        sizes = members.sum(1)[:, None]
        centres = np.where(sizes > 0, members @ points / np.maximum(sizes, 1), centres)
    return centres
