"""The `camera` and `vision` sections of the config."""

import re
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, model_validator


def is_ribbon(source: str) -> bool:
    """Whether a source is a Raspberry Pi's or a Jetson's ribbon camera, perhaps with its number."""
    return re.fullmatch(r"(rpicam|argus)(:[0-9])?", source.lower()) is not None


def is_camera(source: str) -> bool:
    """Whether a source is a device or a stream, rather than a file."""
    return (
        source.lower() in ("auto", "infrared")
        or is_ribbon(source)
        or source.isdecimal()
        or source.startswith(("/dev/video", "/dev/v4l/"))
        or ("://" in source or Path(source).is_char_device())
    )


class CameraSettings(BaseModel, extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True):
    source: str = Field(default="auto", min_length=1)
    width: int = Field(default=640, ge=160, le=3840)
    height: int = Field(default=480, ge=120, le=2160)
    fps: float = Field(default=30.0, ge=5, le=120)
    rotate_deg: Literal[0, 90, 180, 270] = 0
    mirrored: bool = False
    format: Literal["auto", "mjpg"] = "auto"
    focus_m: float = Field(default=0.7, ge=0.1, le=5)


class Seat(BaseModel, extra="forbid", frozen=True, allow_inf_nan=False):
    """Where the middle of the driver's face may be, in shares of the upright picture."""

    left: float = Field(default=0.0, ge=0, le=1)
    top: float = Field(default=0.0, ge=0, le=1)
    right: float = Field(default=1.0, ge=0, le=1)
    bottom: float = Field(default=1.0, ge=0, le=1)

    @model_validator(mode="after")
    def _has_area(self) -> "Seat":
        if self.left >= self.right or self.top >= self.bottom:
            raise ValueError("left must be less than right, and top less than bottom")
        return self


class VisionSettings(BaseModel, extra="forbid", frozen=True, allow_inf_nan=False):
    engine: Literal["litert", "mediapipe"] = "litert"
    skip_unchanged: bool = True
    eye_network: bool = True
    seat: Seat = Seat()
