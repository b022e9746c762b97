"""The cab behind the driver: patches for the roof, the seats and the windows."""

from typing import cast

import cv2
import numpy as np

from simulation.cab import Cab
from simulation.cab.setting import FACE_M
from simulation.signals import Chance
from vision.frames import Image


def backdrop(chance: Chance, cab: Cab, brightness: float) -> Image:
    """Red, green, blue and alpha."""
    size = np.array(cab.size_px)
    coarse = chance.uniform(30, 130) + chance.normal(0, 22, (4, 5, 1)) + chance.normal(0, 5, (4, 5, 3))
    picture = cv2.resize(coarse, cab.size_px, interpolation=cv2.INTER_CUBIC)
    for _ in range(chance.integers(5, 12)):
        window = chance.random() < 0.35 and cab.light != "infrared"
        colour = (chance.uniform(170, 300) if window else chance.uniform(10, 140)) * chance.uniform(0.88, 1.12, 3)
        corners = (chance.uniform(0, 1, 2) + chance.normal(0, 0.17, (5, 2))) * size
        cv2.fillConvexPoly(picture, cv2.convexHull(corners.astype(np.int32)), colour.tolist())
    px_per_m = cab.focal_px / np.linalg.norm(cab.camera_m - FACE_M + (0, 0, 0.25))
    seat = [chance.uniform(15, 110)] * 3
    for middle_m, half_size_m in (((0, 0.03, -0.2), (0.13, 0.11)), ((0, -0.45, -0.22), (0.3, 0.3))):
        x, y = cab.pixels_of(np.array(middle_m)).astype(int).tolist()
        cv2.ellipse(picture, (x, y), [round(px_per_m * each) for each in half_size_m], 0, 0, 360, seat, cv2.FILLED)
    picture = cv2.GaussianBlur(picture, (0, 0), 1.5) * brightness
    return cast(Image, cv2.cvtColor(np.clip(picture, 0, 255).astype(np.uint8), cv2.COLOR_RGB2RGBA))
