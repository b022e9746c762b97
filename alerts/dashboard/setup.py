"""What the set-up view shows. Pure."""

from typing import Any

from alerts.buzzer.bell import Answer
from alerts.dashboard.check import Check, Progress
from alerts.dashboard.records import Aim
from alerts.language import Language
from alerts.phrases import phrase

_BY_GRAVITY = ("FAIL", "warn", "ok")
_BUZZER: dict[Answer, str] = {
    "playing": "The buzzer is playing a test. Is it loud enough?",
    "busy": "The buzzer plays no test while driving, or over another sound",
    "absent": "No buzzer is running, so only this screen can sound",
}
_LOOKS = {"road": "Looking at the road", "side": "Looking aside", "down": "Looking down", "up": "Looking up"}


def setup_view(check: Check, buzzer: Answer | None, language: Language, now: float) -> dict[str, Any]:
    """`buzzer` is its answer when the check rang it."""
    aim, progress = check.aim(now), check.progress(now)
    verdict, advice = _advice(aim)
    title, *notes = _instructions(progress, aim, buzzer, check.is_moving(now))
    return {
        "aim": aim and aim.model_dump(),
        "verdict": verdict,
        "advice": language.show(advice),
        "findings": [(each.verdict, language.show(each.brief or each.text)) for each in aim.findings] if aim else [],
        "look": language.show(_LOOKS[aim.look]) if aim and aim.look in _LOOKS else "",
        "step": progress.step,
        "share": progress.share,
        "title": language.show(title),
        "notes": [language.show(note) for note in notes],
        "may_start": aim is not None and not check.is_moving(now),
    }


def buzzer_words(answer: Answer, language: Language) -> str:
    return language.show(_BUZZER[answer])


def _advice(aim: Aim | None) -> tuple[str, str]:
    """One thing at a time, the most severe first."""
    if aim is None:
        return "FAIL", "No picture from the monitor"
    worst = min(aim.findings, key=lambda each: _BY_GRAVITY.index(each.verdict))
    return worst.verdict, "The view is good" if worst.verdict == "ok" else worst.advice or worst.text


def _instructions(progress: Progress, aim: Aim | None, buzzer: Answer | None, is_moving: bool) -> list[str]:
    if progress.step == "look":
        return ["Look at the road", "At the beep, shut your eyes until the rapid alarm sounds"]
    if progress.step == "shut" and aim:
        order = phrase("Shut your eyes for {span}", span=f"{aim.sleep_s:g} s")
        return [order, "Keep them shut until the rapid alarm sounds"]
    if progress.step == "wake":
        return ["Open your eyes!"]
    if progress.step == "failed":
        return ["Check failed", progress.failure]
    if progress.step == "passed":
        kind = "The alarm was real, and is stored" if progress.was_real else "It was a test, and is not counted"
        heard = "Did you hear it?" if buzzer in ("playing", "busy") else ""
        return [
            "Shut eyes were detected",
            "This holds for this light and these glasses",
            kind,
            heard or _BUZZER[buzzer or "absent"],
        ]
    return [
        "Alarm check",
        "Not while driving. Park first" if is_moving else "Only when parked. Wear your usual glasses",
    ]
