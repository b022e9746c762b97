"""What the vehicle is doing, also while its signal is lost. Alarms, breaks, set-up and reports go by this. Pure."""

import math
from dataclasses import replace

from daemon.vehicle.state import Activity, VehicleState

# A vehicle that stood as its signal went stays so for this long. It is not for good, as a receiver that fails in the
# depot must not silence the whole day.
_STANDS_UNSEEN_S: dict[Activity, float] = {"stopped": 10.0, "parked": 60.0}


class Stops:
    def __init__(self) -> None:
        self._stood: Activity | None = None  # at the latest reading
        self._standing_t = self._t = -math.inf  # the first is when it last surely stood

    def update(self, t: float, sensed: VehicleState, driver_sleeps: bool) -> VehicleState:
        """`sensed` is what the sources say by themselves."""
        if sensed.signal == "ok":
            self._stood = sensed.activity if sensed.activity in _STANDS_UNSEEN_S else None
            self._standing_t = self._t = t
            return sensed
        # A driver who has slept ever since has not driven off.
        if driver_sleeps and self._standing_t == self._t:
            self._standing_t = t
        self._t = t
        sensed = replace(sensed, lost_standing=self._stood is not None)
        if self._stood and t - self._standing_t < _STANDS_UNSEEN_S[self._stood]:
            return replace(sensed, moving=False, rolling=False, fastest_kmh=0.0, activity=self._stood)
        return sensed
