"""Whether the picture is the right way up. The landmarks cannot tell: they fit an upright face to an inverted one.

`python -m benchmarks.accuracy.upright` scores this on the clips that the method was chosen on, so expect worse.
"""

import math
from collections import deque
from typing import cast

import cv2
import numpy as np
from numpy.typing import NDArray

from alerts.phrases import phrase
from daemon.findings import Finding
from vision.frames import Image
from vision.settings import CameraSettings
from vision.tracker.crops import Crop, Points, network_pixels
from vision.tracker.engine import crop_around
from vision.tracker.model import Network

_DETECTOR_PX = 128
_AROUND_THE_FACE = 1.7
_NO_FACE_LOG_ODDS = -2.0
_LOOKS = 4
# A camera seldom turns, and each look costs four runs of the detector.
_AGAIN_AFTER_S = 10.0
# A little under the time between `aim` messages, so that each gets a look.
_EVERY_S = 0.4


class Upright:
    """The face detector was trained on upright faces, so it is surest of the quarter turn that makes one so."""

    def __init__(self, camera: CameraSettings) -> None:
        self._camera, self._detector = camera, Network("face_detector")
        self._log_odds: deque[NDArray[np.float64]] = deque(maxlen=_LOOKS)
        self._due_t = -math.inf

    @property
    def has_decided(self) -> bool:
        return len(self._log_odds) == _LOOKS

    def see(self, t: float, image: Image, points: Points | None) -> None:
        if t < self._due_t:
            return
        self._log_odds.append(latest := self._measure(image, points))
        is_settled = self.has_decided and not (_turns_for(latest) or self._turns())
        self._due_t = t + (_AGAIN_AFTER_S if is_settled else _EVERY_S)

    def findings(self) -> list[Finding]:
        """Empty if it is upright. Other findings of a turned picture would mislead."""
        if not (turns := self._turns()):
            return []
        # The picture is turned first, and then mirrored.
        rotate_deg = (self._camera.rotate_deg + 90 * (-turns if self._camera.mirrored else turns)) % 360
        how, cure = "upside down" if turns == 2 else "on its side", f"set camera.rotate_deg to {rotate_deg}"
        advice = phrase("Set camera.rotate_deg to {n}", n=str(rotate_deg))
        return [Finding("FAIL", "angle", f"the picture is {how}", cure, advice, "The picture is not upright")]

    def _turns(self) -> int:
        return _turns_for(np.mean(self._log_odds, axis=0)) if self.has_decided else 0

    def _measure(self, image: Image, points: Points | None) -> NDArray[np.float64]:
        """The log-odds of a face after 0 to 3 quarter turns clockwise."""
        height, width = image.shape[:2]
        area, possible = Crop(width / 2, height / 2, max(width, height)), range(4)
        if points is not None:
            face = crop_around(points)
            area = Crop(face.x, face.y, _AROUND_THE_FACE * face.width_px)
            # They do tell whether the line of the eyes lies or stands.
            possible = range(round(face.angle_rad / (math.pi / 2)) % 2, 4, 2)
        cut = cv2.resize(area.cut(image, 2 * _DETECTOR_PX), (_DETECTOR_PX,) * 2, interpolation=cv2.INTER_AREA)
        pixels = network_pixels(cast(Image, cv2.cvtColor(cut, cv2.COLOR_GRAY2BGR) if cut.ndim == 2 else cut))
        log_odds = np.full(4, _NO_FACE_LOG_ODDS)
        for turns in possible:
            log_odds[turns] = self._detector.run(np.rot90(pixels, -turns) - np.float32(127.5), 1 / 127.5)[1].max()
        return log_odds


def _turns_for(log_odds: NDArray[np.float64]) -> int:
    """0 also if no turn shows a face."""
    return int(log_odds.argmax()) if log_odds.max() > 0 else 0
