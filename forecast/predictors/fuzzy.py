"""A first-order Sugeno fuzzy predictor (Wang et al. 2016).

The delta test, db3 denoising, clustering, Gaussian mixture and Sugeno rules are the paper's. Our own choices are to
denoise only what is past, to score on raw values, to take the fewest inputs within 10% of the least residual variance,
and to fit the rules by robust ridge regression.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forecast.predictors import delta
from forecast.predictors.catalog import Floats, Predictor
from forecast.predictors.regression import lagged, latest, recent_level, robust_least_squares

# A share of the inputs' span: the paper's 0.8, with the inputs scaled from -1 to 1.
RADIUS = 0.4
MAX_RULES = 6
_PAIRS_PER_RULE = 30
_MIN_VARIANCE = 0.05
_RULE_RIDGE = 5.0
_SHARED_RIDGE = 1.0


class _Mixture(NamedTuple):
    """Gaussians with diagonal covariance: a rule's strength is the product of one membership for each input."""

    shares: Floats
    means: Floats
    variances: Floats

    def strengths(self, inputs: Floats) -> Floats:
        squares = (inputs[:, None] - self.means) ** 2 / self.variances
        logs = np.log(self.shares) - (squares + np.log(self.variances)).sum(2) / 2
        strengths = np.exp(logs - logs.max(1, keepdims=True))
        return np.asarray(strengths / strengths.sum(1, keepdims=True))


class Fuzzy(Predictor):
    def fit(self, runs: Sequence[Floats]) -> None:
        windows, targets = lagged(runs, delta.WINDOW)
        self.inputs = delta.choose_inputs(windows, targets)
        inputs = self.inputs.of(windows)
        centres = nearest_neighbour_centres(inputs, RADIUS * float(np.ptp(inputs)))
        self.rules = _fit_mixture(inputs, centres[: int(np.clip(len(targets) // _PAIRS_PER_RULE, 1, MAX_RULES))])
        design = self._design(inputs)
        ridge = np.full(design.shape[1], _RULE_RIDGE)
        ridge[: inputs.shape[1] + 1] = _SHARED_RIDGE
        self._consequents = robust_least_squares(design, targets - recent_level(inputs), ridge)

    def step(self, recent: Floats) -> float:
        inputs = self.inputs.of(latest(recent, delta.WINDOW)[None])
        return float((recent_level(inputs) + self._design(inputs) @ self._consequents)[0])

    def _design(self, inputs: Floats) -> Floats:
        """Each rule's line is a line that all share plus its own departure, so a rule with few points stays sane."""
        terms = np.hstack([np.ones((len(inputs), 1)), inputs])
        by_rule = self.rules.strengths(inputs)[:, :, None] * terms[:, None]
        return np.hstack([terms, by_rule.reshape(len(inputs), -1)])


def nearest_neighbour_centres(points: Floats, radius: float) -> Floats:
    """A point further than `radius` from every centre so far is a new centre. The fullest clusters come first."""
    centres = [points[0]]
    distances = [np.linalg.norm(points - points[0], axis=1)]
    while (outside := np.min(distances, axis=0) > radius).any():
        centres.append(points[outside.argmax()])
        distances.append(np.linalg.norm(points - centres[-1], axis=1))
    sizes = np.bincount(np.argmin(distances, axis=0), minlength=len(centres))
    return np.array(centres)[np.argsort(-sizes, kind="stable")]


def _fit_mixture(points: Floats, centres: Floats) -> _Mixture:
    """Expectation-maximisation from the given centres."""
    mixture = _Mixture(np.ones(len(centres)), centres, np.ones_like(centres))
    for _ in range(12):
        strengths = mixture.strengths(points)
        sizes = strengths.sum(0) + 1e-9
        means = strengths.T @ points / sizes[:, None]
        variances = strengths.T @ points**2 / sizes[:, None] - means**2
        mixture = _Mixture(sizes / sizes.sum(), means, np.maximum(variances, _MIN_VARIANCE))
    return mixture
