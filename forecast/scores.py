"""How far forecasts fell from what came."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from forecast.predictors.catalog import Floats

# Few and long, so that each outlasts a spell of large errors.
_BATCHES = 10


class Scores(NamedTuple):
    """`mre` and `vre` are the mean and sample standard deviation of |error / actual|. They skip zeros."""

    mae: float
    mre: float | None
    vre: float | None
    rmse: float


class Improvement(NamedTuple):
    """The share by which one forecast's MAE is under another's, and its 95% interval. One row gives no interval."""

    value: float
    low: float | None
    high: float | None


def improvement(actual: Floats, forecast: Floats, rival: Floats) -> Improvement:
    """Neighbouring errors are alike, so the interval is Student's over batches of rows: the method of batch means."""
    batches = min(len(actual), _BATCHES)
    ours, theirs = (
        np.array([batch.sum() for batch in np.array_split(np.abs(each - actual), batches)])
        for each in (forecast, rival)
    )
    if not theirs.any():
        return Improvement(0.0, None, None) if ours.any() else Improvement(0.0, 0.0, 0.0)
    ratio = float(ours.sum() / theirs.sum())
    if batches < 2:
        return Improvement(1 - ratio, None, None)
    error = np.std((ours - ratio * theirs) / theirs.mean(), ddof=1) / math.sqrt(batches)
    margin = float(stdtrit(batches - 1, 0.975) * error)
    return Improvement(1 - ratio, 1 - ratio - margin, 1 - ratio + margin)


def score(actual: Floats, forecast: Floats) -> Scores:
    errors = np.abs(forecast - actual)
    relative = errors[actual != 0] / np.abs(actual[actual != 0])
    return Scores(
        mae=float(errors.mean()),
        mre=float(relative.mean()) if len(relative) else None,
        vre=float(relative.std(ddof=1)) if len(relative) > 1 else None,
        rmse=math.sqrt((errors**2).mean()),
    )
