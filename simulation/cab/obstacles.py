"""What comes between the camera and the face: a hand, a spoke of the wheel, or a cap's brim."""

from typing import NamedTuple

import numpy as np

from simulation.cab.setting import Cab
from simulation.signals import Chance, Flags, Floats, swell, wander


class Rod(NamedTuple):
    """In metres, along the picture's right and down."""

    start: tuple[float, float]
    end: tuple[float, float]
    radius: float


HAND = (
    Rod((0, 0.07), (0.06, 0.45), 0.03),
    *(Rod((x, 0.06), (x, 0), 0.022) for x in (-0.018, 0.018)),
    *(Rod((x, 0), (1.25 * x, -0.085 + 0.6 * abs(x)), 0.0095) for x in (-0.029, -0.01, 0.01, 0.029)),
    Rod((-0.03, 0.05), (-0.07, -0.005), 0.011),
)
SPOKE = (Rod((-0.4, 0.08), (0.4, -0.08), 0.016),)


class Obstacle(NamedTuple):
    name: str
    rods: tuple[Rod, ...]
    present: Flags  # for each step
    place_m: Floats
    spans: list[tuple[float, float]]


class Brim(NamedTuple):
    """Half an ellipse that is fixed to the head, and slopes down from the forehead."""

    root_m: Floats
    half_width_m: float
    reach_m: Floats

    @classmethod
    def draw(cls, chance: Chance) -> "Brim":
        length_m, slope_rad = chance.uniform(0.115, 0.14), np.radians(chance.uniform(2, 14))
        reach_m = length_m * np.array([0, -np.sin(slope_rad), np.cos(slope_rad)])
        return cls(np.array([0, chance.uniform(0.105, 0.125), 0.035]), 0.088, reach_m)

    def hides(self, eye_m: Floats, camera_m: Floats) -> Flags:
        """Both are in the head's own axes, and the camera has a row for each step."""
        normal, sight = np.cross([1, 0, 0], self.reach_m), camera_m - eye_m
        along = (self.root_m - eye_m) @ normal / (sight @ normal)
        hit = eye_m + along[:, None] * sight - self.root_m
        out = hit @ self.reach_m / (self.reach_m @ self.reach_m)
        return np.asarray((along > 0) & (out > 0) & (out**2 + (hit[:, 0] / self.half_width_m) ** 2 < 1))


def obstacles_of(chance: Chance, cab: Cab, t: Floats, eyes_m: Floats, free: Flags) -> list[Obstacle]:
    """`eyes_m` is the place between the eyes at each step. Nothing is in the way unless the driver is `free`."""
    kinds = [("hand", HAND, 0.07, 70.0)] + [("spoke", SPOKE, 0.3, 45.0)] * (cab.place == "column")
    made = []
    for name, rods, before_face_m, every_s in kinds:
        towards = cab.camera_m - eyes_m
        before_m = eyes_m + before_face_m * towards / np.linalg.norm(towards, axis=1, keepdims=True)
        on, aside_m, spans = np.zeros(len(t)), np.zeros((len(t), 2)), []
        start = 10 + chance.exponential(every_s)
        while start < t[-1]:
            hold_s = chance.uniform(0.1, 2.5) if chance.random() < 0.8 else chance.uniform(4, 12)
            here = swell(t, start, 0.5, hold_s, 0.5)
            # Over an eye, the nose or the mouth.
            rests_m = chance.uniform((-0.05, -0.01), (0.05, 0.13 if rods is HAND else 0.03))
            if free[here > 0].all():
                on, aside_m[here > 0] = on + here, rests_m
                spans.append((start, start + hold_s + 1))
            start += hold_s + 2 + chance.exponential(every_s)
        aside_m[:, 1] += 0.4 * (1 - on) + 0.004 * wander(chance, len(t), 0.25)
        made.append(Obstacle(name, rods, on > 0, before_m + aside_m @ cab.camera_axes[:2], spans))
    return made


def hides(obstacle: Obstacle, cab: Cab, eye_m: Floats) -> Flags:
    """Whether it covers the middle of an eye, at each step."""
    eye, place = ((each - cab.camera_m) @ cab.camera_axes.T for each in (eye_m, obstacle.place_m))
    crossing = eye[:, :2] * place[:, 2:] / eye[:, 2:] - place[:, :2]
    hidden = np.zeros(len(eye), bool)
    for start, end, radius in obstacle.rods:
        along = np.subtract(end, start)
        nearest = start + np.clip((crossing - start) @ along / (along @ along), 0, 1)[:, None] * along
        hidden |= np.linalg.norm(crossing - nearest, axis=1) < radius
    return hidden & obstacle.present
