"""The light on the face, for each step."""

from typing import NamedTuple

import numpy as np

from simulation.cab.setting import FACE_M, Cab
from simulation.signals import STEPS_PER_S, Chance, Floats, rotations, wander

# The least and the most of: light from all round, the sun's strength, its height in degrees, and the scene behind.
_RANGES = {
    "day": ((0.55, 0.2, 15, 0.5), (1.15, 0.7, 55, 1.3)),
    "low sun": ((0.3, 0.9, 2, 0.5), (0.6, 1.9, 14, 1.1)),
    "shadows": ((0.35, 0.7, 10, 0.5), (0.7, 1.4, 40, 1.2)),
    "dusk": ((0.16, 0.04, -10, 0.1), (0.38, 0.2, 25, 0.4)),
    "infrared": ((0.1, 0.5, 0, 0.04), (0.25, 0.95, 0, 0.25)),
}
_TINTS = {"low sun": (1.12, 0.97, 0.78), "dusk": (0.88, 0.97, 1.2)}


class Light(NamedTuple):
    ambient: Floats  # red, green and blue
    sun: Floats
    towards_sun: Floats
    shadow: Floats  # bands that cross the face: their waves to a metre in x and y, their phase, and their depth
    behind: float


def light_of(chance: Chance, cab: Cab, count: int) -> Light:
    ambient, sun, height_deg, behind = chance.uniform(*_RANGES[cab.light])
    tint = np.multiply(_TINTS.get(cab.light, 1), chance.uniform(0.93, 1.07, 3))
    # The road bends, and clouds, trees and buildings go by.
    bearing_deg = chance.uniform(-65, 65) + 25 * wander(chance, count, 20)
    towards = rotations(np.column_stack([bearing_deg, np.full(count, -height_deg), np.zeros(count)]))[:, :, 2]
    changes = np.exp(0.15 * wander(chance, count, 8) + 0.04 * wander(chance, count, 0.5))[:, None]
    if cab.light == "infrared":
        lamp = cab.camera_m - FACE_M
        towards, changes, tint = np.tile(lamp / np.linalg.norm(lamp), (count, 1)), changes**0.2, np.ones(3)
    phase = np.cumsum(np.abs(chance.uniform(0.5, 3) * wander(chance, count, 1.5))) / STEPS_PER_S
    depth = np.clip(1 + wander(chance, count, 6), 0, 1) * (cab.light == "shadows")
    waves = np.tile(chance.uniform((1.5, -5), (6, 5)), (count, 1))
    shadow = np.column_stack([waves, phase % 1, depth])
    return Light(ambient * changes * np.sqrt(tint), sun * changes * tint, towards, shadow, behind)
