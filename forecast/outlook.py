"""From a forecast of the blink number to a warning: the threshold, the next half hour, and words for the driver."""

from typing import Any, Literal

from forecast.ensemble import Ensemble
from forecast.intervals import Interval
from forecast.phrases import phrase
from forecast.predictors.catalog import TREND
from forecast.projection import AHEAD as AHEAD
from forecast.projection import Expected, Projection
from forecast.settings import ForecastSettings
from forecast.threshold import Threshold

# The warning is raised when the top of the next interval's 80% range reaches the threshold. One interval this far over
# the threshold raises it too, though it may be a one-off.
WARN_AT_ONCE_SHARE = 1.25
# It clears once the outlook has stayed under this share of the threshold for so many intervals.
CLEAR_SHARE = 0.8
CLEAR_AFTER = 3
# The name under which the trend stands in for the predictors.
FALLBACK = TREND

Reason = Literal["fusion", "measured", "trend"]


class Outlook:
    """Follows one driver. Light enough for the monitor's own process, so it outlives any fault in the fitting."""

    def __init__(self, settings: ForecastSettings) -> None:
        self._interval_s = settings.interval_s
        self._threshold = Threshold(settings)
        self._stand_in = Ensemble([FALLBACK], most=settings.interval_samples)
        self._last: dict[str, Any] | None = None
        self._reason: Reason | None = None  # the rule that last called for the warning, while it stands
        self._calm = 0

    def remember(self, drive: list[Interval]) -> None:
        """Learn the rested level from an earlier drive."""
        for interval in drive:
            self._threshold.add(interval)
        self.add_break()

    def add_break(self) -> None:
        self._threshold.add_break()
        self._stand_in.add_break()
        self._last = self._reason = None

    def add(self, interval: Interval, projection: Projection | None) -> dict[str, Any] | None:
        """The fields of a `forecast` message. With no projection, the trend alone gives it."""
        self._threshold.add(interval)
        measured, stand_in = interval.blink_number, self._stand_in.add(interval.blink_number)
        used = projection or stand_in
        if measured is None or used is None:
            # Unseen eyes give no information: they neither raise the warning nor clear it, and they promise nothing.
            return self._last and self._last | ({} if self._reason else {"text": "No recent reading of your eyes"})
        threshold, ahead = round(self._threshold.value, 1), self._ahead(used)
        path = [step["blink_number"] for step in ahead]
        reached = next((index for index, value in enumerate(path) if value >= threshold), None)
        self._calm = self._calm + 1 if max(measured, *path) < CLEAR_SHARE * threshold else 0
        if measured >= WARN_AT_ONCE_SHARE * threshold:
            self._reason = "measured"
        elif ahead[0]["high"] >= threshold:
            self._reason, self._calm = "fusion" if projection else "trend", 0
        elif self._calm >= CLEAR_AFTER:
            self._reason = None
        self._last = {
            **{field: ahead[0][field] for field in ("blink_number", "low", "high")},
            "threshold": threshold,
            "predictions": {name: round(value, 2) for name, value in used.predictions.items()},
            "weights": used.weights,
            "ahead": ahead,
            "minutes_to_threshold": None if reached is None else ahead[reached]["minutes"],
            "warn": self._reason is not None,
            "reason": self._reason,
            "text": self._text(reached, tired_now=measured >= threshold),
        }
        return dict(self._last)

    def _ahead(self, projection: Projection) -> list[dict[str, float]]:
        steps = [Expected(projection.value, projection.low, projection.high), *projection.later]
        # A projection that reaches less far keeps its last step.
        steps += steps[-1:] * AHEAD
        rows = ((number * self._interval_s / 60, *step) for number, step in enumerate(steps[:AHEAD], 1))
        fields = ("minutes", "blink_number", "low", "high")
        return [{field: round(value, 2) for field, value in zip(fields, row, strict=True)} for row in rows]

    def _text(self, reached: int | None, tired_now: bool) -> str:
        if tired_now:
            return "You are tired: take a break now" if self._reason else "Your eyes were shut more than usual"
        if reached is None:
            clear = phrase("No fatigue expected in the next {span}", span=self._span(AHEAD))
            return "Take a break soon" if self._reason else clear
        advice = "Take a break within {span}" if self._reason else "Plan a break within {span}"
        return phrase(advice, span=self._span(reached + 1))

    def _span(self, intervals: int) -> str:
        return span_text(intervals * self._interval_s)


def span_text(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 and seconds != 60 else f"{seconds / 60:.0f} min"
