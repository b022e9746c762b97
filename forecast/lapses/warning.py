"""From the lapses that the eyes predict, and their fusion, to the risk and its warning."""

import math
from typing import Any, NamedTuple

from forecast.intervals import Interval
from forecast.lapses.model import Context, LapseModel
from forecast.lapses.signs import SignedInterval
from forecast.outlook import CLEAR_AFTER
from forecast.projection import Projection

# Of the chance of impaired attention. Rested people in the test that it comes from are at 0.1 to 0.45.
WATCH_RISK, WARN_RISK = 0.45, 0.7
# Neither the clock nor a habit of slow blinks raises the warning: the lids must be half way to `drowsy` as well.
_WARN_FROM_DROWSINESS = 0.5
# The name under which the last value stands in for the fusion.
_FALLBACK = "persistence"


class Risk(NamedTuple):
    """`fields` go into the `forecast` message."""

    fields: dict[str, Any]
    warn: bool


def lapses_after(interval: Interval, model: LapseModel) -> float | None:
    """The series that is fused. None if the eyes were not seen enough, or the interval was stored without signs."""
    if isinstance(interval, SignedInterval) and interval.signs and interval.blink_number is not None:
        return model.lapses(interval.signs)
    return None


class LapseWarning:
    def __init__(self, model: LapseModel) -> None:
        self._model = model
        self._warn_for = 0  # readable intervals

    def add_break(self) -> None:
        self._warn_for = 0

    def add(self, interval: Interval, fused: Projection | None, context: Context) -> Risk:
        lapses = lapses_after(interval, self._model)
        if lapses is None or not isinstance(interval, SignedInterval):
            return Risk(dict.fromkeys(("lapse_risk", "lapse_factors", "lapse_forecast")), self._warn_for > 0)
        factors = self._model.factors(context)
        factor = math.prod(each for each in factors.values() if each is not None)
        fused = fused or Projection(lapses, lapses, lapses, {}, {_FALLBACK: 1.0}, lapses)
        now, later, low, high = (
            round(self._model.risk(factor * each), 3) for each in (lapses, fused.value, fused.low, fused.high)
        )
        raised = later >= WARN_RISK and interval.drowsiness >= _WARN_FROM_DROWSINESS
        self._warn_for = CLEAR_AFTER if raised else max(0, self._warn_for - 1)
        fields = {
            "lapse_risk": now,
            "lapse_factors": {name: each and round(each, 2) for name, each in factors.items()},
            "lapse_forecast": {"risk": later, "low": low, "high": high, "weights": fused.weights},
        }
        return Risk(fields, self._warn_for > 0)
