"""One vehicle's state, from its latest status and connection. Pure."""

from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, Field, ValidationError

from alerts.fleet.records import Count, Words, storable
from alerts.incidents import BLIND
from alerts.incidents import priority_of as priority_of
from alerts.messages import LEVELS, Level
from alerts.report.records import Alert, Amount
from alerts.report.words import kind_name, outlook_name

MAX_STATUS_BYTES = 16_384
_MOST_CHARS, _MOST_ITEMS = 200, 12

Group = Literal["critical", "warning", "unmonitored", "offline", "notice", "fine"]
# The most urgent first.
GROUPS: dict[Group, str] = {
    "critical": "Critical",
    "warning": "Warning",
    "unmonitored": "Not monitored",
    "offline": "Offline",
    "notice": "Notice",
    "fine": "No alert",
}
_RANKS = {group: rank for rank, group in enumerate(GROUPS)}


class _Motion(BaseModel, allow_inf_nan=False):
    speed_kmh: Amount | None = None
    moving: bool | None = None
    signal: str = "ok"


class _Outlook(BaseModel, allow_inf_nan=False):
    outlook: str | None = None
    lapse_risk: Annotated[float, Field(ge=0, le=1)] | None = None


class _Sent(BaseModel):
    stream: Words
    alerts: Count


class _Payload(BaseModel, allow_inf_nan=False):
    monitor: str
    time: str | None = None
    driver: str | None = None
    simulated: bool | None = None
    calibrating: bool | None = None
    driving_s: Amount | None = None
    vehicle: _Motion | None = None
    alerts: list[Alert] | None = None
    forecast: _Outlook | None = None
    problems: list[str] | None = None
    build: str | None = None
    t: Amount | None = None
    drive: Count | None = None
    sent: _Sent | None = None
    sender: Words | None = None
    parked: bool | None = None


class Reported(NamedTuple):
    """A status, cut down to what the page shows. `fault` says why it tells nothing of the driver."""

    fault: str | None = None
    alerts: tuple[tuple[str, Level], ...] = ()
    time: str | None = None
    driver: str = ""
    outlook: str | None = None
    lapse_risk: float | None = None
    speed_kmh: float | None = None
    driving_s: float | None = None
    problems: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    build: str = ""
    t: float | None = None
    drive: int | None = None
    alarms: tuple[tuple[str, float], ...] = ()  # the kind and `since` of each critical alert
    sent: tuple[str, int] | None = None  # the bridge's stream, and how many alerts it has sent in it
    sender: str = ""  # differs between any two bridges
    moving: bool | None = None  # None with no speed signal
    parked: bool = False  # as the driver declared
    blind_s: float = 0.0  # how long an alert has said that the driver is not seen

    @property
    def alarm(self) -> str | None:
        """The most urgent critical alert."""
        return next((kind for kind, level in self.alerts if level == "critical"), None)


class Standing(NamedTuple):
    """`urgency` sorts the most urgent first."""

    urgency: tuple[float, int, float]
    group: Group
    headline: str
    is_current: bool = True


def read_status(payload: bytes) -> Reported:
    if len(payload) > MAX_STATUS_BYTES:
        return Reported(f"Its status is over {MAX_STATUS_BYTES:,} bytes")
    try:
        status = _Payload.model_validate_json(payload)
    except ValidationError:
        return Reported("Its status cannot be read")
    time = status.time and status.time[:_MOST_CHARS]
    problems = tuple(problem[:_MOST_CHARS] for problem in (status.problems or [])[:_MOST_ITEMS])
    build = (status.build or "")[:_MOST_CHARS]
    sent = (status.sent.stream, status.sent.alerts) if status.sent else None
    # An older bridge has only its stream to be known by.
    sender = status.sender or (status.sent.stream if status.sent else "")
    if status.monitor != "online" or status.alerts is None:
        fault = "Its status cannot be read" if status.monitor == "online" else "The monitor is not running"
        return Reported(fault, time=time, problems=problems, build=build, sent=sent, sender=sender)
    alerts = sorted(status.alerts, key=lambda alert: (-LEVELS.index(alert.level), priority_of(alert.kind)))
    motion, forecast = status.vehicle or _Motion(), status.forecast or _Outlook()
    remarks = {
        "Standing still": motion.moving is False,
        "Learning the driver's eyes": status.calibrating,
        "Simulated driver": status.simulated,
    }
    return Reported(
        alerts=tuple((alert.kind[:_MOST_CHARS], alert.level) for alert in alerts[:_MOST_ITEMS]),
        time=time,
        driver=storable(status.driver or ""),
        outlook=forecast.outlook and forecast.outlook[:_MOST_CHARS],
        lapse_risk=forecast.lapse_risk,
        speed_kmh=motion.speed_kmh,
        driving_s=status.driving_s,
        problems=problems,
        remarks=tuple(remark for remark, holds in remarks.items() if holds),
        build=build,
        t=status.t,
        drive=status.drive,
        alarms=tuple((storable(e.kind), e.since) for e in alerts[:_MOST_ITEMS] if e.level == "critical" and not e.test),
        sent=sent,
        sender=sender,
        moving=motion.moving if motion.signal == "ok" or motion.moving is False else None,
        parked=bool(status.parked),
        blind_s=max([0.0, *((status.t or 0.0) - each.since for each in alerts if each.kind in BLIND)]),
    )


def standing_of(
    online: bool | None,
    status: Reported | None,
    overdue: bool,
    alarmed_lately: bool,
    lost_during: str | None = None,
    doubt: str | None = None,
) -> Standing:
    """`online` and `status` are None where the broker has none. A `doubt` is a reason not to believe good news."""
    if lapse := _out_of_touch(online, status, overdue):
        group, why = lapse
        if alarm := (status and status.alarm) or lost_during:
            # It may have crashed, so it comes right after the alarms that are known to be sounding.
            headline = f"{why}. Lost during an alarm: {kind_name(alarm)}"
            return Standing((_RANKS["critical"] + 0.5, priority_of(alarm), 0), group, headline, False)
        return Standing((_RANKS["warning" if alarmed_lately else group], 0, 0), group, why, False)
    status = status or Reported()
    kind, level = next((alert for alert in status.alerts if alert[0] not in BLIND), (None, None))
    headline = ", ".join(kind_name(kind) for kind, _ in status.alerts)
    if level != "critical" and any(kind in BLIND for kind, _ in status.alerts):
        group = "unmonitored"
    elif alarmed_lately and level != "critical":
        group = "warning"
    elif level:
        group = level
    elif status.outlook in ("watch", "tired"):
        group, headline = "notice", outlook_name(status.outlook)
    else:
        group = "notice" if status.problems else "fine"
    if doubt:
        group, headline = min(group, "unmonitored", key=_RANKS.__getitem__), ". ".join(filter(None, (headline, doubt)))
    rank = min(_RANKS[group], _RANKS[level or "fine"], _RANKS["warning" if alarmed_lately else "fine"])
    return Standing((rank, priority_of(kind), -(status.lapse_risk or 0)), group, headline)


def _out_of_touch(online: bool | None, status: Reported | None, overdue: bool) -> tuple[Group, str] | None:
    if online is False:
        return "offline", "No connection"
    if status is None or online is None:
        return "unmonitored", "No status yet" if online else "Not known to be connected"
    if overdue:
        return "offline", "Has stopped reporting"
    return ("unmonitored", status.fault) if status.fault else None
