"""An incident through the pipeline again."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Literal

from alerts.messages import Message
from alerts.report.records import Alert
from daemon.config import Config
from daemon.errors import UserError
from daemon.failures import Failures
from daemon.fitting import InlineForecasting
from daemon.incidents.file import CURE, FORMAT_KEY, MAX_BYTES, IncidentFile, decode, opens_an_object, unpacked
from daemon.pipeline import Pipeline
from daemon.pipeline.conditions import Conditions
from daemon.vehicle.state import VehicleState
from forecast.intervals import SAMPLES_PER_S

# A decision can fall on the next frame or sample.
_SAME_TIME_S = 0.25


def read_incident(path: Path) -> IncidentFile | None:
    """None if the file is something else, which is then for another reader to explain."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            head = file.read(4096)
            if not opens_an_object(head):
                return None
            data = head + file.read(MAX_BYTES)
        return decode(data, str(path)) if FORMAT_KEY.encode() in unpacked(data).replace(b"\0", b"") else None
    except OSError:
        return None


class _Replay(Pipeline):
    """The face is judged again. The vehicle, and the tiredness that built up over minutes, are as they were stored."""

    def __init__(self, incident: IncidentFile, config: Config, emit: Callable[[Message], None]) -> None:
        self.forecasting = InlineForecasting(config.forecast)
        super().__init__(config, self.forecasting, emit, failures=Failures(strict=True))
        self._stored = [conditions for conditions, _ in incident.samples]
        self._now = self._stored[0]
        self._motion = self._motion_at(0.0)
        self.driver.recall(incident.driver_memory)
        self._policy.recall(incident.policy_memory)
        self._guard = incident.guard_memory.copy()

    def _motion_at(self, t: float) -> VehicleState:
        self._now = now = self._stored[min(round(t * SAMPLES_PER_S), len(self._stored) - 1)]
        signal: Literal["ok", "stale"] = "ok" if now.speed_known else "stale"
        return VehicleState(now.speed_kmh, now.moving, signal, rolling=now.rolling, fastest_kmh=now.at_most_kmh)

    def _conditions(self) -> Conditions:
        return self._now


def replay_incident(incident: IncidentFile, config: Config | None = None) -> list[Message]:
    """Every message, ending with `summary`. The timers are the incident's own, unless a config sets them."""
    given = config.alerts if config else Config().alerts
    settings = incident.settings.model_copy(update={key: getattr(given, key) for key in given.model_fields_set})
    messages: list[Message] = []
    pipeline = _Replay(incident, Config(alerts=settings), messages.append)
    with closing(pipeline.forecasting):
        try:
            for frame in incident.frames:
                pipeline.advance((frame.samples_before - 1) / SAMPLES_PER_S)
                pipeline.observe(frame.observation)
            pipeline.advance((len(incident.samples) - 1) / SAMPLES_PER_S)
        except (ArithmeticError, IndexError, ValueError):
            raise UserError(f"the incident holds numbers that no monitor has measured; {CURE}") from None
    pipeline.publish("summary", {"frames": len(incident.frames), "inferences": 0})
    return messages


def own_alerts(incident: IncidentFile) -> list[Alert]:
    """Those that it was kept for. An earlier one has less than the full time before it here."""
    return [each for each in incident.alerts if each.active and not each.test and each.t >= incident.first_t - 0.001]


def missed(incident: IncidentFile, replayed: Iterable[Message]) -> list[Alert]:
    """Its own alerts that the replay did not give again, at the same level and time."""
    return _unmatched(own_alerts(incident), _raised(replayed))


def _raised(messages: Iterable[Message]) -> list[Alert]:
    return [Alert.model_validate(each) for each in messages if each["topic"] == "alert" and each["active"]]


def _unmatched(alerts: Iterable[Alert], others: Sequence[Alert]) -> list[Alert]:
    def is_same(alert: Alert, other: Alert) -> bool:
        return (alert.kind, alert.level) == (other.kind, other.level) and abs(alert.t - other.t) < _SAME_TIME_S

    return [alert for alert in alerts if not any(is_same(alert, other) for other in others)]


def comparison(incident: IncidentFile, replayed: Sequence[Message]) -> str:
    """In a sentence, for a person."""
    own, lost = own_alerts(incident), missed(incident, replayed)
    new = _unmatched(_raised(replayed), [each for each in incident.alerts if each.active])
    sentences = [f"The replay does not give what the monitor raised: {_listed(lost)}."] * bool(lost)
    sentences += [f"The replay raises what the monitor did not: {_listed(new)}."] * bool(new)
    return " ".join(sentences) or f"The replay gives what the monitor raised: {_listed(own)}."


def _listed(alerts: Iterable[Alert]) -> str:
    return ", ".join(f"{each.kind} ({each.level}) at {each.t:.1f} s" for each in alerts)
