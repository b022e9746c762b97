"""Numbers and names as a person reads them."""

from datetime import datetime
from typing import Literal

SpeedUnit = Literal["km/h", "mph"]
KMH_IN: dict[SpeedUnit, float] = {"km/h": 1.0, "mph": 1.609344}

_KINDS = {
    "eyes_not_visible": "Eyes not seen",
    "headway_low": "Too close",
    "headway_decline": "Gap shrinking",
}
_PREDICTORS = {
    "arima": "ARIMA",
    "rbfnn": "RBF network",
    "kalman": "Kalman filter",
    "fuzzy": "Fuzzy model",
    "dlm": "Adaptive DLM",
    "trend": "Trend",
    "persistence": "Last value",
}
_OUTLOOKS = {"fine": "No fatigue expected", "watch": "Plan a break", "tired": "Tired"}


def outlook_name(outlook: str | None) -> str:
    return _OUTLOOKS.get(outlook or "", "Not known")


def predictor_name(name: str) -> str:
    return _PREDICTORS.get(name, name.replace("_", " ").replace("dlm", "DLM,"))


def chance(share: float) -> str:
    """In tenths, which is as fine as the risk is known."""
    tenths = round(10 * share)
    return "under 1 in 10" if tenths < 1 else "over 9 in 10" if tenths > 9 else f"about {tenths} in 10"


def kind_name(kind: str) -> str:
    return _KINDS.get(kind, kind.replace("_", " ").capitalize())


def clock(t: float) -> str:
    """A moment in a drive, such as 4:05 or 1:04:05."""
    minutes, seconds = divmod(int(t), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


def time_of_day(since_midnight_s: float, to_the_second: bool = True) -> str:
    minutes, seconds = divmod(int(since_midnight_s) % 86400, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if to_the_second else "")


def at(t: float, started: datetime | None) -> str:
    """A moment by the vehicle's clock, or from the start where there is none."""
    if started is None:
        return clock(t)
    return time_of_day(3600 * started.hour + 60 * started.minute + started.second + started.microsecond / 1e6 + t)


def times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def length(seconds: float) -> str:
    if round(seconds, 1) < 10:
        return f"{round(seconds, 1):g} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 10:
        return " ".join(f"{count} {unit}" for count, unit in ((minutes, "min"), (rest, "s")) if count)
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count)


def cut_short(name: str, read_s: float, stated_s: float) -> str:
    return f"{name} is cut short: only the first {length(read_s)} of its {length(stated_s)} could be read."


def moment(iso: str | None) -> datetime | None:
    try:
        return datetime.fromisoformat(str(iso).replace("Z", "+00:00"))
    except ValueError:
        return None


def date(iso: str | None) -> str:
    """In the time zone that the vehicle was in."""
    when = moment(iso)
    return f"{when:%a} {when.day} {when:%b %Y, %H:%M}" if when else "Date unknown"
