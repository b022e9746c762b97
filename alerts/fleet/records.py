"""What a vehicle has sent, checked, so that no message can stop a batch from being stored. Pure."""

import hashlib
import json
from datetime import datetime, timezone
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, Field, ValidationError, field_validator

from alerts.messages import LEVELS, Level
from alerts.report.records import Amount
from alerts.report.words import moment

MAX_BYTES = 16_384
_MOST_CHARS = 200
# An earlier date comes from a clock that was never set.
EARLIEST_S = 1_735_689_600
CLOCKS_DIFFER_S = 120.0
_YEAR_9000_S = 221_845_392_000


def storable(text: str) -> str:
    """PostgreSQL takes no NUL, and neither database half a character."""
    return text[:_MOST_CHARS].replace("\0", "\ufffd").encode(errors="replace").decode()


Words = Annotated[str, AfterValidator(storable)]
Count = Annotated[int, Field(ge=0, lt=2**53)]


class Sent(BaseModel, allow_inf_nan=False, coerce_numbers_to_str=True):
    vehicle: Words
    id: Words = Field(min_length=1)
    t: Amount
    time: Words | None = None
    drive: Count | None = None
    driver: Words | None = None


class SentAlert(Sent):
    kind: Words
    level: Level = "warning"
    active: bool = True
    text: Words = ""
    since: Amount | None = None
    shut_s: Amount | None = None
    speed_kmh: Amount | None = None
    look: Words | None = None
    test: bool = False
    stream: Words | None = Field(default=None, exclude=True)
    number: Count | None = Field(default=None, exclude=True)

    @field_validator("level", mode="before")
    @classmethod
    def _unknown_is_a_warning(cls, level: object) -> object:
        return level if level in LEVELS else "warning"


class SentInterval(Sent):
    duration: Amount
    coverage: Annotated[float, Field(ge=0, le=1)]
    moving_s: Amount | None = None
    blink_number: Amount | None = None
    blinks: Count | None = None
    long_closures: Count | None = None
    mean_closure: Amount | None = None
    perclos: Amount | None = None
    yawns: Count | None = None
    drowsiness: Amount | None = None
    speed_kmh: Amount | None = None


class SentFeedback(Sent):
    kind: Words
    since: Amount
    wrong: bool


KINDS: dict[str, type[Sent]] = {"alert": SentAlert, "interval": SentInterval, "feedback": SentFeedback}


def read_sent(vehicle: str, topic: str, payload: bytes) -> Sent | None:
    """None if it cannot be read. The vehicle is the topic's, which the broker's access list enforces."""
    try:
        fields = json.loads(payload) if len(payload) <= MAX_BYTES and topic in KINDS else None
    except (ValueError, RecursionError):
        return None
    if not isinstance(fields, dict):
        return None
    fields = {key: storable(value) if isinstance(value, str) else value for key, value in fields.items()}
    fields |= {"vehicle": vehicle, "id": fields.get("id") or hashlib.sha256(payload).hexdigest()[:24]}
    try:
        return KINDS[topic].model_validate(fields)
    except ValidationError as error:
        return _without({detail["loc"][0] for detail in error.errors() if detail["loc"]}, KINDS[topic], fields)


def _without(odd: set[Any], kind: type[Sent], fields: dict[str, Any]) -> Sent | None:
    """An invalid optional field must not lose the alert."""
    try:
        return kind.model_validate({key: value for key, value in fields.items() if key not in odd})
    except ValidationError:
        return None


def unix_time(iso: str | None) -> float | None:
    when = moment(iso)
    try:
        return when.replace(tzinfo=when.tzinfo or timezone.utc).timestamp() if when else None
    except (ValueError, OverflowError):
        return None


def local_time(at: float) -> datetime:
    """In the office's time zone. It never fails, as an earlier release may have stored any number."""
    return datetime.fromtimestamp(min(max(at, 0.0), _YEAR_9000_S))


def happened_at(time: str | None, by_office: float | None, now: float) -> float | None:
    """The vehicle's own time, unless a status that was heard as it was sent shows that clock wrong. None if unknown."""
    own = unix_time(time)
    if by_office is not None and EARLIEST_S <= by_office <= now + CLOCKS_DIFFER_S:
        return own if own is not None and abs(own - by_office) < CLOCKS_DIFFER_S else by_office
    return own if own is not None and EARLIEST_S <= own <= now + CLOCKS_DIFFER_S else None
