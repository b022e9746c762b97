"""The trend model of forecast.trend as a predictor. The others hold a level, and so lag a climb."""

import math
from collections.abc import Sequence

import numpy as np

from forecast import trend
from forecast.predictors.catalog import Floats, Predictor


class Trend(Predictor):
    """Its noise is that of counting blinks, so it takes blink numbers as they are, and not standardised."""

    def fit(self, runs: Sequence[Floats]) -> None:
        """It needs only the present drive."""

    def step(self, recent: Floats) -> float:
        return float(self.ahead(recent, 1)[0])

    def ahead(self, recent: Floats, steps: int) -> Floats:
        return np.array([each.value for each in trend.extend(recent[-trend.WINDOW :].tolist(), steps, math.inf)])
