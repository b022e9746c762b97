"""ARIMA: (4,1,0) as in Sun et al. 2015, then the order that the data points to.

The paper tests for stationarity and for white residuals. The way of doing so is ours: from `IDENTIFY_AT` values, KPSS
picks d, and the order is that of least AIC among those that pass Ljung-Box. The estimates are Yule-Walker's and
Hannan-Rissanen's, for speed.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from statsmodels.regression.linear_model import yule_walker
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.arima.estimators.hannan_rissanen import hannan_rissanen
from statsmodels.tsa.stattools import kpss

from forecast.predictors.catalog import Floats, Predictor

IDENTIFY_AT = 60
_ARMA_ORDERS = ((4, 0), (1, 0), (2, 0), (0, 1), (1, 1), (0, 2), (2, 1))
_WHITENESS_LAGS = 10
_SIGNIFICANCE = 0.05


class _Model(NamedTuple):
    """The AR and MA polynomials, each beginning with 1."""

    ar: Floats
    ma: Floats

    def residuals(self, values: Floats) -> Floats:
        residuals: Floats = lfilter(self.ar, self.ma, values)
        return residuals


class Arima(Predictor):
    def fit(self, runs: Sequence[Floats]) -> None:
        values = np.concatenate(runs)
        steps = np.concatenate([np.diff(run) for run in runs])
        self._mean = float(values.mean())
        self._differences = 1
        if not steps.any():
            self._model = _Model(np.ones(1), np.ones(1))
        elif len(steps) < IDENTIFY_AT:
            self._model = _autoregression(steps, 4)
        else:
            self._differences = int(not _is_stationary(values))
            self._model = _identify(steps if self._differences else values - self._mean)

    @property
    def order(self) -> tuple[int, int, int]:
        return len(self._model.ar) - 1, self._differences, len(self._model.ma) - 1

    def step(self, recent: Floats) -> float:
        series, base = (np.diff(recent), recent[-1]) if self._differences else (recent - self._mean, self._mean)
        # Had the next value been zero, its residual would be minus its forecast.
        return float(base - self._model.residuals(np.append(series, 0))[-1])


def _is_stationary(values: Floats) -> bool:
    """By KPSS with the short lag rule, which errs towards differencing: the safer mistake for a forecast."""
    return bool(kpss(values, nlags=int(3 * np.sqrt(len(values)) / 13))[1] > _SIGNIFICANCE)


def _autoregression(series: Floats, order: int) -> _Model:
    # Yule-Walker in this form is always stable.
    return _Model(np.append(1, -yule_walker(series, order, method="mle", demean=False)[0]), np.ones(1))


def _candidates(series: Floats) -> Iterator[_Model]:
    for p, q in _ARMA_ORDERS:
        if q == 0:
            yield _autoregression(series, p)
            continue
        try:
            found, _ = hannan_rissanen(series, p, q, demean=False, unbiased=False)
        except (ValueError, np.linalg.LinAlgError):
            continue
        if found.is_stationary and found.is_invertible:
            yield _Model(np.append(1, -found.ar_params), np.append(1, found.ma_params))


def _identify(series: Floats) -> _Model:
    """The model with the least AIC among those whose residuals are white (Ljung-Box), or among all if none is."""

    def size(model: _Model) -> int:
        return len(model.ar) + len(model.ma) - 2

    def is_white(model: _Model) -> bool:
        test = acorr_ljungbox(model.residuals(series), [_WHITENESS_LAGS], model_df=size(model))
        return bool(test["lb_pvalue"].iloc[0] > _SIGNIFICANCE)

    ranked = sorted(
        _candidates(series), key=lambda m: len(series) * np.log(np.mean(m.residuals(series) ** 2)) + 2 * size(m)
    )
    return next(filter(is_white, ranked), ranked[0])
