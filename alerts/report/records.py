"""Messages as checked records, so that one odd message cannot break a page. docs/messages.md explains the fields."""

from typing import Annotated

from pydantic import BaseModel, Field, ValidationError, WrapValidator, field_validator

from alerts.messages import LEVELS, Level, Message
from alerts.phrases import Phrase, with_phrases

Amount = Annotated[float, Field(ge=0, lt=1e12)]
# pydantic would copy a phrase into a plain string, and so drop its id.
Text = Annotated[str, WrapValidator(lambda text, check: text if isinstance(text, Phrase) else check(text))]


class Record(BaseModel, frozen=True, allow_inf_nan=False):
    """`t` is 0 in a record that came inside another."""

    t: Amount = 0.0


class Sample(Record, frozen=True):
    ear: float | None = None
    eyes: str = "unknown"
    open_ear: Amount | None = None
    closed_below: Amount | None = None


class Yawn(Record, frozen=True):
    start: Amount
    duration: Amount


class Closure(Record, frozen=True):
    start: Amount
    duration: Amount


class Interval(Record, frozen=True):
    start: Amount
    duration: Amount
    blink_number: Amount | None
    blinks: int
    long_closures: int
    perclos: Amount | None
    yawns: int
    coverage: Amount
    speed_kmh: Amount | None = None
    moving_s: Amount | None = None

    @property
    def end(self) -> float:
        return self.start + self.duration


class Range(Record, frozen=True):
    blink_number: Amount
    low: Amount
    high: Amount


class Step(Range, frozen=True):
    minutes: Amount


class Forecast(Range, frozen=True):
    threshold: Amount
    predictions: dict[str, float | None] = {}
    weights: dict[str, Amount] = {}
    ahead: list[Step] = []
    warn: bool = False
    text: Text = ""
    # Drives stored by earlier versions have neither.
    lapse_risk: Annotated[float, Field(ge=0, le=1)] | None = None
    outlook: str | None = None


class Alert(Record, frozen=True):
    kind: str
    level: Level
    active: bool = True
    text: Text = ""
    since: Amount = 0.0
    # Drives stored by earlier versions have neither.
    shut_s: Amount | None = None
    speed_kmh: Amount | None = None
    test: bool = False
    eyes_shut: bool = False
    look: str | None = None
    away_s: Amount | None = None

    @field_validator("level", mode="before")
    @classmethod
    def _unknown_is_a_warning(cls, level: object) -> object:
        return level if level in LEVELS else "warning"


class Feedback(Record, frozen=True):
    kind: str
    since: Amount
    wrong: bool


class Sleepiness(Record, frozen=True):
    kss: Annotated[int, Field(ge=1, le=9)]
    outlook: str | None = None
    lapse_risk: Annotated[float, Field(ge=0, le=1)] | None = None


class HeadwayDay(Record, frozen=True):
    date: str
    headway: Amount


class Headway(Record, frozen=True):
    mean_s: Amount | None
    following_s: Amount
    limit_s: Amount
    days: list[HeadwayDay]
    declining: bool
    remaining_days: Amount | None


class Vehicle(Record, frozen=True):
    speed_kmh: Amount | None
    headway_s: Amount | None
    moving: bool
    signal: str
    activity: str = "unknown"


class Status(Record, frozen=True):
    time: str | None = None
    alerts: list[Alert]
    calibrating: bool
    eyes: str = "unknown"
    fps: Amount = 0.0
    forecast: Forecast | None = None
    driving_s: Amount = 0.0
    drive: int | None = None
    driver: str | None = None
    simulated: bool = False
    problems: list[Text] = []
    vehicle: Vehicle | None = None


_KINDS = (Sample, Yawn, Closure, Interval, Forecast, Alert, Feedback, Sleepiness, Headway, Status)
_BY_TOPIC = {kind.__name__.lower(): kind for kind in _KINDS}


def record_of(message: Message) -> Record | None:
    """None for a topic that no page shows, and for a message that breaks the contract."""
    kind = _BY_TOPIC.get(str(message.get("topic")))
    try:
        return kind.model_validate(with_phrases(message)) if kind else None
    except ValidationError:
        return None
