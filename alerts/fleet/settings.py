"""The `fleet` section of the config, which is the office's."""

import re
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import BaseModel, Field, ValidationInfo, field_validator

from alerts.mqtt.settings import VEHICLE_ID


class FleetSettings(BaseModel, extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True):
    database: str | None = Field(default=None, min_length=1, repr=False)
    keep_days: float = Field(default=90.0, ge=1, le=3650)
    webhook: str | None = Field(default=None, repr=False)
    notify: list[str] = Field(default=[], max_length=20, repr=False)
    vehicles: list[str] = Field(default=[], max_length=50_000)
    fault_min: float = Field(default=15.0, gt=0, le=1440)
    silent_days: float = Field(default=3.0, gt=0, le=365)
    public_name: str | None = Field(default=None, pattern=r"^[A-Za-z0-9.-]{1,253}$")

    @field_validator("vehicles", mode="before")
    @classmethod
    def _are_ids(cls, names: object) -> object:
        for name in names if isinstance(names, list) else ():
            if not isinstance(name, str) or not re.fullmatch(VEHICLE_ID, name):
                raise ValueError(f"{name!r} is no mqtt.vehicle_id; put each in quotes, as the vehicle's config has it")
        return names

    @field_validator("database")
    @classmethod
    def _a_path_is_beside_the_config(cls, where: str | None, info: ValidationInfo) -> str | None:
        if where is None or "://" in where or where.startswith("~"):
            return where
        return str(Path((info.context or {}).get("folder", "")) / where)

    @field_validator("webhook")
    @classmethod
    def _is_a_web_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        try:
            parts = urlsplit(url)
            is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_sound = False
        if not is_sound or not url.isascii() or not url.isprintable() or " " in url:
            raise ValueError("give an address that begins with https:// or http://, and has no spaces")
        return url
