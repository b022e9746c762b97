"""The default engine: the model's networks run directly. It detects once, then tracks."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vision.frames import Image
from vision.tracker.crops import Crop, Points, network_pixels
from vision.tracker.detector import Detector, halves, tiles
from vision.tracker.driver_lock import DriverLock
from vision.tracker.engine import crop_around
from vision.tracker.geometry import head_axes, pose_deg
from vision.tracker.model import Network

# MediaPipe's older, smaller landmark network saves nothing worth having: it strays from this one as far as the optical
# flow does, and loses more faces. Half precision on ARM is untried.
_SIZE = 256
# A face that has just gone is sought often. An empty seat is not worth that.
_EAGER_SEARCH_S = 1.0
_EAGER_SEARCH_GAP_S, _SLOW_SEARCH_GAP_S = 0.09, 0.25
_SURVEY_GAP_S, _DOUBTFUL_SURVEY_GAP_S = 5.0, 0.5
# A knob or a fold of cloth can just pass for a face. So a face must be sure at first, and again now and then.
_SURE_LOGIT = 3.0
# A head that has turned out of sight shows an ear and the arm of its glasses, which pass more easily.
_TURNED_DEG, _SURE_AFTER_A_TURN_LOGIT, _TURNED_FOR_S = 40.0, 6.0, 10.0
_UNSURE_FOR_S = 3.0
# A fringe or a hand holds a real face near even odds, and far under them while the crop is still rough.
# A plainly open eye then decides.
_GONE_LOGIT, _HOPELESS_LOGIT = -2.5, -12.0


class LitertEngine:
    def __init__(self, lock: DriverLock, has_open_eye: Callable[[Image, Points], bool]) -> None:
        self._has_open_eye = has_open_eye
        self.inferences = 0
        self._lock = lock
        self._detector = Detector()
        self._network = Network("face_landmarks_detector")
        self._shape: tuple[int, ...] = ()
        self._tracking = False
        self._tracked_t = self._detected_t = self._surveyed_t = self._sure_t = self._turned_t = -math.inf

    def rests(self, t: float) -> bool:
        gap_s = _SLOW_SEARCH_GAP_S if t - self._tracked_t > _EAGER_SEARCH_S else _EAGER_SEARCH_GAP_S
        return not self._tracking and t - self._detected_t < gap_s

    def landmarks(self, image: Image, t: float, moved_px: tuple[float, float] = (0.0, 0.0)) -> Points | None:
        if image.shape != self._shape:
            self._begin(image, t)
        driver = self._lock.driver if self._tracking else None
        self.inferences += 1
        points = None
        if driver is not None:
            self._tracked_t = t
            driver = replace(driver, x=driver.x + moved_px[0], y=driver.y + moved_px[1])
            self._lock.driver = driver
            points = self._survey(image, t)
            if points is None:
                points = self._confirm(image, driver, t)
        if points is None:
            self._tracking = False
            points = self._search(image, t)
            if points is not None and self._surveyed_t == -math.inf:
                # The first face found need not be the best, and must not be reported before that is known.
                self._lock.follow(crop_around(points), t)
                better = self._survey(image, t)
                points = points if better is None else better
        if points is not None and self._lock.has_drifted_to_passenger(crop_around(points)):
            points = None
        self._tracking = points is not None
        if points is not None:
            self._lock.follow(crop_around(points), t)
            yaw_deg, _, _ = pose_deg(*head_axes(points).tolist())
            self._turned_t = t if abs(yaw_deg) > _TURNED_DEG else -math.inf
        return points

    def _begin(self, image: Image, t: float) -> None:
        self._shape = image.shape
        self._lock.begin(image.shape[1], image.shape[0])
        left, top, right, bottom = self._lock.region
        # A face whose middle is at the region's edge reaches beyond it.
        side = min(1.3 * max(right - left, bottom - top), max(image.shape[:2]))
        self._whole = Crop((left + right) / 2, (top + bottom) / 2, side)
        self._halves = halves(left, top, right, bottom) or [self._whole]
        self._tiles = itertools.cycle(tiles(left, top, right, bottom))
        self._tracking = False
        self._tracked_t = t
        self._detected_t = self._surveyed_t = -math.inf

    def _survey(self, image: Image, t: float) -> Points | None:
        """Now and then, check that the tracked face is still the likeliest to be the driver's."""
        if t - self._surveyed_t < (_DOUBTFUL_SURVEY_GAP_S if self._lock.in_doubt else _SURVEY_GAP_S):
            return None
        self._surveyed_t = t
        # A face that is even too small for the halves matters only while the one that is followed is as small.
        areas = [*self._halves, next(self._tiles)] if self._lock.too_far else self._halves
        rival = self._lock.survey([face for area in areas for face in self._detector.faces(image, area)], t)
        if rival is None:
            return None
        points = self._settle(image, rival, t)
        return points if self._lock.try_takeover(None if points is None else crop_around(points), t) else None

    def _search(self, image: Image, t: float) -> Points | None:
        self._detected_t = t
        last = self._lock.driver
        areas = [self._whole, next(self._tiles)]
        if last is not None and t - self._tracked_t < _EAGER_SEARCH_S and not self._lock.too_far:
            areas = [Crop(last.x, last.y, 2 * last.width_px)]
        for area in areas:
            face = self._lock.choose(self._detector.faces(image, area), t)
            if face is not None:
                if (points := self._settle(image, face, t)) is not None:
                    return points
                # What is not quite a face costs two runs each time, and will not be one a moment later.
                self._detected_t = t + _EAGER_SEARCH_GAP_S * 2
        return None

    def _settle(self, image: Image, face: Crop, t: float) -> Points | None:
        """The detector's box is rough, and a first reading from it can pass for a blink. So look twice."""
        rough, logit = self._points_in(image, face)
        if logit < _HOPELESS_LOGIT:
            return None
        points, logit = self._points_in(image, crop_around(rough))
        return points if self._is_sure(image, points, logit, t) else None

    def _confirm(self, image: Image, crop: Crop, t: float) -> Points | None:
        points, logit = self._points_in(image, crop)
        sure = self._is_sure(image, points, logit, t)
        return points if sure or (logit > _GONE_LOGIT and t - self._sure_t < _UNSURE_FOR_S) else None

    def _is_sure(self, image: Image, points: Points, logit: float, t: float) -> bool:
        turned_away = not self._tracking and t - self._turned_t < _TURNED_FOR_S
        if logit > (_SURE_AFTER_A_TURN_LOGIT if turned_away else _SURE_LOGIT) or (
            logit > _GONE_LOGIT and self._has_open_eye(image, points)
        ):
            self._sure_t = t
        return self._sure_t == t

    def _points_in(self, image: Image, crop: Crop) -> tuple[Points, float]:
        """The landmarks, and the log-odds that there is a face at all."""
        mesh, presence_logit, _ = self._network.run(network_pixels(crop.cut(image, _SIZE)), 1 / 255)
        points = mesh.reshape(-1, 3)
        to_frame = crop.to_frame(_SIZE).astype(np.float32)
        points[:, :2] = points[:, :2] @ to_frame[:, :2].T + to_frame[:, 2]
        points[:, 2] *= crop.width_px / _SIZE
        return points, presence_logit.item()
