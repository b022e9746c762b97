"""The `alerts` section of the config. docs/alerts.md describes each timer."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, Field, ValidationInfo, model_validator


def _beside_the_config(path: Path, info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", "")) / path.expanduser()


# A path in any section. A relative one starts at the config's folder.
ConfigPath = Annotated[Path, AfterValidator(_beside_the_config)]


class AlertSettings(BaseModel, extra="forbid", frozen=True, allow_inf_nan=False):
    endpoint: str = "tcp://127.0.0.1:5556"
    microsleep_s: float = Field(default=1.0, ge=0.5, le=3)
    sleep_s: float = Field(default=3.0, ge=1, le=10)
    unresponsive_s: float = Field(default=6.0, ge=2, le=30)
    distraction_s: float = Field(default=3.0, ge=1, le=30)
    distraction_from_kmh: float = Field(default=20.0, ge=0, le=80)
    eyes_not_visible_s: float = Field(default=5.0, ge=1, le=60)
    break_due_min: float = Field(default=120.0, gt=0, le=1440)
    break_min: float = Field(default=15.0, gt=0, le=240)

    @model_validator(mode="after")
    def _closures_escalate(self) -> "AlertSettings":
        if not self.microsleep_s < self.sleep_s < self.unresponsive_s:
            raise ValueError("microsleep_s, sleep_s and unresponsive_s must rise in that order")
        return self
