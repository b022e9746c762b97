"""What the page shows of the cab's controls. Pure."""

import math
from typing import Any

from alerts.closures import CLOSURE_KINDS
from alerts.controls import Controls, Outcome
from alerts.dashboard.records import LiveStatus
from alerts.language import Language
from alerts.phrases import phrase
from alerts.report.words import kind_name

# The Karolinska Sleepiness Scale (Akerstedt and Gillberg, 1990), from 1 to 9.
SLEEPINESS = (
    "Extremely alert",
    "Very alert",
    "Alert",
    "Rather alert",
    "Neither alert nor sleepy",
    "Some signs of sleepiness",
    "Sleepy, but no effort to keep awake",
    "Sleepy, some effort to keep awake",
    "Very sleepy, great effort to keep awake, fighting sleep",
)
_ASKS_AFTER_DRIVING_S, _ASKS_AGAIN_AFTER_S = 600.0, 1800.0
_REFUSALS: dict[Outcome, str] = {
    "alarm": "Not during an alarm. Keep your eyes open",
    "moving": "Not while driving. Park first",
    "seated": "Someone may be in the seat, so the alarm stays on",
    "late": "That alert was too long ago",
    "invalid": "The monitor did not understand that",
    "forbidden": "This screen may only watch. It needs the token",
    "absent": "The monitor does not answer",
}
_DONE = {
    "wrong": "Noted. It changes nothing in the alerts",
    "sleepiness": "Thank you. If you are sleepy, rest before you drive on",
}


def outcome_words(action: str, outcome: Outcome, language: Language) -> str:
    """Empty where the page shows the result by itself."""
    return language.show(_DONE.get(action, "") if outcome == "done" else _REFUSALS[outcome])


def controls_view(status: LiveStatus | None, ask_sleepiness: bool, language: Language) -> dict[str, Any]:
    """`offers` are the buttons that stand on the driver's view now."""
    controls = status.controls if status else Controls()
    last, minutes = controls.last_alert, math.ceil(controls.snoozed_s / 60)
    parking = "Parked" if controls.parked else "You may get out now" if controls.leaving else ""
    quiet = phrase("Quiet for {span}", span=f"{minutes} min")
    return {
        "work": controls.address is not None,
        "offers": _offers(status, ask_sleepiness) if status and controls.address else [],
        "snoozed": bool(minutes),
        "snooze": language.show("End the snooze" if minutes else "Snooze"),
        "snooze_note": language.show(quiet if minutes else "Alarms still sound"),
        "parked": bool(parking),
        "park_note": language.show(parking or "No alarm for an empty seat"),
        "volume": controls.volume,
        "min_volume": controls.min_volume,
        "wrong": last and {"kind": last.kind, "since": last.since},
        "wrong_note": language.show(kind_name(last.kind)) if last else "",
    }


def _offers(status: LiveStatus, ask_sleepiness: bool) -> list[str]:
    """Two at most, as they are for one glance."""
    controls, vehicle = status.controls, status.vehicle
    if any(each.kind in CLOSURE_KINDS or each.level == "critical" for each in status.alerts):
        return ["park"] if controls.seat_empty else []
    stands = vehicle is not None and vehicle.signal == "ok" and not vehicle.moving
    was_asked = controls.rated_ago_s is not None and controls.rated_ago_s < _ASKS_AGAIN_AFTER_S
    offers = {
        "wrong": controls.last_alert is not None and not controls.last_alert.wrong,
        "snooze": controls.snoozed_s > 0 or any(each.level == "warning" for each in status.alerts),
        "rate": ask_sleepiness and stands and status.driving_s >= _ASKS_AFTER_DRIVING_S and not was_asked,
    }
    return [name for name, holds in offers.items() if holds][:2]
