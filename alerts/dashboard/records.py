"""The messages as only the live page needs them. An invalid forecast must not hide the alerts."""

from typing import Annotated, Literal

from pydantic import (
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from alerts.controls import Controls, controls_in
from alerts.messages import Message
from alerts.phrases import with_phrases
from alerts.report.records import Amount, Forecast, Record, Status, Text

_NUMBERS = ("blink_number", "low", "high", "threshold")


class Verdict(Record, frozen=True):
    """The forecast's words. `outlook` is None from a monitor that is too old to give one."""

    outlook: Literal["unknown", "fine", "watch", "tired"] | None = None
    lapse_risk: Annotated[float, Field(ge=0, le=1)] | None = None
    warn: bool = False
    text: Text = ""

    @field_validator("outlook", "lapse_risk", "warn", "text", mode="wrap")
    @classmethod
    def _odd_is_unknown(cls, value: object, check: ValidatorFunctionWrapHandler, info: ValidationInfo) -> object:
        try:
            return check(value)
        except ValidationError:
            return {"outlook": "unknown", "lapse_risk": None, "warn": False, "text": ""}[str(info.field_name)]


class LiveStatus(Status, frozen=True):
    """`forecast` is there only with its blink numbers, and `verdict` whenever the monitor sent one."""

    verdict: Verdict | None = None
    closure_alarm_ago_s: Amount | None = None
    controls: Controls = Controls()

    @field_validator("controls", mode="before")
    @classmethod
    def _odd_is_none(cls, controls: object) -> Controls:
        return controls_in({"controls": controls})

    @model_validator(mode="before")
    @classmethod
    def _split_forecast(cls, fields: Message) -> Message:
        forecast = fields.get("forecast")
        if not isinstance(forecast, dict):
            return fields
        if _can_be_drawn(forecast):
            return fields | {"verdict": forecast}
        return fields | {"forecast": None, "verdict": forecast | {"outlook": forecast.get("outlook") or "unknown"}}


class Finding(Record, frozen=True):
    verdict: Literal["ok", "warn", "FAIL"]
    text: str
    advice: Text = ""
    brief: Text = ""


class Aim(Record, frozen=True):
    width: Amount
    height: Amount
    seat: dict[Literal["left", "top", "right", "bottom"], Amount] = Field(min_length=4)
    outlines: list[Annotated[list[tuple[float, float]], Field(min_length=3)]]
    findings: list[Finding] = Field(min_length=1)
    eyes: str
    shut_s: Amount
    sleep_s: float = Field(gt=0)
    would_raise: list[str]
    look: str | None = None


def _can_be_drawn(forecast: Message) -> bool:
    try:
        Forecast.model_validate(forecast)
    except ValidationError:
        return False
    return all(forecast.get(name) is not None for name in _NUMBERS)


def live_status(status: Message | Status) -> LiveStatus:
    """Raises ValidationError for a message that breaks the contract."""
    if isinstance(status, LiveStatus):
        return status
    fields = status.model_dump(exclude_unset=True) if isinstance(status, Status) else with_phrases(status)
    return LiveStatus.model_validate(fields)
