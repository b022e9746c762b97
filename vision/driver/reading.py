"""From what each frame shows to what the driver is doing. Pure: a live run and a replay both come through here."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

from vision.driver.calibration import SHUT_BELOW, Calibration, Opening
from vision.driver.closures import POSSIBLE, Closure, Closures
from vision.driver.dips import Dip
from vision.driver.looking import Look, Looking
from vision.driver.memory import DriverMemory
from vision.driver.mount import Mount
from vision.driver.mouth import WIDE_ABOVE, Mouth, Yawn
from vision.driver.preprocessing import Preprocessor
from vision.driver.road import Road
from vision.driver.states import StateFilter
from vision.observation import Face, Hidden, Observation

Eyes = Literal["open", "closed", "unknown"]

# After this long with nobody there, someone else may have sat down.
_ABSENCE_S, _NEW_SEATING_S = 10.0, 60.0
# At these odds a closure counts in full towards `microsleep`. Under them it falls behind, and over them it catches up.
_SURE_ODDS, _FASTEST_PACE = 4.0, 4.0
# Lids under the first openness count as low in full, and those over the second have reopened.
_LOW_BELOW, _REOPENED_ABOVE = 0.5, 0.7
# Mirrored lenses and photographs show open eyes that never move. People blink far more often than this.
_NO_BLINK_S = 120.0
LONGEST_BLINK_S = 0.5
_AWAKE_FOR_S = 6.0  # after a sign of life


class DriverState(NamedTuple):
    eyes: Eyes = "unknown"
    ear: float | None = None
    hidden: Hidden = "no_face"  # why the eyes are unknown
    shut_s: float = 0.0  # the length of the closure under way
    unexcused_s: float = 0.0  # read it as `confirmed_closure_s`
    off_road: bool = False  # looking elsewhere, or shut for longer than a blink
    # What this frame ended.
    blink: Dip | None = None
    closure: Closure | None = None
    closure_excused: bool = False
    yawn: Yawn | None = None
    # 1 for this driver's open eyes and 0 for their shut ones. None if they are unseen, or not yet learned.
    openness: float | None = None
    new_driver: bool = False  # true on one frame: the face, or the eyes after a gap, are not those seen before
    shut: float | None = None  # the probability that the eyes are shut, from 0 to 1
    low_s: float = 0.0  # how long the lids have been low with no sign of life; lids that are less low count for less
    sure_of_road: bool = True  # false while `off_road` may come of a wrongly learned straight-ahead, or a squint
    face_unseen_s: float = 0.0
    still_s: float = math.inf  # since the last sign of life: a blink, talk, or turns of the head to and fro
    yawning: bool = False
    look: Look | None = None  # None if the eyes are shut, or if nothing shows where they look
    camera_moved: bool = False  # from when the whole picture moved until a face has been seen for a while
    crossed_road: bool = False  # the look has just swept from one side to the other
    seen_since_camera_moved: bool = False  # if so, the camera is not why the face has gone

    @property
    def confirmed_closure_s(self) -> float:
        """The part of `shut_s` that is certain, and that no yawn explains. The field keeps its released name."""
        return self.unexcused_s


class Driver:
    def __init__(self, stored_calibration: Mapping[str, object] | None = None) -> None:
        self._t = self._present_t = 0.0
        self._person: int | None = None
        self._displaced: tuple[int | None, Calibration] | None = None  # whose face was followed before this one
        self._is_back = False  # after a gap that followed calibrated eyes
        self._mount, self._has_face = Mount(), False
        self._watching, self._forgot_once = True, False  # the first is of the latest frame with the driver in it
        self._begin(Calibration(stored_calibration))

    def _begin(self, calibration: Calibration) -> None:
        self.calibration = calibration
        self._preprocessor, self._mouth = Preprocessor(calibration), Mouth()
        self._low_s, self._alive_t, self._confirmed_closure_s, self._lids_still_s = 0.0, -math.inf, 0.0, 0.0
        self._forget_state()

    @property
    def closed_below_ear(self) -> float:
        calibration = self.calibration
        return calibration.shut_ear + SHUT_BELOW * (calibration.open_ear - calibration.shut_ear)

    @property
    def look_from_road_deg(self) -> tuple[float, float]:
        """Aside and down, on the latest frame with a face."""
        return self._preprocessor.head.from_ahead_deg[2:]

    def memory(self, t: float) -> DriverMemory:
        preprocessor = self._preprocessor
        timers_s = preprocessor.unblinking_s, self._lids_still_s, self._low_s, t - self._present_t
        return DriverMemory(self.calibration.memory(t), preprocessor.dips.memory(t), *timers_s)

    def recall(self, memory: DriverMemory) -> None:
        """Before the first update, for a memory of t = 0."""
        self.calibration.recall(memory.calibration)
        self._preprocessor.dips.recall(memory.dips)
        self._preprocessor.unblinking_s, self._lids_still_s = memory.unblinking_s, memory.lids_still_s
        self._low_s, self._present_t = memory.low_s, -memory.face_unseen_s

    def take_over(self, previous: "Driver") -> None:
        """Before the first update. Eyes that are in view as another name is chosen are not learned again."""
        if previous._t - previous._present_t < LONGEST_BLINK_S:
            self._person = previous._person
            self.calibration.take_over(previous.calibration.memory(previous._t))

    def stall(self) -> None:
        """Frames have stopped coming. Unlike a face that leaves the picture, that shows nothing of the driver."""
        self._preprocessor.stall()
        # What has only just begun may be a blink. If it is still there after one stall, it is kept through the next.
        if not self._watching and not self._forgot_once:
            self._forgot_once = True
            if max(self._closures.length_s, self._looking.off_road_s) < LONGEST_BLINK_S:
                self._forget_state()

    def interrupt(self) -> None:
        """A recording breaks off. What was under way ends unmeasured, and the next face may be numbered again."""
        self._person, self._displaced, self._mount = None, None, Mount()
        self._begin(self.calibration)

    def _forget_state(self) -> None:
        self._filter, self._looking = StateFilter(), Looking()
        self._closures, self._dozes = Closures(), Closures()  # the second leaves out eyes that are shut in a yawn

    def update(self, seen: Observation, moving: bool = True, shut_s: float = 0.0) -> DriverState:
        """The road is learned only while `moving`. `shut_s` is the length of a closure that the guard has alarmed."""
        seen = seen if seen.is_sound else seen._replace(ear=None, face=None, hidden="unclear")
        t, ear, face, hidden = seen[:4]
        present = face is not None or ear is not None
        new_driver = present and self._check_for_new_driver(t, face)
        if self._mount.has_just_moved(seen):
            self.calibration.road = self._preprocessor.head.road = Road()
            if not (present or self._mount.seen_since):
                self._begin(self.calibration)
        if hidden == "blocked" and not present and self._closures.length_s < LONGEST_BLINK_S:
            # The last frames were of a passenger, whose looks are nothing to go by.
            self._preprocessor.stall()
            self._forget_state()
        steps_s, features, opening, blink = self._preprocessor.update(seen, moving)
        probs, head = self._filter.update(steps_s, features), self._preprocessor.head
        if face and not self._mouth.may_squeeze_lids(t, face):
            probs = probs.without_squeezing()
        if shut_s:
            probs = probs.with_lids_shut(in_yawn=face is not None and face.mouth > WIDE_ABOVE)
        if face and opening and opening.openness > _LOW_BELOW:
            self._looking.measure(t, head)
        self._looking.update(t, probs, present)

        dozing, may_last = probs.blinking + probs.shut, opening is not None and probs.shut > POSSIBLE
        closure = self._closures.update(t, dozing + probs.squeezed, may_last, shut_s)
        excused = closure is not None and self._confirmed_closure_s < (self._t - closure.start) / 2
        self._dozes.update(t, dozing, may_last, shut_s)
        # With the face gone, waiting would bring no more evidence.
        pace = min(dozing / (1.0001 - dozing) / _SURE_ODDS, _FASTEST_PACE) if present else _FASTEST_PACE
        self._confirmed_closure_s = min(self._confirmed_closure_s + pace * (t - self._t), self._dozes.length_s)
        closed = self._closures.since is not None
        self._lids_still_s = 0.0 if blink or closed else self._lids_still_s + steps_s[0] * bool(face and opening)
        if ear is not None and (not opening or (not closed and probs.unseen > max(dozing, 0.5 - dozing))):
            opening, hidden = None, "unclear"
        if blink or probs.active > 0.8:
            self._alive_t, self._low_s = t, 0.0
        self._time_low_lids(t, opening, present)
        if opening and self._lids_still_s > _NO_BLINK_S:
            opening, hidden = None, "no_blinks"
        # The gaze of narrowed eyes is a guess, which is not worth a critical alarm to someone who is plainly awake.
        squints = opening and self._looking.may_squint and t - self._alive_t < _AWAKE_FOR_S
        self._t, self._present_t = t, t if present else self._present_t
        self._has_face = face is not None if present else self._has_face
        if opening and not closed and self._low_s < 1:
            self._mount.see_awake(t)
        if present:
            self._watching = bool(opening and opening.openness > _REOPENED_ABOVE and not self._looking.off_road)
            self._forgot_once &= not self._watching

        return DriverState(
            eyes="unknown" if opening is None else "closed" if closed else "open",
            ear=opening and ear,
            hidden=hidden,
            shut_s=self._closures.length_s,
            unexcused_s=min(self._confirmed_closure_s, self._closures.length_s),
            off_road=self._looking.off_road,
            blink=blink if opening else None,
            closure=closure,
            closure_excused=excused,
            yawn=self._mouth.update(t, face, probs.yawning),
            openness=None if opening is None or self.calibration.calibrating else opening.openness,
            new_driver=new_driver,
            shut=opening and dozing + probs.squeezed,
            low_s=self._low_s,
            sure_of_road=face is None or (head.road.is_sure(head.aim) and (head.turned_away or not squints)),
            face_unseen_s=t - self._present_t,
            still_s=t - self._alive_t,
            yawning=probs.yawning > 0.5,
            look=self._look(eyes_seen=opening is not None),
            camera_moved=self._mount.moved,
            crossed_road=self._looking.crossed_road,
            seen_since_camera_moved=self._mount.seen_since,
        )

    def _look(self, eyes_seen: bool) -> Look | None:
        """A head can show that the look is elsewhere. Only the eyes can show that it is on the road."""
        known = self._looking.off_road or (eyes_seen and self.calibration.road.ahead is not None)
        return self._looking.zone if known and self._has_face else None

    def _time_low_lids(self, t: float, opening: Opening | None, present: bool) -> None:
        """The clock waits while the eyes are covered. Lids that were low when the face went are taken to stay so."""
        if opening:
            lowness = (_REOPENED_ABOVE - opening.lowest) / (_REOPENED_ABOVE - _LOW_BELOW)
            self._low_s = 0.0 if lowness <= 0 else self._low_s + min(max(t - self._t, 0.0), 0.5) * min(lowness, 1.0)
        elif not present and self._low_s >= 0.5:
            self._low_s += t - self._t

    def _check_for_new_driver(self, t: float, face: Face | None) -> bool:
        """Start afresh if this may be someone else, and return whether it has turned out to be."""
        before, person = self._person, self._person if face is None else face.person
        self._person, absent_s, calibration = person, t - self._present_t, self.calibration
        if before not in (None, person):
            displaced, self._displaced, self._is_back = self._displaced, (before, calibration), False
            self._begin(displaced[1] if displaced and displaced[0] == person else calibration.for_next_driver(Road()))
            return True
        is_other = self._is_back and calibration.is_unlike_stored
        self._is_back &= calibration.calibrating
        if absent_s > _NEW_SEATING_S or (absent_s > _ABSENCE_S and self._closures.since is None):
            self._is_back |= not calibration.calibrating
            self._begin(calibration.for_next_driver(None if absent_s > _NEW_SEATING_S else calibration.road))
        return is_other
