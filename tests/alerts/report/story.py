"""Made-up messages and eye traces for the tests of the report, the dashboard and the bridge."""

import math
from datetime import date, timedelta

from tests.daemon.store.drives import interval, message

AWKWARD_NAMES = ["<script>document.title='ran'</script>", "=1+1", '"><img src=x> {{ 7*7 }} &amp; Zoë']


def alert(t, kind="sleep", level="critical", text="Wake up!", active=True, since=None):
    return message("alert", t, kind=kind, level=level, active=active, text=text, since=t if since is None else since)


def episode(start, end, *args):
    return [alert(start, *args), alert(end, *args, active=False, since=start)]


def seen(t, blink_number=90, **fields):
    return interval(t, blink_number) | {"coverage": 1.0} | fields


def forecast(t, value=100.0, rise=0.0, warn=False, text="No fatigue expected in the next 30 min"):
    def step(n):
        return {
            "blink_number": value + n * rise,
            "low": 0.8 * value + 0.6 * n * rise,
            "high": 1.2 * value + 1.3 * n * rise,
        }

    weights = {"arima": 0.31, "rbfnn": 0.09, "kalman": 0.24, "fuzzy": 0.14, "dlm": 0.22}
    return message(
        "forecast",
        t,
        **step(0),
        threshold=240.0,
        predictions=dict.fromkeys(weights, value),
        weights=weights,
        ahead=[{"minutes": 5.0 * (n + 1), **step(n)} for n in range(6)],
        minutes_to_threshold=None,
        warn=warn,
        text=text,
    )


def headway(t, mean_s=1.8, following_s=200.0, declining=False):
    days = [{"date": str(date(2030, 4, 10) + timedelta(n)), "headway": 2.2 * 0.98**n} for n in range(21) if n % 7 < 5]
    verdict = {"declining": declining, "remaining_days": 12.0 if declining else None}
    return message("headway", t, mean_s=mean_s, following_s=following_s, limit_s=1.0, days=days, **verdict)


def vehicle(speed_kmh=88.0, headway_s=1.9, moving=True):
    signal = "stale" if speed_kmh is None else "ok"
    return {"speed_kmh": speed_kmh, "headway_s": headway_s, "moving": moving, "signal": signal, "damaged": 0}


def status(*alerts, t=100.0, **fields):
    usual = {"calibrating": False, "eyes": "open", "fps": 30.0, "dropped": 0, "forecast": None, "driving_s": 100}
    usual |= {"drive": None, "driver": None, "simulated": False, "problems": [], "vehicle": None}
    return message("status", t, alerts=list(alerts), **usual | fields)


def long_drive():
    """Three hours in which the driver tires, with a spell of camera trouble."""
    messages = [
        *episode(3060, 3480, "camera_fault", "warning", "No picture from the camera. Check its plug"),
        *episode(5000, 5006, "headway_low", "warning", "Keep your distance!"),
        alert(7200, "break_due", "notice", "You have driven a long time. Take a break"),
        alert(8701, "fatigue_forecast", "warning", "Take a break within 15 min"),
        *episode(10_300, 10_304, "microsleep", "warning", "Open your eyes!"),
        *episode(10_302, 10_304),
        *(message("yawn", t, start=t - 4, duration=4.0) for t in (8000, 9100, 9900)),
    ]
    for n in range(1, 37):
        level = 80 + 0.5 * max(0, n - 16) ** 2
        coverage = {11: 0.2, 12: 0.4}.get(n, 0.98)
        number = round(level + 16 * math.sin(2.3 * n)) if coverage > 0.5 else None
        messages.append(seen(300 * n, number, coverage=coverage, speed_kmh=80 + 20 * math.sin(n / 3)))
        messages += [forecast(300 * n, level + 4), headway(300 * n, 2 + 0.5 * math.cos(n), declining=True)]
    return [each | {"seq": seq} for seq, each in enumerate(sorted(messages, key=lambda each: each["t"]))]


def write_trace(path, length_s, shut=(), unseen=()):
    """An eye trace at 30 fps. `shut` and `unseen` hold (start, end)."""

    def ear(t):
        if any(start <= t < end for start, end in unseen):
            return ""
        return 0.05 if any(start <= t < end for start, end in shut) else 0.3

    path.write_text("t,ear\n" + "".join(f"{n / 30:.4f},{ear(n / 30)}\n" for n in range(round(30 * length_s))))
    return path
