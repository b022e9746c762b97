"""The `forecast` section of the config."""

from typing import Literal

from pydantic import BaseModel, Field, field_validator, model_validator

from forecast.intervals import SAMPLES_PER_S

PredictorName = Literal[
    "arima", "rbfnn", "kalman", "fuzzy", "dlm", "dlm_level", "dlm_spline", "dlm_second_order", "trend"
]
PAPER_PREDICTORS: tuple[PredictorName, ...] = ("arima", "rbfnn", "kalman")
# Those for any series. The blink number has the trend model too.
DEFAULT_PREDICTORS: tuple[PredictorName, ...] = (*PAPER_PREDICTORS, "fuzzy", "dlm")


class ForecastSettings(BaseModel, extra="forbid", frozen=True, allow_inf_nan=False):
    interval_s: float = Field(default=300.0, ge=1, le=3600)
    predictors: tuple[PredictorName, ...] = (*DEFAULT_PREDICTORS, "trend")
    # Shares of the interval with the eyes closed, so that they hold for any `interval_s`.
    threshold_floor: float = Field(default=0.08, gt=0, lt=1)
    threshold_ceiling: float = Field(default=0.12, gt=0, lt=1)

    @property
    def interval_samples(self) -> int:
        return round(self.interval_s * SAMPLES_PER_S)

    @property
    def general_predictors(self) -> tuple[PredictorName, ...]:
        """Those that also suit a series of something other than blink numbers."""
        return tuple(name for name in self.predictors if name != "trend")

    @field_validator("predictors", mode="before")
    @classmethod
    def _is_a_list(cls, names: object) -> object:
        if not isinstance(names, list | tuple) or not names:
            raise ValueError("give a list of one or more, such as [arima, rbfnn, kalman]")
        return names

    @field_validator("predictors")
    @classmethod
    def _each_once(cls, names: tuple[PredictorName, ...]) -> tuple[PredictorName, ...]:
        return tuple(dict.fromkeys(names))

    @model_validator(mode="after")
    def _floor_under_ceiling(self) -> "ForecastSettings":
        if self.threshold_floor > self.threshold_ceiling:
            raise ValueError(
                f"threshold_floor ({self.threshold_floor:g}) is over threshold_ceiling ({self.threshold_ceiling:g}); "
                "lower the one or raise the other"
            )
        return self
