"""What the rest of the monitor knows about the vehicle."""

from dataclasses import dataclass
from typing import Literal

# A crawl is driving. In `unknown` there is no signal, or it is lost, and the vehicle counts as moving.
Activity = Literal["driving", "stopped", "parked", "unknown"]
# Longer than most red lights.
PARKED_AFTER_S = 60.0


@dataclass(frozen=True, slots=True)
class VehicleState:
    """The defaults are those of a lost signal, which counts as moving."""

    speed_kmh: float | None = None
    moving: bool = True
    signal: Literal["ok", "stale"] = "stale"
    headway_s: float | None = None
    headway_low: bool = False
    decline_text: str | None = None
    damaged: int = 0  # lines and frames skipped since the start
    rolling: bool = True  # false only on evidence that the wheels stand still; a crawl is rolling but not moving
    utc_s: float | None = None  # Unix time, while a GPS fix is valid
    fastest_kmh: float | None = None  # of any source
    activity: Activity = "unknown"
    lost_standing: bool = False  # set by `Stops`: the signal is lost, and the vehicle stood when it went

    @property
    def at_most_kmh(self) -> float | None:
        """What a rule goes by that is silent at low speeds, so that one source which reads low silences nothing."""
        return self.speed_kmh if self.fastest_kmh is None else self.fastest_kmh
