"""What the cab's page and button may ask of the monitor, and what `status.controls` says of it."""

import unicodedata
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, Field, TypeAdapter, ValidationError

from alerts.messages import Message

# `done`, or why not.
Outcome = Literal["done", "alarm", "moving", "seated", "late", "invalid", "forbidden", "absent"]

MOST_NAME_CHARS = 100


def tidy_name(typed: str) -> str:
    """A name as it can be seen and typed again. Raises ValueError."""
    name = " ".join(unicodedata.normalize("NFC", typed).split())
    kinds = [unicodedata.category(each) for each in name]
    # Format characters have no shape. Some scripts need them between letters.
    if not set(kinds) - {"Cf", "Zs"} or len(name) > MOST_NAME_CHARS or {"Cc", "Cs"} & set(kinds):
        raise ValueError(f"a driver's name should have 1 to {MOST_NAME_CHARS} characters that can be printed")
    return name


class _Request(BaseModel, extra="forbid", frozen=True, allow_inf_nan=False, strict=True):
    pass


class Snooze(_Request, frozen=True):
    action: Literal["snooze"] = "snooze"
    on: bool = True


class Park(_Request, frozen=True):
    action: Literal["park"] = "park"


class SetVolume(_Request, frozen=True):
    action: Literal["volume"] = "volume"
    volume: float = Field(ge=0, le=1)


class ChooseDriver(_Request, frozen=True):
    """One who is stored, by the name as it is stored. None is the unnamed driver."""

    action: Literal["driver"] = "driver"
    name: str | None = Field(min_length=1, max_length=MOST_NAME_CHARS, pattern=r"^\P{Cc}*$")


class AddDriver(_Request, frozen=True):
    action: Literal["add_driver"] = "add_driver"
    name: Annotated[str, AfterValidator(tidy_name)]


class RenameDriver(_Request, frozen=True):
    """Of whoever drives now. None, or a name that is stored already, takes the present name off the cab's list."""

    action: Literal["rename_driver"] = "rename_driver"
    name: Annotated[str, AfterValidator(tidy_name)] | None


class CallWrong(_Request, frozen=True):
    """It names the alert that the driver was shown, as a newer one may have come since."""

    action: Literal["wrong"] = "wrong"
    kind: str
    since: float


class RateSleepiness(_Request, frozen=True):
    action: Literal["sleepiness"] = "sleepiness"
    kss: int = Field(ge=1, le=9)


class BeginCheck(_Request, frozen=True):
    action: Literal["check"] = "check"


class SetUp(_Request, frozen=True):
    """A page repeats it each second while its Set-up view is open."""

    action: Literal["setup"] = "setup"
    on: bool = True


Request = (
    Snooze
    | Park
    | SetVolume
    | ChooseDriver
    | AddDriver
    | RenameDriver
    | CallWrong
    | RateSleepiness
    | BeginCheck
    | SetUp
)
_REQUEST: TypeAdapter[Request] = TypeAdapter(Annotated[Request, Field(discriminator="action")])


def request_of(text: bytes) -> Request | None:
    try:
        return _REQUEST.validate_json(text)
    except ValidationError:
        return None


class LastAlert(BaseModel, frozen=True):
    kind: str
    since: float
    wrong: bool = False


class Controls(BaseModel, frozen=True, allow_inf_nan=False):
    """docs/messages.md explains the fields. The defaults are those of a monitor that has no controls."""

    address: str | None = None
    snoozed_s: float = Field(default=0.0, ge=0, le=3600)
    parked: bool = False
    leaving: bool = False
    seat_empty: bool = False
    volume: float = Field(default=1.0, ge=0.1, le=1)
    min_volume: float = Field(default=1.0, ge=0.1, le=1)
    last_alert: LastAlert | None = None
    rated_ago_s: float | None = None


def controls_in(status: Message) -> Controls:
    """Unreadable controls give the defaults, which silence nothing."""
    try:
        return Controls.model_validate(status.get("controls") or {})
    except ValidationError:
        return Controls()
