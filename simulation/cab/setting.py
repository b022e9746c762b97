"""What stays the same throughout a drive."""

from dataclasses import dataclass

import numpy as np

from simulation.signals import Chance, Floats, direction, rotations

# Seen from the driver: degrees towards the middle of the cab, degrees up, and metres away.
PLACES = {
    "column": ((-6, -30, 0.5), (6, -14, 0.7)),
    "dash": ((8, -18, 0.6), (34, -3, 0.9)),
    "pillar": ((-44, -8, 0.5), (-24, 12, 0.75)),
    "mirror": ((24, 6, 0.48), (44, 22, 0.7)),
}
LIGHTS = ("day", "low sun", "shadows", "dusk", "infrared")
WEAR = ("nothing", "glasses", "sunglasses", "cap", "mask")
# Pixels to a metre at the face. An eye is 0.03 m wide.
_SCALES = {"near": (720, 1150), "far": (460, 680)}
_SIZES_PX = ((640, 480), (640, 360), (480, 360))
# The frame rates, and how often each comes. Slow ones are the harder case, and the quicker to render.
_FPS = {10: 0.3, 12: 0.22, 15: 0.3, 20: 0.09, 30: 0.09}
FACE_M = np.array([0, 0.04, 0.08])


@dataclass(frozen=True)
class Cab:
    place: str
    light: str
    wear: str
    distance: str
    inboard: int  # 1 if the middle of the cab is to the driver's left, and -1 if it is to their right
    fps: int
    size_px: tuple[int, int]
    focal_px: float
    camera_m: Floats
    camera_axes: Floats  # rows: the picture's right, its down, and forwards
    lens_opacity: float  # of glasses or sunglasses
    passenger: bool
    speed_signal: bool

    @classmethod
    def draw(cls, chance: Chance, place: str, light: str, wear: str, fps: int | None = None) -> "Cab":
        inboard, distance = int(chance.choice([-1, 1])), str(chance.choice(list(_SCALES), p=(0.6, 0.4)))
        inboard_deg, up_deg, away_m = chance.uniform(*PLACES[place])
        size_px, focal_px = _SIZES_PX[chance.integers(3)], chance.uniform(*_SCALES[distance]) * away_m
        # Nobody aims a camera exactly.
        askew_deg = chance.uniform(-1, 1, 3) * (*np.degrees(np.multiply(size_px, (0.16, 0.1)) / focal_px), 6)
        axes = (rotations([inboard * inboard_deg, -up_deg, 0]) @ rotations(askew_deg)).T * [[1], [-1], [-1]]
        # Many dark lenses let infrared through.
        see_through = light == "infrared" and chance.random() < 0.6
        dark = chance.uniform(0.15, 0.45) if see_through else chance.uniform(0.9, 0.99)
        return cls(
            place=place,
            light=light,
            wear=wear,
            distance=distance,
            inboard=inboard,
            fps=fps or int(chance.choice(list(_FPS), p=list(_FPS.values()))),
            size_px=size_px,
            focal_px=focal_px,
            camera_m=FACE_M + away_m * direction(inboard * inboard_deg, up_deg),
            camera_axes=axes,
            lens_opacity={"glasses": chance.uniform(0.02, 0.15), "sunglasses": dark}.get(wear, 0.0),
            passenger=chance.random() < 0.3,
            speed_signal=chance.random() < 0.5,
        )

    def pixels_of(self, points_m: Floats) -> Floats:
        seen = (points_m - self.camera_m) @ self.camera_axes.T
        return np.asarray(seen[..., :2] / seen[..., 2:] * self.focal_px + np.divide(self.size_px, 2))
