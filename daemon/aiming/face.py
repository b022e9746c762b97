"""What is measured of a face in one picture, for the doctor and the set-up view alike."""

import math
from typing import NamedTuple

import cv2

from vision.frames import Image
from vision.observation import Observation
from vision.tracker.crops import Points
from vision.tracker.geometry import EYE_CORNERS

_BURNT_OUT_FROM = 250
# Indices into the model's mesh, clockwise. Enough to aim by, and far too few to know a face by.
FACE_OUTLINE = [10, 297, 284, 389, 454, 361, 397, 378, 152, 149, 172, 132, 234, 162, 54, 67]
EYE_OUTLINES = [[33, 160, 158, 133, 153, 144], [362, 385, 387, 263, 373, 380]]


class FaceMeasurement(NamedTuple):
    """One frame with a face in it."""

    seen: Observation
    span_px: float  # between the outer corners of the eyes
    brightness: float  # around the eyes, 0 to 255
    overexposed: float  # the share of pixels there that are pure white
    room: float = 1.0  # from the face to the picture's nearest edge, in spans; negative if it is cut off


def measure_face(seen: Observation, points: Points, image: Image) -> FaceMeasurement:
    left, top, right, bottom = eye_box(points, image)
    box = image[top:bottom, left:right]
    eyes = box if box.ndim == 2 else cv2.cvtColor(box, cv2.COLOR_BGR2GRAY)
    outline, span_px = points[FACE_OUTLINE, :2], span_of(points)
    room_px = float(min(outline.min(), (image.shape[1::-1] - outline).min()))
    return FaceMeasurement(
        seen, span_px, float(eyes.mean()), float((eyes >= _BURNT_OUT_FROM).mean()), room_px / max(span_px, 1)
    )


def eye_box(points: Points, image: Image) -> tuple[int, int, int, int]:
    """Left, top, right and bottom of a box around both eyes, within the picture."""
    corners = points[EYE_CORNERS.ravel(), :2]
    margin = 0.15 * span_of(points)
    (left, top), (right, bottom) = corners.min(axis=0) - margin, corners.max(axis=0) + margin
    height, width = image.shape[:2]
    left, top = min(max(int(left), 0), width - 1), min(max(int(top), 0), height - 1)
    return left, top, min(max(int(right), left + 1), width), min(max(int(bottom), top + 1), height)


def span_of(points: Points) -> float:
    """In 3D, so that a turned head is not taken for a small one."""
    return math.dist(points[EYE_CORNERS[0, 0]], points[EYE_CORNERS[1, 1]])
