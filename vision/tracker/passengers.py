"""Where the faces that are not the driver's have been seen."""

import math
from dataclasses import dataclass

from vision.tracker.crops import Crop

_KEPT_S = 120.0
# A face that turns up this soon after a front passenger has left their place is that passenger.
_MOVES_WITHIN_S = 10.0
# Once could be the detector's mistake.
_SURE_AFTER_S = 4.0
_CLOSELY = 0.3  # of a face's crop
# The longer someone has been a passenger, the longer a larger face of theirs is only a lean.
_LEAN_PER_S_KNOWN, _LONGEST_LEAN_S = 3.0, 60.0


def same_place(a: Crop, b: Crop) -> bool:
    return math.hypot(a.x - b.x, a.y - b.y) < 0.5 * max(a.width_px, b.width_px)


@dataclass
class _Sighting:
    face: Crop
    first_t: float
    last_t: float


class Passengers:
    def __init__(self) -> None:
        self._sightings: list[_Sighting] = []

    def see(self, faces: list[Crop], t: float, driver_px: float) -> None:
        """`faces` are all that there are now, but for the driver's."""
        self._sightings = [each for each in self._sightings if t - each.last_t < _KEPT_S]
        unknown = []
        for face in faces:
            if known := self._at(face):
                known.face, known.last_t = face, t
            else:
                unknown.append(face)
        first_t = min(self._left_a_place(t, driver_px), t)
        self._sightings += [_Sighting(face, first_t, t) for face in unknown]

    def lean_to(self, face: Crop, t: float, driver_px: float) -> None:
        """A near face is the only one in the picture. If a passenger has just gone from their place, it is theirs."""
        if (first_t := self._left_a_place(t, driver_px)) < t and not self._at(face):
            self._sightings.append(_Sighting(face, first_t, t))

    def hold(self, face: Crop) -> bool:
        return self._at(face) is not None

    def surely_hold(self, face: Crop) -> bool:
        """Closely, as the detector also finds faces in a shoulder or a headrest, past which a sleeper may slump."""
        sure = (each.face for each in self._sightings if each.last_t - each.first_t >= _SURE_AFTER_S)
        return any(math.hypot(face.x - a.x, face.y - a.y) < _CLOSELY * min(face.width_px, a.width_px) for a in sure)

    def may_lean_s(self, face: Crop, t: float) -> float:
        known = self._at(face)
        return min(_LEAN_PER_S_KNOWN * (t - known.first_t), _LONGEST_LEAN_S) if known else 0.0

    def _at(self, face: Crop) -> _Sighting | None:
        return next((each for each in self._sightings if same_place(face, each.face)), None)

    def _left_a_place(self, t: float, driver_px: float) -> float:
        """Since when a front passenger has been known who is missing now. Infinity if there is none."""
        gone = (each for each in self._sightings if 0 < t - each.last_t < _MOVES_WITHIN_S)
        in_front = (each for each in gone if each.face.width_px > driver_px / 2)
        return min((each.first_t for each in in_front if each.last_t - each.first_t >= _SURE_AFTER_S), default=math.inf)
