"""What the driver's view says for a status. Pure."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from alerts.buzzer.sounds import HELD_WORDS, MISTAKE_WORDS
from alerts.closures import alarm_stage
from alerts.dashboard.records import LiveStatus, Verdict, live_status
from alerts.incidents import BLIND
from alerts.language import ENGLISH, Language
from alerts.mistakes import has_config_problem
from alerts.phrases import phrase
from alerts.report.records import Alert, Forecast, Status
from alerts.report.words import KMH_IN, SpeedUnit, kind_name, length

# An icon from index.html, and few enough words for one glance. Where the driver must act now, they say how.
_HEADLINES = {
    "unresponsive": ("eye", "Wake up!"),
    "sleep": ("eye", "Wake up!"),
    "microsleep": ("eye", "Open your eyes!"),
    "distraction": ("road", "Look ahead"),
    "headway_low": ("car", "Keep your distance!"),
    "camera_fault": ("camera-off", "Camera fault"),
    "eyes_not_visible": ("eye-off", "Eyes not seen"),
    "drowsy": ("cup", "Drowsy"),
    "fatigue_forecast": ("cup", "Fatigue rising"),
    "break_due": ("cup", "Break due"),
    "headway_decline": ("car", "Gap shrinking"),
}
_NOT_OF_FATIGUE = ("headway_low", "headway_decline", "distraction")
_SENTENCE_END = re.compile(r"\. |(?<=!) |\u3002|(?<=\uff01)(?=.)")
_NOT_CLEAR_FOR_S = 300.0
# A chance under this reads as good news.
_REASSURING_RISK = 0.25


class Readout(NamedTuple):
    label: str
    value: str
    unit: str = ""
    tone: str = ""


@dataclass(frozen=True)
class View:
    """`tone` sets the colour and the layout. `steps` has a tone for each interval of the outlook, up to `horizon`."""

    tone: str
    icon: str
    title: str
    text: str
    outlook: str = ""
    steps: list[str] = field(default_factory=list)
    horizon: str = ""
    readouts: list[Readout] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    driver: str = ""
    simulated: bool = False
    risk: str = ""
    alarm_stage: int = 0
    is_from_aiming: bool = False  # the critical alert may stand beside the Set-up view, and need not cover it


OFFLINE = View("offline", "power", "Monitor offline", "You are not being monitored")
DEMO_OVER = View("paused", "pause", "The demo is over", "You can close this page", simulated=True)
# At the last stage, so that it is never quieter than the alarm that it holds.
HELD = View("critical", "eye", HELD_WORDS, "", alarm_stage=alarm_stage(math.inf))
# With no alert, the outlook is the state.
_OUTLOOKS = {
    "fine": View("fine", "eye", "All clear", "Monitoring"),
    "unknown": View("unsure", "question", "Monitoring", "Can't tell how tired you are"),
    "watch": View("notice", "cup", "Take care", "You may be tiring. Plan a break"),
    "tired": View("warning", "cup", "Tired", "Stop and rest"),
}


def view_of(status: Status, unit: SpeedUnit, language: Language = ENGLISH) -> View:
    status = live_status(status)
    critical = [alert.since for alert in status.alerts if alert.level == "critical"]
    view = replace(
        _alerting(status.alerts[0], language) if status.alerts else _quiet(status),
        readouts=_readouts(status, unit),
        problems=status.problems,
        driver=status.driver or "",
        simulated=status.simulated,
        alarm_stage=alarm_stage(status.t - min(critical)) if critical else 0,
        is_from_aiming=bool(critical) and all(map(_is_from_aiming, status.alerts)),
    )
    return translated(_with_outlook(view, status, language), language)


def _is_from_aiming(alert: Alert) -> bool:
    return alert.level != "critical" or (alert.test and alert.kind in ("distraction", "unresponsive"))


def translated(view: View, language: Language) -> View:
    show = language.show
    return replace(
        view,
        title=show(view.title),
        text=show(view.text),
        outlook=show(view.outlook),
        horizon=language.amount(view.horizon),
        risk=show(view.risk),
        readouts=[
            Readout(show(each.label), language.number(each.value), show(each.unit), each.tone) for each in view.readouts
        ],
        problems=[problem_in(each, language) for each in view.problems],
    )


def problem_in(text: str, language: Language) -> str:
    """Most name a file or a device, for whoever will fix it. The driver is told at least that much."""
    if language.code == "en" or language.knows(text):
        return language.show(text)
    return f"{language.show(MISTAKE_WORDS if has_config_problem([text]) else 'Needs service')}: {text}"


def _with_outlook(view: View, status: LiveStatus, language: Language) -> View:
    verdict, forecast = status.verdict, status.forecast
    if verdict is None:
        return replace(view, outlook="Outlook not ready yet" if view.tone == "fine" else "")
    outlook = _outlook_of(verdict)
    # "No fatigue expected" must not stand under "Drowsy", nor be said by a monitor that cannot see.
    is_belied = _was_alarmed(status) or any(each.kind not in _NOT_OF_FATIGUE for each in status.alerts)
    if view.tone == "blind" or (is_belied and outlook in ("fine", "unknown")):
        return view
    words = _outlook_words(verdict)
    # A row of calm bars would say that all is well.
    steps = _steps(forecast) if forecast and (outlook == "fine" or "warning" in _steps(forecast)) else []
    return replace(
        view,
        outlook=("Outlook" if steps else "") if _is_said(words, view, language) else words,
        risk=_risk_words(verdict.lapse_risk, may_reassure=outlook == "fine"),
        steps=steps,
        horizon=length(60 * forecast.ahead[-1].minutes) if forecast and steps else "",
    )


def _is_said(words: str, view: View, language: Language) -> bool:
    return words == view.text or "\n".join(_sentences(language.show(words))) == view.text


def _sentences(text: str) -> list[str]:
    return _SENTENCE_END.split(text)


def _outlook_of(verdict: Verdict) -> str:
    if verdict.warn and verdict.outlook != "watch":
        return "tired"
    return verdict.outlook or "fine"


def _outlook_words(verdict: Verdict) -> str:
    """The monitor's own sentence where it tells how long: until a break, or free of fatigue."""
    outlook = _outlook_of(verdict)
    if outlook == "fine" or (verdict.warn and verdict.text):
        return verdict.text
    return _OUTLOOKS[outlook].text


