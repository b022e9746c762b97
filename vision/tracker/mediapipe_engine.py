"""The optional engine: the same model on the MediaPipe Tasks runtime."""

from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from vision.errors import VisionError
from vision.frames import Image
from vision.tracker.crops import Crop, Points
from vision.tracker.driver_lock import DriverLock
from vision.tracker.engine import crop_around
from vision.tracker.model import MODEL_PATH, native_logs_hidden


class MediapipeEngine:
    def __init__(self, lock: DriverLock) -> None:
        try:
            with native_logs_hidden():
                import mediapipe

                tasks = mediapipe.tasks
                options = tasks.vision.FaceLandmarkerOptions(
                    base_options=tasks.BaseOptions(model_asset_path=str(MODEL_PATH)),
                    running_mode=tasks.vision.RunningMode.VIDEO,
                )
                self._landmarker = tasks.vision.FaceLandmarker.create_from_options(options)
        except (ImportError, OSError, RuntimeError) as error:
            raise VisionError(
                f"the mediapipe engine cannot start ({error}); install lidwatch's 'mediapipe' extra and the "
                "libgl1, libegl1 and libgles2 packages, or set vision.engine to litert"
            ) from None
        self.inferences = 0
        self._mediapipe: Any = mediapipe
        self._lock = lock
        self._shape: tuple[int, ...] = ()
        self._stamp_ms = -1
        self._refused: Crop | None = None
        self._refused_t = 0.0

    def rests(self, t: float) -> bool:
        return False

    def landmarks(self, image: Image, t: float, moved_px: tuple[float, float] = (0.0, 0.0)) -> Points | None:
        height, width = image.shape[:2]
        if image.shape != self._shape:
            self._shape = image.shape
            self._lock.begin(width, height)
        if (last := self._lock.driver) and any(moved_px):
            self._lock.driver = replace(last, x=last.x + moved_px[0], y=last.y + moved_px[1])
        pixels = cv2.cvtColor(image, cv2.COLOR_BGR2RGB)
        if (other := self._refused) is not None:
            # Tasks cannot be told which face to follow, but it lets go of one that is painted over.
            cv2.circle(pixels, (round(other.x), round(other.y)), round(other.width_px / 2.5), (0, 0, 0), cv2.FILLED)
            self._refused = None
        self.inferences += 1
        self._stamp_ms = max(self._stamp_ms + 1, round(t * 1000))
        frame = self._mediapipe.Image(self._mediapipe.ImageFormat.SRGB, pixels)
        faces = self._landmarker.detect_for_video(frame, self._stamp_ms).face_landmarks
        if not faces:
            self._refused = other if t - self._refused_t < 1.0 else None
            return None
        points = np.array([(mark.x * width, mark.y * height, mark.z * width) for mark in faces[0]], np.float32)
        face = crop_around(points)
        if self._lock.choose([face], t) is None:
            self._refused, self._refused_t = face, t
            return None
        self._lock.follow(face, t)
        return points
