"""The predictor protocol, and each predictor by name. Heavy libraries load only when their predictor joins."""

import importlib
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# The one predictor that suits blink numbers alone.
TREND = "trend"


class Predictor(Protocol):
    """Values arrive standardised. A predictor may raise: it is then skipped, and is fitted again."""

    def fit(self, runs: Sequence[Floats]) -> None:
        """Learn from the past, given as unbroken runs of values, oldest first."""

    def step(self, recent: Floats) -> float:
        """The next value. Called once for each new value, which ends `recent`; a break empties `recent`."""

    def ahead(self, recent: Floats, steps: int) -> Floats:
        """The next values, in place of `step`. By default each is forecast as if those before it had come true."""
        for _ in range(steps):
            recent = np.append(recent, self.step(recent))
        return recent[-steps:]


class _Entry(NamedTuple):
    module: str
    name: str
    joins_at: int
    takes_counts: bool = False  # blink numbers as they are, and not standardised values


# `joins_at` counts values: about four for each parameter of the predictor's smallest form.
_CATALOG = {
    TREND: _Entry("trend", "Trend", 1, takes_counts=True),
    "dlm": _Entry("dlm", "AdaptiveDlm", 1),
    "dlm_level": _Entry("dlm", "LevelDlm", 1),
    "kalman": _Entry("kalman", "Kalman", 4),
    "dlm_spline": _Entry("dlm", "SplineDlm", 8),
    "dlm_second_order": _Entry("dlm", "SecondOrderDlm", 12),
    "arima": _Entry("arima", "Arima", 16),
    "rbfnn": _Entry("rbfnn", "RbfNetwork", 24),
    "fuzzy": _Entry("fuzzy", "Fuzzy", 32),
}


def joins_at(name: str) -> int:
    return _CATALOG[name].joins_at


def takes_counts(name: str) -> bool:
    return _CATALOG[name].takes_counts


def create(name: str) -> Predictor:
    entry = _CATALOG[name]
    predictor: Predictor = getattr(importlib.import_module(f"forecast.predictors.{entry.module}"), entry.name)()
    return predictor
