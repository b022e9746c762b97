"""Whether the driver seems to have got out. When in doubt, they have not."""

import math

from alerts.messages import Message

# A driver who slumps onto the button has pressed it well before this.
_EMPTY_AFTER_S = 5.0
# A standing GPS receiver reports a little speed.
_STANDING_KMH = 2.0
# A signal that is lost at speed, as in a tunnel, is no sign of a stop. One lost in a car park must not hold for good.
_STILL_MOVING_S = 60.0


class Seat:
    def __init__(self) -> None:
        self.is_empty = self.may_be_empty = False
        self._moving_until = -math.inf

    def is_moving(self, now: float) -> bool:
        """Only if a speed signal says so."""
        return now < self._moving_until

    def hear(self, status: Message, now: float) -> None:
        vehicle, alerts, unseen_s = status.get("vehicle"), status.get("alerts"), status.get("face_unseen_s")
        vehicle, alerts = vehicle if isinstance(vehicle, dict) else {}, alerts if isinstance(alerts, list) else []
        # The monitor knows a stray speed from a real one.
        speed_kmh = 0.0 if vehicle.get("activity") in ("stopped", "parked") else vehicle.get("speed_kmh")
        self.see(
            now,
            speed_kmh if isinstance(speed_kmh, int | float) else None,
            rolls=bool(vehicle.get("moving") or vehicle.get("rolling")),
            face_unseen_s=unseen_s if isinstance(unseen_s, int | float) else 0.0,
            is_blind=any(isinstance(each, dict) and each.get("kind") == "camera_fault" for each in alerts),
        )

    def see(self, now: float, speed_kmh: float | None, rolls: bool, face_unseen_s: float, is_blind: bool) -> None:
        if speed_kmh is not None:
            self._moving_until = now + _STILL_MOVING_S if rolls or speed_kmh > _STANDING_KMH else -math.inf
        # A camera that has failed shows no face either. Then only a speed signal can say that nobody is driving.
        self.may_be_empty = not self.is_moving(now) and not (is_blind and speed_kmh is None)
        self.is_empty = self.may_be_empty and face_unseen_s >= _EMPTY_AFTER_S
