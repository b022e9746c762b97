"""The predictors and their fusion, fed one value at a time. Nothing here knows what the values mean."""

import logging
import math
import warnings
from collections import deque
from collections.abc import Sequence

import numpy as np

from forecast import fusion, greba
from forecast.predictors import catalog
from forecast.predictors.catalog import Floats, Predictor
from forecast.projection import AHEAD, Expected, Projection
from forecast.scaling import Scaling
from forecast.spread import Spread

# Three and a half days of 5-minute intervals; the paper trains on three.
HISTORY = 1000
RECENT = 48
# Predictors are fitted again when the history has grown by a fifth, and at least this often.
MAX_FIT_AGE = 96
# After so many missing values in a row, the level before them says little.
GAP_IS_BREAK = 6
# The forecast while no chosen predictor can give one.
FALLBACK = "persistence"

_log = logging.getLogger(__name__)


class Ensemble:
    """Memory and the cost of a step are bounded, and a forecast depends only on the values before it."""

    def __init__(self, names: Sequence[str], most: float = math.inf) -> None:
        self._names = list(names)
        # A series counts as one that cannot be negative until it has been.
        self._least, self._most = 0.0, most
        # NaN separates the runs.
        self._history: deque[float] = deque(maxlen=HISTORY)
        self._recent: deque[float] = deque(maxlen=RECENT)
        self._errors = np.empty((0, len(names)))
        self._spread = Spread()
        self._predictors: dict[str, Predictor] = {}
        self._scaling = Scaling.of(np.ones(1))
        self._seen = self._next_fit = self._missing = 0
        self._last: Projection | None = None

    def add(self, value: float | None, steps: int = AHEAD) -> Projection | None:
        """Take the next value and forecast so many after it. A missing value leaves the forecast as it was."""
        if value is None:
            self._missing += 1
            self._end_run()
            return self._last
        if self._missing >= GAP_IS_BREAK:
            self.add_break()
        self._missing = 0
        value = float(value)
        if value < 0:
            self._least = -math.inf
        if self._last is not None:
            self._score(self._last, value)
        self._history.append(value)
        self._recent.append(value)
        self._seen += 1
        # Fitting degenerate data is expected to warn. What counts is whether a finite forecast comes of it.
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            if self._seen >= self._next_fit:
                self._fit()
            self._last = self._fuse(self._predict(steps), steps)
        return self._last

    def add_break(self) -> None:
        """What was learned stays, but the next value starts from a level of its own."""
        self._end_run()
        self._recent.clear()
        self._spread.add_break()
        self._last = None

    def _end_run(self) -> None:
        if self._history and not math.isnan(self._history[-1]):
            self._history.append(math.nan)

    def _score(self, last: Projection, value: float) -> None:
        # A predictor that was skipped is charged the fusion's error, so it neither gains nor loses by it.
        errors = [value - last.predictions.get(name, last.value) for name in self._names]
        self._errors = np.vstack([self._errors[1 - HISTORY :], errors])
        self._spread.add(last.value, value)

    def _fit(self) -> None:
        history = np.array(self._history)
        self._scaling = Scaling.of(history[~np.isnan(history)])
        runs = _runs(self._scaling.apply(history))
        self._predictors = {}
        for name in self._names:
            if self._seen >= catalog.joins_at(name):
                try:
                    predictor = catalog.create(name)
                    predictor.fit(runs)
                    self._predictors[name] = predictor
                except ImportError as error:
                    _log.warning("The %s predictor cannot load (%s); install lidwatch again.", name, error)
                except Exception:
                    _log.debug("%s could not be fitted", name, exc_info=True)
        joining = [at for at in map(catalog.joins_at, self._names) if at > self._seen]
        self._next_fit = min([self._seen + min(max(1, self._seen // 5), MAX_FIT_AGE), *joining])

    def _predict(self, steps: int) -> dict[str, list[float]]:
        recent = np.array(self._recent)
        scaled, paths = self._scaling.apply(recent), {}
        for name, predictor in self._predictors.items():
            try:
                if catalog.takes_counts(name):
                    path = predictor.ahead(recent, steps).tolist()
                else:
                    path = [self._scaling.undo(value) for value in predictor.ahead(scaled, steps)]
            except Exception:
                _log.debug("%s failed", name, exc_info=True)
                path = [math.nan]
            if all(map(math.isfinite, path)):
                paths[name] = list(map(self._limit, path))
            else:
                self._next_fit = self._seen + 1
        return paths

    def _fuse(self, paths: dict[str, list[float]], steps: int) -> Projection:
        """The weights come from the errors one step ahead, and serve for the later steps too."""
        history = np.array(self._history)[-2 * (greba.WINDOW + greba.MAX_LAG) :]
        grades = greba.grades(history[~np.isnan(history)])
        if paths:
            errors = self._errors[:, [self._names.index(name) for name in paths]] / self._scaling.unit
            improved = fusion.improved_weights(errors, greba.best_lags(grades))
            conventional = fusion.conventional_weights(errors)
        else:
            paths = {FALLBACK: [self._recent[-1]] * steps}
            improved = conventional = np.ones(1)
        by_step = np.array(list(zip(*paths.values(), strict=True)))
        first, *later = (self._expected(float(improved @ values), n) for n, values in enumerate(by_step, 1))
        predictions = {name: path[0] for name, path in paths.items()}
        weights, other_weights = (dict(zip(paths, each.tolist(), strict=True)) for each in (improved, conventional))
        other = self._limit(float(conventional @ by_step[0]))
        return Projection(*first, predictions, weights, other, grades.tolist(), later, other_weights)

    def _expected(self, value: float, steps: int) -> Expected:
        value = self._limit(value)
        low, high = map(self._limit, self._spread.around(value, steps))
        return Expected(value, low, high)

    def _limit(self, value: float) -> float:
        return float(min(max(value, self._least), self._most))


def _runs(values: Floats) -> list[Floats]:
    parts = (part[~np.isnan(part)] for part in np.split(values, np.flatnonzero(np.isnan(values))))
    return [part for part in parts if len(part)]
