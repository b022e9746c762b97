"""Messages as lines for a person."""

from rich.text import Text

from alerts.messages import Message

_LEVEL_STYLES = {"notice": "cyan", "warning": "bold yellow", "critical": "bold white on red"}


def clock(t: float) -> str:
    minutes, tenths = divmod(round(t * 10), 600)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{tenths / 10:04.1f}" if hours else f"{minutes}:{tenths / 10:04.1f}"


def timed_line(t: float, text: str, style: str) -> Text:
    return Text.assemble((f"{clock(t):>9}  ", "dim"), (text, style))


def event_line(message: Message) -> Text | None:
    """A line for a message that is an event, or None."""
    topic, style = message["topic"], ""
    if topic == "alert" and message["active"]:
        text = f"{message['level'].upper()} {message['kind']}: {message['text']}"
        text += " (the alarm check)" if message.get("test") else ""
        style = _LEVEL_STYLES[message["level"]]
    elif topic == "alert":
        text, style = f"{message['kind']} cleared", "green"
    elif topic == "feedback":
        text = f"the driver says that {message['kind']} at {clock(message['since'])} was wrong"
    elif topic == "closure":
        text = f"eyes shut for {message['duration']:.1f} s, from {clock(message['start'])}"
    elif topic == "yawn":
        text = f"yawn of {message['duration']:.1f} s"
    elif topic == "interval":
        number = "unknown" if message["blink_number"] is None else message["blink_number"]
        text = f"interval: blink number {number}, blinks {message['blinks']}, eyes seen {message['coverage']:.0%}"
        style = "dim"
    elif topic == "forecast":
        # A monitor of an earlier version sends no risk.
        risk = "" if message.get("lapse_risk") is None else f", risk of lapses {message['lapse_risk']:.0%}"
        text = (
            f"forecast: {message['blink_number']:.0f} ({message['low']:.0f} to {message['high']:.0f}), "
            f"threshold {message['threshold']:.0f}{risk}. {message['text']}"
        )
    else:
        return None
    return timed_line(message["t"], text, style)


def status_line(status: Message) -> Text:
    parts = [f"eyes {status['eyes']}", f"{status['fps']:.0f} fps"]
    parts += ["calibrating"] * status["calibrating"] + ["simulated driver"] * status["simulated"]
    if vehicle := status["vehicle"]:
        parts.append("no speed signal" if vehicle["speed_kmh"] is None else f"{vehicle['speed_kmh']:.0f} km/h")
    line = Text(", ".join([*parts, *status["problems"]]))
    for alert in status["alerts"]:
        line.append("  ").append(alert["kind"], _LEVEL_STYLES[alert["level"]])
    return line if status["alerts"] else line.append("  no alerts", "green")
