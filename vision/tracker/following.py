"""Following the face between runs of the landmark network, by optical flow on a small grey picture of it."""

import math
from typing import cast

import cv2
import numpy as np

from vision.frames import Image
from vision.tracker.crops import Crop, GreyPart, Points
from vision.tracker.geometry import EYE_CORNERS, Geometry, eye_width_px, pose_deg

# Places that neither blinks nor talk move: forehead and brows, the nose from bridge to base, and the cheeks.
_RIGID = [105, 107, 336, 334, 168, 195, 4, 98, 327, 117, 346]
_LIPS = [0, 17]
_EYE_PX, _SIZE_PX = 10, 64
_WINDOW_PX = (9, 9)
_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 8, 0.05)
# A head that moves less than this stays within the eye network's tolerance while the flow rests.
_STILL_EYES_PER_S, _REST_S = 0.7, 0.06
# The points' depths differ little, so a turn that is read from them is held back a little against noise.
_STIFFNESS = 0.1


class Follower:
    """The head is taken as rigid: the landmarks' 3D shape is fitted to where the flow has carried them."""

    def __init__(self, t: float, image: Image, points: Points, geometry: Geometry) -> None:
        self.eye_px = eye_width_px(points)
        self._height_px, self._width_px = image.shape[:2]
        self._scale = self.eye_px / _EYE_PX
        middle = points[_RIGID].mean(axis=0)
        # The crop reaches down to an open mouth.
        x, y, _ = (middle + 0.7 * self.eye_px * geometry.axes[1]).tolist()
        self._crop = Crop(x, y, self._scale * _SIZE_PX)
        self._corner = np.array([x, y], np.float32) - self._crop.width_px / 2
        self.part = GreyPart(image, x, y, self._crop.width_px)
        self._grey = self.part.cut(self._crop, _SIZE_PX, _SIZE_PX)
        self._contrast = _contrast_of(self._grey)
        self._flowed_t, self._rest_s = t, 0.0
        self._flowed = ((points[_RIGID + _LIPS, :2] - self._corner) / self._scale).astype(np.float32)
        shape = np.vstack([points[_RIGID + _LIPS], points[EYE_CORNERS].mean(axis=1)])
        self._shape = np.column_stack([(shape - middle) / self._scale, np.ones(len(shape), np.float32)])
        self._still = (shape[:, :2] - self._corner) / self._scale
        rigid = self._shape[: len(_RIGID)]
        stiffness = np.diag([0, 0, _STIFFNESS * _EYE_PX**2, 0])
        self._solve = np.linalg.solve(rigid.T @ rigid + stiffness, rigid.T).astype(np.float32)
        self._geometry, self._axes = geometry, geometry.axes.tolist()
        self.eyes: list[list[float]] = shape[-2:, :2].tolist()
        self.pose_deg = geometry.face.yaw_deg, geometry.face.pitch_deg, geometry.face.roll_deg
        self.mouth = geometry.face.mouth
        self.moved_px = (0.0, 0.0)
        self.misfit = 0.0  # how far the points have strayed from a rigid head, in eye widths

    def shows_eye(self, side: int) -> bool:
        """The landmarks also place eyes beyond the picture's edge, where its smeared border looks like a shut lid."""
        x, y = self.eyes[side]
        return 0 <= x < self._width_px and 0 <= y < self._height_px

    def follow(self, t: float, image: Image) -> bool:
        """Whether the face is still there to be followed."""
        self.part = GreyPart(image, self._crop.x, self._crop.y, self._crop.width_px)
        step_s = t - self._flowed_t
        if step_s < self._rest_s:
            return True
        grey, count = self.part.cut(self._crop, _SIZE_PX, _SIZE_PX), len(_RIGID)
        flowed, found, _ = cv2.calcOpticalFlowPyrLK(
            self._grey, grey, self._flowed, self._flowed.copy(), winSize=_WINDOW_PX, maxLevel=2, criteria=_STOP
        )
        # Flow finds no motion in a picture that has gone blank, and calls that success.
        if np.count_nonzero(found) < count // 2 or _contrast_of(grey) < self._contrast / 2:
            return False
        self._grey, self._flowed = grey, cast(Points, flowed)
        moves = self._flowed - self._still[:-2]
        change = self._solve @ moves[:count]
        fitted = self._shape @ change
        strays = (moves - fitted[:-2]).tolist()
        self.misfit = math.sqrt(sum(x * x + y * y for x, y in strays[:count]) / count) / _EYE_PX
        self.eyes = ((self._still[-2:] + fitted[-2:]) * self._scale + self._corner).tolist()
        (xx, xy), (yx, yy), (zx, zy), (right, down) = change.tolist()
        moved_px = (right * self._scale, down * self._scale)
        still = math.dist(moved_px, self.moved_px) < _STILL_EYES_PER_S * self.eye_px * step_s
        self.moved_px, self._flowed_t, self._rest_s = moved_px, t, _REST_S * still
        self.pose_deg = _turned(self._axes, (1 + xx, yx, zx), (xy, 1 + yy, zy))
        parted_px = (strays[-1][1] - strays[-2][1]) * self._scale
        self.mouth = max(0.0, self._geometry.face.mouth + parted_px / self._geometry.mouth_width_px)
        return True


def _contrast_of(grey: Image) -> float:
    return float(cv2.meanStdDev(grey)[1].item())


def _turned(
    axes: list[list[float]], to_x: tuple[float, float, float], to_y: tuple[float, float, float]
) -> tuple[float, float, float]:
    """The pose after the turn whose first two rows are given."""
    (a, b, c), (d, e, f) = to_x, to_y
    size = math.sqrt(math.hypot(a, b, c) * math.hypot(d, e, f)) or 1.0
    g, h, i = (b * f - c * e) / size, (c * d - a * f) / size, (a * e - b * d) / size
    across, down = ((a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z) for x, y, z in axes)
    return pose_deg(across, down)
