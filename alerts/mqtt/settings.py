"""The `mqtt` section of the config."""

import ipaddress
import re
from typing import Literal

from pydantic import BaseModel, Field, field_validator, model_validator

from alerts.settings import ConfigPath

VEHICLE_ID = _LEVEL = r"[A-Za-z0-9_.:-]{1,64}"


class MqttSettings(BaseModel, extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True):
    host: str | None = None
    port: int | None = Field(default=None, ge=1, le=65535)
    vehicle_id: str | None = None
    topic_prefix: str = Field(default="lidwatch", max_length=200)
    protocol: Literal["5", "3.1.1"] = "5"
    status_s: float = Field(default=60.0, ge=1, le=3600)
    username: str | None = Field(default=None, min_length=1, max_length=10_000)
    password: str | None = Field(default=None, max_length=10_000, repr=False)
    tls: bool = True
    ca_file: ConfigPath | None = None
    cert_file: ConfigPath | None = None
    key_file: ConfigPath | None = None
    home_assistant: bool = False
    discovery_prefix: str = Field(default="homeassistant", max_length=200)

    @property
    def broker_port(self) -> int:
        return self.port or (8883 if self.tls else 1883)

    @property
    def overdue_s(self) -> float:
        """A status this old is not believed: two have been missed, with time to spare for a slow line."""
        return 2 * self.status_s + 30

    @field_validator("vehicle_id", "username", "password", mode="before")
    @classmethod
    def _not_a_number(cls, value: object) -> object:
        # YAML has already made 34 of 0042, and that is another vehicle.
        if value is not None and not isinstance(value, str):
            raise ValueError("put it in quotes, so that YAML keeps it as you wrote it")
        return value

    @field_validator("protocol", mode="before")
    @classmethod
    def _as_text(cls, value: object) -> str:
        return str(value).removesuffix(".0")

    @field_validator("host")
    @classmethod
    def _is_a_host(cls, host: str | None) -> str | None:
        if host is None or re.fullmatch(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?", host):
            return host
        try:
            return str(ipaddress.IPv6Address(host.strip("[]")))
        except ValueError:
            raise ValueError(
                "give a bare name or address, such as broker.example.com; 'port' and 'tls' are keys of their own"
            ) from None

    @field_validator("vehicle_id")
    @classmethod
    def _is_one_level(cls, name: str | None) -> str | None:
        if name is not None and not re.fullmatch(_LEVEL, name):
            raise ValueError("it is part of a topic, so use up to 64 letters, digits and - _ . :")
        return name

    @field_validator("topic_prefix", "discovery_prefix")
    @classmethod
    def _is_a_topic(cls, prefix: str) -> str:
        if not re.fullmatch(f"{_LEVEL}(/{_LEVEL})*/?", prefix):
            raise ValueError("use letters, digits and - _ . : with / between levels, such as acme/lidwatch")
        return prefix.removesuffix("/")

    @model_validator(mode="after")
    def _complete(self) -> "MqttSettings":
        if self.password is not None and self.username is None:
            raise ValueError("'password' needs a 'username'")
        if self.key_file and not self.cert_file:
            raise ValueError("'key_file' needs a 'cert_file'")
        if not self.tls and (self.ca_file or self.cert_file):
            raise ValueError("certificates have no effect with 'tls: false'; remove the one or the other")
        return self