def _risk_words(lapse_risk: float | None, may_reassure: bool) -> str:
    if lapse_risk is None or (lapse_risk < _REASSURING_RISK and not may_reassure):
        return ""
    # Tenths are as fine as the figure is, and it is never certain either way.
    tenths = min(9, round(10 * lapse_risk))
    if not tenths:
        return "Risk of attention slipping: under 1 in 10"
    return phrase("Risk of attention slipping: {n} in 10", n=str(tenths))


def _was_alarmed(status: LiveStatus) -> bool:
    return status.closure_alarm_ago_s is not None and status.closure_alarm_ago_s < _NOT_CLEAR_FOR_S


def _alerting(alert: Alert, language: Language) -> View:
    icon, title = _HEADLINES.get(alert.kind, ("triangle", kind_name(alert.kind)))
    tone = "blind" if alert.kind in BLIND and alert.level != "critical" else alert.level
    # What the title has said is not said again, and each sentence gets a line.
    english, lines = _sentences(alert.text), _sentences(language.show(alert.text))
    is_repeated = title.lower() in english[0].lower() and len(lines) == len(english)
    return View(tone, icon, title, "\n".join(lines[1:] if is_repeated else lines))


def _quiet(status: LiveStatus) -> View:
    if status.vehicle and not status.vehicle.moving:
        return View("paused", "pause", "Standing by", "Alerts pause at low speed")
    outlook = _outlook_of(status.verdict) if status.verdict else "fine"
    if status.calibrating and outlook in ("fine", "unknown"):
        text = "Looking for your eyes" if status.eyes == "unknown" else "Look at the road as usual"
        return View("calibrating", "scan", "Calibrating", text)
    if _was_alarmed(status):
        minutes = int((status.closure_alarm_ago_s or 0) // 60)
        text = phrase("Wake-up alarm {span} ago", span=f"{minutes} min") if minutes else "Wake-up alarm just now"
        return View("warning" if outlook == "tired" else "notice", "cup", "Take a break", text)
    return _OUTLOOKS[outlook]


def _steps(forecast: Forecast) -> list[str]:
    return ["warning" if step.blink_number >= forecast.threshold else "calm" for step in forecast.ahead]


def _readouts(status: Status, unit: SpeedUnit) -> list[Readout]:
    hours, minutes = divmod(int(status.driving_s // 60), 60)
    kinds = {alert.kind for alert in status.alerts}
    value, scale = (f"{hours}:{minutes:02}", "h") if hours else (str(minutes), "min")
    readouts = [Readout("Since break", value, scale, "warning" if "break_due" in kinds else "")]
    if vehicle := status.vehicle:
        if vehicle.speed_kmh is None or vehicle.signal != "ok":
            readouts.append(Readout("Speed", "", "No signal", "warning"))
        else:
            readouts.append(Readout("Speed", f"{vehicle.speed_kmh / KMH_IN[unit]:.0f}", unit))
        if vehicle.headway_s is not None:
            tone = "warning" if "headway_low" in kinds else ""
            readouts.append(Readout("Gap ahead", f"{vehicle.headway_s:.1f}", "s", tone))
    return readouts
