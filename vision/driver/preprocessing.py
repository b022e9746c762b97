"""All that is measured and learned of one driver before the filter judges it. None of it depends on the filter."""

from typing import NamedTuple

from vision.driver.blinking import BlinkDetector
from vision.driver.calibration import SHUT_BELOW, Calibration, Opening
from vision.driver.dips import Dip
from vision.driver.features import FeatureReader, Features
from vision.driver.head import Head
from vision.observation import Observation

# A frame stands for no longer than the first. What has been out of sight for the second keeps its state.
_LONGEST_STEP_S, _SETTLES_IN_S = 0.5, 1.0
_STARES_AFTER_S = 30.0  # with no blink


class Preprocessed(NamedTuple):
    steps_s: tuple[float, float]  # how far the filter is to move on: for the lids, and for the rest
    features: Features
    opening: Opening | None  # None while the eyes are hidden or covered
    blink: Dip | None


class Preprocessor:
    def __init__(self, calibration: Calibration, blinking: BlinkDetector | None = None) -> None:
        self.calibration, self.head = calibration, Head(calibration.road)
        self.unblinking_s = 0.0  # of seen eyes
        self._blink_detector, self._features = blinking or BlinkDetector(), FeatureReader()
        self.dips = self._blink_detector.dips
        self._t = self._present_t = self._eyes_t = -float("inf")

    def stall(self) -> None:
        """The filter waits until something is seen again."""
        self._present_t = self._eyes_t = -float("inf")

    def update(self, seen: Observation, at_speed: bool = True) -> Preprocessed:
        t, ear, face = seen[:3]
        step_s, self._t = min(max(t - self._t, 0.0), _LONGEST_STEP_S), t
        self._present_t = self._present_t if ear is None and face is None else t
        calibration, lids, opening, blink = self.calibration, face.lids if face else None, None, None
        if face is not None:
            self.head.see(face)
        if lids and lids.covered:
            # The landmarks draw eyes on whatever covers them.
            seen, ear = Observation(t, None, face), None
        if ear is None:
            self.dips.forget()
        else:
            opening, self._eyes_t = calibration.opening(ear, lids), t
            blink = self._blink_detector.update(t, ear, lids, opening, calibration)
            self.unblinking_s = 0.0 if blink else self.unblinking_s + step_s
            if not self.head.turned_away:
                calibration.see(t, ear, lids, opening)
        if face is not None and (opening is None or opening.openness > 2 * SHUT_BELOW):
            calibration.road.learn(t, self.head.aim, at_speed, blinks=self.unblinking_s < _STARES_AFTER_S)
        features = self._features.read(seen, calibration, self.head, self.unblinking_s)
        steps_s = step_s * (t - self._eyes_t <= _SETTLES_IN_S), step_s * (t - self._present_t <= _SETTLES_IN_S)
        return Preprocessed(steps_s, features, opening, blink)
