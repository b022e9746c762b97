"""One verdict on the driver, from the blink number, the risk of lapses and the alerts. `fine` needs all three."""

import itertools
import math
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

from forecast.intervals import Interval
from forecast.lapses.model import Context, LapseModel
from forecast.lapses.warning import WARN_RISK, WATCH_RISK, LapseWarning, Risk
from forecast.outlook import Outlook, span_text
from forecast.phrases import phrase
from forecast.projection import Projection
from forecast.settings import ForecastSettings

Word = Literal["unknown", "fine", "watch", "tired"]
_BY_CONCERN: tuple[Word, ...] = ("fine", "unknown", "watch", "tired")

_TIRED = "You are tired: take a break now"
_TOO_SOON = "Not enough seen of your eyes to tell yet"
_UNSEEN = "No recent reading of your eyes"

_CLOSURES = ("microsleep", "sleep", "unresponsive")
_BLIND = ("eyes_not_visible", "camera_fault")
# Tiredness comes and goes, so a good few minutes after an alarm are no recovery.
TIRED_FOR_S, WATCH_FOR_S = 300.0, 900.0


class Fused(NamedTuple):
    """The fusion's forecast of each series. None where there is none, as when the worker has failed."""

    blink_number: Projection | None = None
    lapses: Projection | None = None


class Verdict:
    """Follows one driver, interval by interval."""

    def __init__(self, settings: ForecastSettings, model: LapseModel) -> None:
        self.blink_outlook = Outlook(settings)
        self._lapses = LapseWarning(model)

    def add_break(self) -> None:
        self.blink_outlook.add_break()
        self._lapses.add_break()

    def add(self, interval: Interval, fused: Fused, context: Context) -> dict[str, Any] | None:
        """The fields of a `forecast` message."""
        blinks = self.blink_outlook.add(interval, fused.blink_number)
        risk = self._lapses.add(interval, fused.lapses, context)
        if blinks is None:
            return None
        outlook, text = _judge(interval, blinks, risk)
        reason = blinks["reason"] or ("lapses" if risk.warn else None)
        return blinks | risk.fields | {"warn": bool(reason), "reason": reason, "outlook": outlook, "text": text}


def _judge(interval: Interval, blinks: dict[str, Any], risk: Risk) -> tuple[Word, str]:
    if risk.warn:
        return "tired", _TIRED
    if blinks["warn"]:
        return "tired", blinks["text"]
    if interval.blink_number is None:
        return "unknown", _UNSEEN
    if blinks["minutes_to_threshold"] is not None or interval.blink_number >= blinks["threshold"]:
        return "watch", blinks["text"]
    now, later = risk.fields["lapse_risk"], risk.fields["lapse_forecast"]
    if now is not None and max(now, later["risk"]) >= WATCH_RISK:
        return "watch", "Your attention may slip. Plan a break"
    # Lids that were never seen to blink are no evidence.
    if now is None or not interval.blinks:
        return "unknown", _TOO_SOON
    if later["high"] >= WARN_RISK:
        return "unknown", "Fatigue cannot be ruled out"
    # The promise reaches only as far as the whole range stays under the threshold. The first step does, or it warns.
    clear = list(itertools.takewhile(lambda step: step["high"] < blinks["threshold"], blinks["ahead"]))
    return "fine", phrase("No fatigue expected in the next {span}", span=span_text(len(clear) * interval.duration))


class RecentAlerts:
    """What the alerts say of the driver. It can make a forecast's verdict more severe, and never milder."""

    def __init__(self) -> None:
        self._tired_t = self._drowsy_t = self._earlier_driver_t = -math.inf
        self._kinds: set[str] = set()
        self._t = 0.0

    def update(self, t: float, active: Iterable[tuple[str, str]]) -> None:
        """Take the kind and level of each active alert."""
        levels = dict(active)
        self._t, self._kinds = t, set(levels)
        if self._kinds.intersection(_CLOSURES) or levels.get("drowsy", "notice") != "notice":
            self._tired_t = t
        if self._kinds.intersection(("drowsy", *_CLOSURES)):
            self._drowsy_t = t

    def change_driver(self) -> None:
        """The alerts may have been someone else's. They no longer give `tired`, but still rule out `fine`."""
        self._earlier_driver_t = max(self._earlier_driver_t, self._drowsy_t)
        self._tired_t = self._drowsy_t = -math.inf

    def temper(self, forecast: dict[str, Any]) -> dict[str, Any]:
        outlook, text = self._least()
        # "Take a break within 20 min" is too mild beside a closure alarm, though its word is `tired` too.
        if outlook == "tired" or _BY_CONCERN.index(outlook) > _BY_CONCERN.index(forecast["outlook"]):
            return forecast | {"outlook": outlook, "text": text}
        return forecast

    def _least(self) -> tuple[Word, str]:
        if self._t - self._tired_t < TIRED_FOR_S:
            return "tired", _TIRED
        if self._t - self._drowsy_t < WATCH_FOR_S or "fatigue_forecast" in self._kinds:
            return "watch", "You have shown signs of tiredness. Plan a break"
        if "break_due" in self._kinds:
            return "watch", "A break is due"
        if self._kinds.intersection(_BLIND):
            return "unknown", _UNSEEN
        if self._t - self._earlier_driver_t < WATCH_FOR_S:
            return "unknown", _TOO_SOON
        return "fine", ""
