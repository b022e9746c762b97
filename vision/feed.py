"""Observations from a capture thread."""

import math
import time
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vision.camera import Camera
from vision.camera.health import CameraHealth
from vision.frames import Capture, Frame, Image
from vision.observation import Observation
from vision.settings import CameraSettings, VisionSettings
from vision.tracker import Tracker
from vision.tracker.crops import Points
from vision.tracker.driver_lock import Place

_CATCH_UP_FRAMES = 3
_REOPEN_USELESS_AFTER_S = 3.0
_PLACE_KEYS = [f"place_{name}" for name in Place._fields]


class Picture(NamedTuple):
    image: Image  # which may be grey
    points: Points | None  # from the latest run of the landmark network


class VideoFeed:
    def __init__(self, capture: Capture, camera: CameraSettings, vision: VisionSettings) -> None:
        self._capture, self._settings = capture, camera
        self._tracker = Tracker(vision)
        self._skips = vision.skip_unchanged
        # Most frames are cheap, so those that came during a run of the landmarks, and any blink in them, are caught up.
        capture.newest.room = _CATCH_UP_FRAMES if self._skips else 1
        self._image: Image | None = None

    @property
    def ended(self) -> bool:
        return self._capture.ended and self._capture.newest.empty

    @property
    def dropped(self) -> int:
        return self._capture.newest.dropped

    def remember(self) -> dict[str, float]:
        place = self._tracker.place
        return dict(zip(_PLACE_KEYS, place, strict=True)) if place else {}

    def recall(self, stored: Mapping[str, object]) -> None:
        shares = [value for key in _PLACE_KEYS if isinstance(value := stored.get(key), float)]
        if len(shares) == len(_PLACE_KEYS):
            self._tracker.place = Place(*shares)

    def start(self, began: float) -> None:
        self._capture.start(began)

    def next(self, timeout_s: float) -> Observation | None:
        frame = self._capture.newest.take(timeout_s)
        image = self._picture_in(frame) if frame else None
        if frame is None or image is None:
            return None
        self._image = image
        return self._tracker.observe(frame.t, image, lambda: frame.upright(self._settings))

    def picture(self) -> Picture | None:
        return None if self._image is None else Picture(self._image, self._tracker.points)

    def fault(self, t: float) -> str | None:
        return None

    def close(self) -> None:
        self._capture.close()

    def _picture_in(self, frame: Frame) -> Image | None:
        return frame.upright(self._settings, grey_will_do=self._skips)


class CameraFeed(VideoFeed):
    def __init__(self, capture: Camera, camera: CameraSettings, vision: VisionSettings) -> None:
        super().__init__(capture, camera, vision)
        self._camera = capture
        self._health = CameraHealth()
        self._useless_since = math.inf

    def fault(self, t: float) -> str | None:
        fault = self._health.fault(t)
        self._camera.restart_if_stuck(time.monotonic(), at_fault=fault is not None)
        return fault

    def _picture_in(self, frame: Frame) -> Image | None:
        image = super()._picture_in(frame)
        if image is not None and self._is_frozen(image):
            image = None
        if image is not None:
            self._health.see(frame.t, image.shape, self.dropped)
            self._useless_since = math.inf
        elif frame.t - self._useless_since > _REOPEN_USELESS_AFTER_S:
            self._camera.reopen()
            self._useless_since = math.inf
        else:
            self._useless_since = min(self._useless_since, frame.t)
        return image

    def _is_frozen(self, image: Image) -> bool:
        """Judged on the face, since a camera's on-screen clock goes on over a frozen picture."""
        face = self._tracker.face_in(image)
        before = None if face is None or self._image is None else self._tracker.face_in(self._image)
        if face is None or before is None or not np.array_equal(face, before):
            return False
        # A blank patch is a covered lens, where the tracker has not yet let go of the face.
        return bool(np.ptp(face, axis=(0, 1)).any())
