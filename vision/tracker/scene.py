"""Whether the camera has moved, from the cab behind the driver. Its coarse outlines are kept in memory alone.

The wait of 12 s lets a driver who has fallen onto it hear the alarm first. Then `camera_fault` replaces that alarm, but
only if the eyes were open when the picture moved and were not seen again.
"""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from vision.frames import Image
from vision.tracker.crops import Crop
from vision.tracker.visibility import why_no_face

_Edges = NDArray[np.float32]

_EVERY_S, _OVER_S, _KNOWN_AFTER_S = 0.3, 30.0, 2.0
# So coarse that a mount's shaking is no movement.
_WIDTH_PX, _HEIGHT_PX = 40, 30
# A step of this much in log brightness counts as half an edge. Stronger edges count alike, so the light matters little.
_HALF_EDGE = 0.03
# A bare wall shows no movement: the edges that stay must amount to this share of the picture.
_LEAST_EDGES = 0.025
# The share of those edges that are still there. Rendered and real cabs keep over 0.7, and under 0.4 once shifted.
_MOVED_BELOW = 0.45
# Someone who leans or falls towards the camera also changes the whole picture. Their face grows first, and in case that
# was missed, the alarm must be heard before the camera is blamed.
_NEARER = 1.25
_SURE_AFTER_S = 12.0
# A face that stays within this share of its width, and as upright, shows that only the light has changed.
_FACE_STAYS, _FACE_STAYS_RAD = 0.2, math.radians(10)

_ROWS, _COLUMNS = (np.mgrid[:_HEIGHT_PX, :_WIDTH_PX].astype(np.float32) + 0.5)[:, :, :, None]


def _edges_of(image: Image) -> _Edges:
    size = _WIDTH_PX, _HEIGHT_PX
    sampled = cv2.resize(image, (4 * _WIDTH_PX, 4 * _HEIGHT_PX), interpolation=cv2.INTER_NEAREST)
    small = cv2.resize(sampled, size, interpolation=cv2.INTER_AREA)
    grey = cv2.log((small if small.ndim == 2 else small[..., 1]) + np.float32(16))
    across, down = (cv2.Sobel(grey, cv2.CV_32F, x, 1 - x, scale=1 / 8) for x in (1, 0))
    strength = cv2.magnitude(across, down) + np.float32(_HALF_EDGE)
    return np.asarray(cv2.merge([across / strength, down / strength]), np.float32)


def _behind(face: Crop, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    """All but the driver's head, and the shoulders below it."""
    across = np.abs(_COLUMNS * (shape[1] / _WIDTH_PX) - face.x) / face.width_px
    down = (_ROWS * (shape[0] / _HEIGHT_PX) - face.y) / face.width_px
    return np.asarray((down < -0.7) | (across > np.where(down > 0.3, 1.0, 0.55)))


class Scene:
    def __init__(self) -> None:
        self.moved_t: float | None = None  # when the picture last stood where it had been, if it has since moved
        self._t = -math.inf
        self._shape: tuple[int, ...] = ()
        self._forget()

    def _forget(self) -> None:
        self._usual: _Edges = np.zeros((_HEIGHT_PX, _WIDTH_PX, 2), np.float32)
        self._looks, self._changed_s, self._stood_t = 0, 0.0, -math.inf
        self._face: Crop | None = None
        self._usual_px = self._latest_px = 0.0  # the face's size

    def see(self, t: float, image: Image, face: Crop | None) -> bool:
        """Whether the camera is found to have moved, on this frame."""
        if t - self._t < _EVERY_S - 1e-6:
            return False
        step_s, self._t = min(t - self._t, 1.0), t
        if image.shape[:2] != self._shape:
            self._shape = image.shape[:2]
            self._forget()
        edges, usual = _edges_of(image), float(np.vdot(self._usual, self._usual))
        known = self._looks * _EVERY_S >= _KNOWN_AFTER_S and usual > _LEAST_EDGES * _WIDTH_PX * _HEIGHT_PX
        likeness = float(np.vdot(self._usual, edges)) / usual if known else 1.0
        self._latest_px = face.width_px if face else self._latest_px
        if likeness >= _MOVED_BELOW:
            self._changed_s, self._stood_t, self._face = 0.0, t, face or self._face
            if face:
                self._looks = min(self._looks + 1, round(_OVER_S / _EVERY_S))
                self._usual += (edges * _behind(face, self._shape) - self._usual) / self._looks
                self._usual_px += (face.width_px - self._usual_px) / self._looks
            return False
        self._changed_s += step_s * (why_no_face(image) == "no_face" and self._latest_px < _NEARER * self._usual_px)
        if self._changed_s < _SURE_AFTER_S:
            return False
        moved = not (face and self._face and _stays(face, self._face))
        self.moved_t = self._stood_t if moved else self.moved_t
        self._forget()
        return moved


def _stays(face: Crop, before: Crop) -> bool:
    near = math.hypot(face.x - before.x, face.y - before.y) < _FACE_STAYS * before.width_px
    return near and abs(face.angle_rad - before.angle_rad) < _FACE_STAYS_RAD
