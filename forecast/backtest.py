"""A walk forward through a series: each value is forecast from those before it, as in a drive."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from forecast import greba
from forecast.ensemble import Ensemble
from forecast.predictors.catalog import Floats
from forecast.projection import Projection
from forecast.scores import Improvement, Scores, improvement, score

PERSISTENCE, CONVENTIONAL, IMPROVED = "persistence", "bfa_conventional", "bfa_improved"


@dataclass(frozen=True)
class Backtest:
    """An entry for each row after the first `train`. `actual` is NaN at a gap, which has a forecast but no score."""

    train: int
    actual: Floats
    # By method. A predictor that is skipped is given persistence's forecast, and a weight of NaN.
    forecasts: dict[str, Floats]
    weights: dict[str, Floats]
    low: Floats
    high: Floats
    # A column for each lag, NaN until it is graded.
    grades: Floats
    conventional_weights: dict[str, Floats] = field(default_factory=dict)

    @property
    def scores(self) -> dict[str, Scores]:
        known = ~np.isnan(self.actual)
        return {name: score(self.actual[known], values[known]) for name, values in self.forecasts.items()}

    @property
    def improvement(self) -> Improvement:
        """Of the improved fusion over the conventional one."""
        known = ~np.isnan(self.actual)
        return improvement(self.actual[known], self.forecasts[IMPROVED][known], self.forecasts[CONVENTIONAL][known])

    @property
    def coverage(self) -> float:
        """The share of outcomes within the 80% range."""
        inside = (self.low <= self.actual) & (self.actual <= self.high)
        return float(inside[~np.isnan(self.actual)].mean())


def backtest(values: Iterable[float | None], train: int, names: Sequence[str]) -> Backtest:
    """None is a gap. There must be a value among the first `train` rows, and one after them."""
    ensemble = Ensemble(names)
    projection, last = None, math.nan
    rows = []
    for position, value in enumerate(values):
        if position >= train:
            if projection is None:
                raise ValueError("no value to forecast from")
            rows.append(_row(math.nan if value is None else value, last, projection, names))
        projection = ensemble.add(value, steps=1)
        last = last if value is None else value
    methods = [PERSISTENCE, *names, CONVENTIONAL, IMPROVED]
    (actual, low, high), forecasts, *weights, grades = np.split(
        np.array(rows).T, np.cumsum([3, len(methods), len(names), len(names)])
    )
    improved, conventional = (dict(zip(names, each, strict=True)) for each in weights)
    by_method = dict(zip(methods, forecasts, strict=True))
    return Backtest(train, actual, by_method, improved, low, high, grades.T, conventional)


def _row(actual: float, last: float, projection: Projection, names: Sequence[str]) -> Floats:
    forecasts = [last, *(projection.predictions.get(name, last) for name in names)]
    forecasts += [projection.conventional, projection.value]
    weights = [
        each.get(name, math.nan) for each in (projection.weights, projection.conventional_weights) for name in names
    ]
    grades = projection.grades + [math.nan] * (greba.MAX_LAG - len(projection.grades))
    return np.array([actual, projection.low, projection.high, *forecasts, *weights, *grades])
