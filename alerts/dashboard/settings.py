"""The `dashboard` section of the config."""

from typing import Literal

from pydantic import BaseModel, Field, field_validator

from alerts.report.words import SpeedUnit

MIN_TOKEN_CHARS = 16
_PLACEHOLDER = "paste 16 or more characters"


class DashboardSettings(BaseModel, extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True):
    host: str = Field(default="127.0.0.1", min_length=1)
    port: int = Field(default=8556, ge=0, le=65535)
    token: str | None = Field(default=None, repr=False)
    cab_needs_token: bool = False
    speed_unit: SpeedUnit = "km/h"
    theme: Literal["night", "day", "auto"] = "night"
    ask_sleepiness: bool = False

    @field_validator("token", mode="before")
    @classmethod
    def _hard_to_guess(cls, token: object) -> object:
        if token is not None and not isinstance(token, str):
            raise ValueError("put it in quotes")
        if token is not None and token.strip().lower() == _PLACEHOLDER:
            raise ValueError("that is the manual's example; make one with 'openssl rand -hex 12'")
        if token is not None and not MIN_TOKEN_CHARS <= len(token.strip()) <= 200:
            raise ValueError(
                f"it should have {MIN_TOKEN_CHARS} to 200 characters; make one with 'openssl rand -hex 12'"
            )
        return token and token.strip()
