"""Rendered eyes of the development subjects, for what no photograph tells: the gaze, and the gap between the lids."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray
from rich.progress import track

from simulation.cab.setting import LIGHTS, PLACES
from simulation.cache import on_all_cores
from simulation.drive import Drive, Plan
from simulation.driver.acting import EXPRESSIONS
from simulation.people import DEVELOPMENT
from simulation.signals import Chance, Floats, rotations
from simulation.truth import eyes_in_view, pose_from_camera_deg
from training.eyes.drawn import EYE_PX, SIZE_PX

_POSES = 120  # for each bust, cab and light
_WEAR = ("nothing",) * 5 + ("glasses",) * 5 + ("sunglasses", "cap", "mask")
_EYE_M = 0.03
_TO_CORNERS_M = np.array([0, 0, 0.011])  # from an eyeball's centre to the middle between the corners


class Renders(NamedTuple):
    """Angles are to the picture's right and downwards."""

    images: NDArray[np.uint8]
    gap: Floats  # over the eye's width
    gaze_deg: Floats  # in the head
    pose_deg: Floats  # of the head, from facing the camera
    in_view: NDArray[np.bool_]
    glasses: NDArray[np.bool_]


def _strike_poses(chance: Chance, drive: Drive) -> None:
    """Every step gets a pose of its own, with far more of the rare ones than any drive has."""
    pose, count, any_of = drive.pose, len(drive.acting.t), chance.uniform

    def some(share: float) -> Floats:
        return (chance.random(count) < share).astype(float)

    pose.head_deg[:] = chance.normal((0, 5, 0), (18, 12, 7), (count, 3))
    drive.head_turns[:] = rotations(pose.head_deg)
    pose.eyes_deg[:] = chance.normal((0, 2), (9, 7), (count, 2))
    far = some(0.55) > 0
    pose.eyes_deg[far] = any_of((-42, -26), (42, 44), (count, 2))[far]
    down_deg = pose.eyes_deg[:, 1]
    by_gaze = np.maximum(1 - any_of(0.5, 1.6, count) * down_deg / np.where(down_deg > 0, 52, 110), 0.14)
    narrowed, drooped, shut = some(0.17) * any_of(0.2, 0.9, count), some(0.2) * any_of(0, 0.85, count), some(0.3)
    pose.openness[:] = any_of(0.85, 1.15, count) * np.maximum(by_gaze * (1 - narrowed) * (1 - drooped), 0.14)
    pose.openness[:] += shut * (some(0.35) * any_of(0, 0.15, count) - pose.openness)
    pose.eyes_deg[shut > 0] = chance.normal((0, -4), (9, 12), (count, 2))[shut > 0]
    pose.expression[:] = any_of(0, 1, pose.expression.shape) * (chance.random(pose.expression.shape) < 0.15)
    pose.expression[:, EXPRESSIONS.index("squint")] = narrowed * any_of(0.2, 0.7, count)
    for obstacle in drive.obstacles:
        obstacle.present[:] = False


def render_setting(seed: tuple[int, int]) -> Renders:
    from simulation.render.renderer import Renderer

    chance = np.random.default_rng(seed)
    person = DEVELOPMENT[seed[1] % len(DEVELOPMENT)]
    place, light, wear = (str(chance.choice(each)) for each in (tuple(PLACES), LIGHTS, _WEAR))
    drive = Drive(Plan(f"eyes {seed}", "awake", person, place, light, wear, length_s=20))
    drive.passenger = None
    _strike_poses(chance, drive)
    renderer, in_view, pose_deg = Renderer(drive), eyes_in_view(drive), pose_from_camera_deg(drive)
    gaps = drive.pose.openness * drive.eye_opening * renderer.bust.gap_m / _EYE_M
    places_m = np.stack([drive.place_of(centre + _TO_CORNERS_M) for centre in renderer.bust.eye_centres_m], axis=1)
    rows = []
    for step in chance.choice(len(gaps), _POSES, replace=False).tolist():
        picture, middles_px = renderer.close_up(step, places_m[step], _EYE_M * 1.2, EYE_PX / _EYE_M)
        grey, (across, down) = cv2.cvtColor(picture, cv2.COLOR_RGBA2GRAY), middles_px[0] - middles_px[1]
        for side, middle_px in enumerate(middles_px):
            level = cv2.getRotationMatrix2D(middle_px, np.degrees(np.arctan2(down, across)), 1)
            level[:, 2] += (SIZE_PX - 1) / 2 - middle_px
            image = cv2.warpAffine(grey, level, (SIZE_PX, SIZE_PX), borderMode=cv2.BORDER_REPLICATE)
            # An eye that is out of view only by its angle may still show, so it teaches nothing either way.
            if in_view[step, side] or drive.cab.lens_opacity > 0.6:
                gaze_deg = drive.pose.eyes_deg[step]
                rows.append((image, gaps[step], gaze_deg, pose_deg[step], in_view[step, side], "glasses" in wear))
    return Renders._make(np.array(column) for column in zip(*rows, strict=True))


def renders(settings: int, seed: int) -> Renders:
    """Of the people on whom fitting is allowed."""
    parts = on_all_cores(render_setting, [(seed, number) for number in range(settings)])
    return Renders._make(
        np.concatenate(column) for column in zip(*track(parts, "Rendering eyes", settings), strict=True)
    )
