"""Which face is the driver's: the large, near one that stays. A face that has stayed in the seat is preferred."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from vision.settings import Seat
from vision.tracker.crops import Crop
from vision.tracker.passengers import Passengers, same_place

# Longer than the wait for `eyes_not_visible`, so the monitor never moves to another face unannounced.
_HOLD_S = 10.0
# A newcomer who is this much larger takes over at once. One who is only somewhat larger could be leaning forward,
# and must stay so, unless the first face has only just been found.
_LEANS_FOR_S = 3.0
_CLEARLY_LARGER, _LARGER = 1.4, 1.12
_SITS_BACK = 1.25  # a face that shrinks so much was leaning forward; a sleeper who sinks back shrinks less
_BEHIND_THE_SEAT = 0.6  # of the driver's size
_WORTH_MEASURING = 0.9  # the detector's sizes are rough
_USUAL_PLACE_COUNTS = 1.2
# The driver's place and size are averages over this long, so that a sleeper who sinks back is still the driver.
_AVERAGE_OVER_S = 120.0
_HAS_SAT_AFTER_S, _SETTLED_AFTER_S, _LONGEST_STEP_S = 1.0, 60.0, 2.0
# Of the seat region's diagonal. In a wide dashcam a driver's crop is 0.2 or more, and a rear passenger's about 0.1.
# A far camera can make a driver as small, so such a face is still watched if it has the pixels to be judged by.
_SMALLEST_DRIVER, _SMALL_DRIVER, _ENOUGH_PX = 0.08, 0.125, 130


class Place(NamedTuple):
    """Where the driver's face usually is, in shares of the picture's width. It is kept from drive to drive."""

    x: float
    y: float
    width: float


@dataclass
class _Occupant:
    person: int
    usual: Crop
    held_s: float = 0.0
    away_s: float = 0.0

    def fits(self, face: Crop) -> bool:
        smaller, larger = sorted((face.width_px, self.usual.width_px))
        return same_place(face, self.usual) and larger < _CLEARLY_LARGER * smaller

    def update(self, face: Crop, step_s: float) -> None:
        self.held_s, self.away_s = min(self.held_s + step_s, _AVERAGE_OVER_S), 0.0
        share, old = step_s / self.held_s, self.usual
        pairs = (old.x, face.x), (old.y, face.y), (old.width_px, face.width_px)
        self.usual = Crop(*(before + share * (now - before) for before, now in pairs))


def _may_be(driver: Crop, face: Crop) -> bool:
    return math.hypot(face.x - driver.x, face.y - driver.y) < driver.width_px


class DriverLock:
    def __init__(self, seat: Seat, place: Place | None = None) -> None:
        self.place = place
        self._seat, self._people = seat, 0
        self._occupant = _Occupant(0, Crop(0.0, 0.0, 0.0))
        self._former: _Occupant | None = None
        self.begin(1, 1)

    def begin(self, width_px: int, height_px: int) -> None:
        """Start afresh, as places in a picture of another size mean nothing."""
        seat, self._width_px = self._seat, width_px
        self.region = (seat.left * width_px, seat.top * height_px, seat.right * width_px, seat.bottom * height_px)
        self._forget_places()

    def camera_moved(self) -> None:
        self.place = None
        self._forget_places()

    def _forget_places(self) -> None:
        self.driver: Crop | None = None
        self.seen_t = -math.inf
        self._size_px, self._has_drifted = 0.0, False
        self._occupant = _Occupant(self.person, Crop(0.0, 0.0, 0.0))
        self._former = None
        self._passengers = Passengers()
        self._takeover_t: float | None = None

    @property
    def person(self) -> int:
        return self._occupant.person

    @property
    def too_far(self) -> bool:
        """Whether the face that is followed is too small to be in the driver's seat."""
        size_px = self._occupant.usual.width_px
        least = _SMALLEST_DRIVER if size_px >= _ENOUGH_PX else _SMALL_DRIVER
        return size_px < least * math.dist(self.region[:2], self.region[2:])

    @property
    def in_doubt(self) -> bool:
        return self.too_far or self._takeover_t is not None or self._previous_driver() is not None

    def follow(self, face: Crop, t: float) -> None:
        last, step_s = self.driver, max(min(t - self.seen_t, _LONGEST_STEP_S) if self.driver else 0.0, 1e-3)
        if last is not None and not self._occupant.fits(face):
            if self._former and self._previous_driver() is self._former and self._former.fits(face):
                self._occupant, self._former = self._former, None
            elif not _may_be(last, face):
                self._begin_new_driver(face)
            else:
                self._occupant.away_s += step_s
                if self.too_far or self._occupant.away_s > min(max(self._occupant.held_s, _HOLD_S), _SETTLED_AFTER_S):
                    self._occupant, self._former = _Occupant(self.person, face), self._occupant
        if last is None or self._occupant.fits(face):
            self._occupant.update(face, step_s)
        # The last crop before a face is lost is often far too small.
        self._size_px = max(face.width_px, (last or face).width_px)
        self.driver, self.seen_t, self._has_drifted = face, t, False
        if self._occupant.held_s >= _AVERAGE_OVER_S:
            self._former = None
        if self._occupant.held_s >= _SETTLED_AFTER_S and not self.too_far:
            usual = self._occupant.usual
            self.place = Place(usual.x / self._width_px, usual.y / self._width_px, usual.width_px / self._width_px)

    def has_drifted_to_passenger(self, face: Crop) -> bool:
        """Whether the followed face is a passenger's by now. The landmarks slide to a face that passes in front."""
        if self.too_far or self._occupant.fits(face) or not self._passengers.surely_hold(face):
            return False
        self.driver, self._has_drifted = self._occupant.usual, True
        return True

    def is_blocked(self, t: float) -> bool:
        """Whether the face that was followed a short while ago turned out to be a passenger's."""
        return self._has_drifted and t - self.seen_t < _SETTLED_AFTER_S

    def choose(self, faces: list[Crop], t: float) -> Crop | None:
        """The driver among the faces found after losing them, or at the start."""
        faces = [face for face in faces if self._in_seat(face)]
        driver, size_px = self.driver, self._occupant.usual.width_px
        if driver is not None and not self.too_far:
            if owners := [face for face in faces if self._is_established_driver(face)]:
                return max(owners, key=self._driver_score)
            faces = [face for face in faces if face.width_px > size_px / 2 and not self._is_passenger(face)]
            if t - self.seen_t < _HOLD_S:
                faces = [face for face in faces if _may_be(driver, face) or face.width_px > _CLEARLY_LARGER * size_px]
        return max(faces, key=self._driver_score, default=None)

    def survey(self, faces: list[Crop], t: float) -> Crop | None:
        """Note who else is there while the driver is tracked. Returns a face that is worth measuring, if any."""
        if (driver := self.driver) is None:
            return None
        others = [face for face in faces if self._in_seat(face) and not same_place(face, driver)]
        usual = self._occupant.usual
        if owner := next(filter(self._is_established_driver, others), None):
            return owner
        if not others and driver.width_px > _CLEARLY_LARGER * usual.width_px:
            self._passengers.lean_to(driver, t, usual.width_px)
        self._passengers.see(others, t, usual.width_px)
        best = max(others, key=self._driver_score, default=None)
        if best is None or self._score_ratio(best) < _WORTH_MEASURING:
            self._takeover_t = None
            return None
        return best

    def try_takeover(self, face: Crop | None, t: float) -> bool:
        """Whether the face from `survey` takes over, as the landmarks measure it. None if they found no face."""
        takeover_t, self._takeover_t = self._takeover_t, None
        if face is None:
            return False
        if not self._is_established_driver(face):
            if (lead := self._score_ratio(face)) <= _LARGER:
                return False
            if takeover_t is None:
                at_once = lead >= _CLEARLY_LARGER or self._occupant.held_s <= _LEANS_FOR_S
                may_lean_s = 0.0 if self.too_far else self._passengers.may_lean_s(face, t)
                takeover_t = t + max(may_lean_s, 0.0 if at_once else _LEANS_FOR_S)
            if t < takeover_t:
                self._takeover_t = takeover_t
                return False
            self._passengers = Passengers()
            self._passengers.see([self.driver] if self.driver else [], t, face.width_px)
            self._begin_new_driver(face)
        self.follow(face, t)
        return True

    def _begin_new_driver(self, face: Crop) -> None:
        self._people += 1
        has_sat = self._occupant.held_s >= _HAS_SAT_AFTER_S and not self.too_far
        self._occupant, self._former = _Occupant(self._people, face), self._occupant if has_sat else self._former

    def _previous_driver(self) -> _Occupant | None:
        """The driver to return to as soon as they reappear, if the followed face may be someone else's."""
        driver, occupant, former = self.driver, self._occupant, self._former
        if driver is None:
            return None
        if former and self._size_px <= _LARGER * former.usual.width_px:
            has_sat_back = _SITS_BACK * self._size_px < occupant.usual.width_px
            if has_sat_back or former.held_s > occupant.held_s:
                return former
        if occupant.fits(driver):
            return None
        # What passed for a new way of sitting may have been a long lean by someone else, which is now ending.
        leaned = former and former.person == occupant.person and not self._passengers.surely_hold(former.usual)
        return former if leaned else occupant

    def _is_established_driver(self, face: Crop) -> bool:
        previous = self._previous_driver()
        if (
            previous
            and self.driver
            and not same_place(self.driver, previous.usual)
            and same_place(face, previous.usual)
        ):
            # The usual size may be that of someone who leaned there. A face behind the seat is smaller still.
            return face.width_px > _BEHIND_THE_SEAT * previous.usual.width_px
        return self._occupant.fits(face) or (previous is not None and previous.fits(face))

    def _score_ratio(self, face: Crop) -> float:
        return self._driver_score(face) / self._driver_score(self._occupant.usual)

    def _driver_score(self, face: Crop) -> float:
        usual = self.place and Crop(*(share * self._width_px for share in self.place))
        return face.width_px * (_USUAL_PLACE_COUNTS if usual and same_place(face, usual) else 1.0)

    def _in_seat(self, face: Crop) -> bool:
        left, top, right, bottom = self.region
        return left <= face.x <= right and top <= face.y <= bottom

    def _is_passenger(self, face: Crop) -> bool:
        at_the_wheel = (
            self.driver is not None and same_place(face, self.driver) and not self._occupant.fits(self.driver)
        )
        return self._passengers.surely_hold(face) or (self._passengers.hold(face) and not at_the_wheel)
