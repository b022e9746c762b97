"""Head pose, eye ratios, gaze and mouth opening from the 3D landmarks.

Lengths are taken along the head's own axes. In the flat picture a turned eye is narrower but no lower, so its ratio
grows without bound towards profile.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vision.observation import Face
from vision.tracker.crops import Points

# Indices into the model's mesh. Left and right are the picture's.
EYE_CORNERS = np.array([[33, 133], [362, 263]])
_UPPER_LIDS = np.array([[160, 158], [385, 387]])
_LOWER_LIDS = np.array([[144, 153], [380, 373]])
_IRISES = [468, 473]
# Points on bone, which talking and blinking leave in place.
_LEFT_SIDE, _RIGHT_SIDE = [33, 127, 234], [263, 356, 454]
_BROW, _NOSE_BASE = 9, 2
_UPPER_LIP, _LOWER_LIP = 13, 14
_MOUTH_CORNERS = [61, 291]
# Turned this far, the model is mostly guessing at the far eye.
_NEAR_EYE_ONLY_DEG = 20.0
# In eye widths. The model's iris depth is too noisy to use, so the iris is taken to stand this far before the corners.
_IRIS_STANDS_OUT = 0.15
_DEG_PER_EYE_WIDTH = 140.0  # for an eyeball whose radius is 0.4 of that width


class Geometry(NamedTuple):
    ears: tuple[float, float]
    face: Face
    axes: Points  # the head's across and down
    mouth_width_px: float

    @property
    def ear(self) -> float:
        return self.ear_of((1.0, 1.0))

    def shares(self, clear: Sequence[float]) -> tuple[float, float]:
        """How much each eye's landmarks count, given how clear of cover it is."""
        near_right = min(max(0.5 - self.face.yaw_deg / (2 * _NEAR_EYE_ONLY_DEG), 0.02), 0.98)
        left, right = (1 - near_right) * clear[0] + 1e-6, near_right * clear[1] + 1e-6
        return left / (left + right), right / (left + right)

    def ear_of(self, clear: Sequence[float]) -> float:
        left, right = self.shares(clear)
        return left * self.ears[0] + right * self.ears[1]


def pose_deg(across: Sequence[float], down: Sequence[float]) -> tuple[float, float, float]:
    """Yaw, pitch and roll, from the head's axes."""
    (ax, ay, az), (dx, dy, dz) = across, down
    # The cross product, which points into the face.
    back_x, back_y, back_z = ay * dz - az * dy, az * dx - ax * dz, ax * dy - ay * dx
    yaw, pitch = math.atan2(-back_x, back_z), math.atan2(-back_y, math.hypot(back_x, back_z))
    return math.degrees(yaw), math.degrees(pitch), math.degrees(math.atan2(ay, ax))


def eye_width_px(points: Points) -> float:
    """The outer corners are three eyes apart."""
    return math.dist(points[EYE_CORNERS[0, 0]], points[EYE_CORNERS[1, 1]]) / 3


def head_axes(points: Points) -> Points:
    """Across and down, each of length 1."""
    across = points[_RIGHT_SIDE].sum(axis=0) - points[_LEFT_SIDE].sum(axis=0)
    across /= math.hypot(*across)
    down = points[_NOSE_BASE] - points[_BROW]
    down -= across * (across @ down)
    down /= math.hypot(*down)
    return np.array([across, down])


def measure(points: Points) -> Geometry:
    axes = head_axes(points)
    yaw_deg, pitch_deg, roll_deg = pose_deg(*axes.tolist())

    corners = points[EYE_CORNERS]
    heights = np.abs((points[_LOWER_LIDS] - points[_UPPER_LIDS]) @ axes[1]).mean(axis=1)
    widths = np.linalg.norm(corners[:, 1] - corners[:, 0], axis=1)
    left_ear, right_ear = (heights / widths).tolist()

    mouth_width_px = math.dist(*points[_MOUTH_CORNERS])
    mouth = math.dist(points[_UPPER_LIP], points[_LOWER_LIP]) / mouth_width_px
    face = Face(yaw_deg, pitch_deg, mouth, roll_deg=roll_deg)
    return Geometry((left_ear, right_ear), face, axes, mouth_width_px)


def iris_gazes_deg(points: Points, geometry: Geometry) -> list[list[float]]:
    """For each eye, to the right and down in the head."""
    corners = points[EYE_CORNERS]
    widths = np.linalg.norm(corners[:, 1] - corners[:, 0], axis=1)
    irises = (points[_IRISES, :2] - corners[:, :, :2].mean(axis=1)) / widths[:, None]
    irises -= _IRIS_STANDS_OUT * np.sin(np.radians(geometry.face[:2]))
    return list((_DEG_PER_EYE_WIDTH * irises @ geometry.axes[:, :2].T).tolist())
