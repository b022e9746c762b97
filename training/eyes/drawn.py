"""Drawn eyes, for what the infrared photographs lack: daylight irises, narrow lids, make-up and a known gap."""

from typing import cast

import cv2
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

SIZE_PX, EYE_PX = 64, 32
_BALL_RADIUS = 0.42
# Places are in eye widths from the middle of the line between the corners.
_DOWN, _ACROSS = ((np.mgrid[:SIZE_PX, :SIZE_PX] - (SIZE_PX - 1) / 2) / EYE_PX).astype(np.float32)


def mottle(chance: np.random.Generator, cells: tuple[int, int], shape: tuple[int, ...]) -> Floats:
    """Smooth noise with a spread of about 1."""
    coarse = chance.standard_normal(cells, np.float32)
    return cast(Floats, cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC))


def _bell(distance: Floats, width: Floats | float) -> Floats:
    return cast(Floats, np.exp(-np.minimum((distance / width) ** 2, 20)))


def _inside(distance: Floats) -> Floats:
    """1 where the distance is positive, with an edge one pixel wide."""
    return cast(Floats, np.clip(distance * EYE_PX + 0.5, 0, 1))


def draw_eye(chance: np.random.Generator, gap: float, yaw_deg: float = 0.0) -> Floats:
    """An eye whose lids are `gap` of its width apart, looking `yaw_deg` to the right. Skin is about 1."""
    any_of = chance.uniform
    x = _ACROSS[:1] / any_of(0.92, 1.08)
    y = _DOWN - any_of(-0.12, 0.12) * x

    def arch(width: float = 1.0) -> Floats:
        skewed = 2 * x / width + any_of(-0.25, 0.25) * (1 - np.minimum(4 * x * x, 1))
        return cast(Floats, np.maximum(1 - skewed**2, 0) ** any_of(0.7, 1.2))

    # Lowered lids sag. A laugh, or a camera below, bends them the other way.
    sag = float(np.clip(chance.normal(0.09 + 0.03 * gap, 0.06), -0.08, 0.24))
    shape = arch()
    lower = sag * shape
    upper = lower - gap * (shape + arch()) / 2
    along = np.clip((any_of(0.5, 0.62) - np.abs(x)) * any_of(4, 14), 0, 1)

    skin = 1 + any_of(0.02, 0.1) * mottle(chance, (5, 5), y.shape) + any_of(0, 0.04) * mottle(chance, (14, 12), y.shape)
    skin *= 1 - any_of(0, 0.45) * _bell(x - any_of(-0.3, 0.3), any_of(0.4, 0.8)) * _bell(y + any_of(0, 0.2), 0.3)
    skin *= 1 - max(0, any_of(-0.3, 0.4)) * _bell(x, 0.6) * _bell(y - upper + 0.04, any_of(0.08, 0.2))
    skin *= 1 - any_of(0, 0.4) * _bell(x - any_of(0.5, 0.8), 0.22) * _bell(y + any_of(-0.2, 0.2), 0.45)
    skin *= 1 + any_of(0, 0.35) * _bell(x - any_of(-0.15, 0.15), 0.28) * _bell(y - upper + 0.13, 0.1)
    crease = np.minimum(upper, -any_of(0, 0.2) * shape) - any_of(0.04, 0.16) * arch(1.3)
    skin *= 1 - max(0, any_of(-0.2, 0.5)) * along * _bell(y - crease, any_of(0.015, 0.06))
    bag = lower + any_of(0.08, 0.3) * arch(1.3)
    skin *= 1 - max(0, any_of(-0.15, 0.3)) * along * _bell(y - bag, any_of(0.03, 0.09))
    brow = -any_of(0.38, 0.9) + any_of(0, 0.3) * (x - any_of(-0.3, 0.3)) ** 2
    hairs = 1 + 0.15 * mottle(chance, (12, 24), y.shape)
    skin *= 1 - any_of(0.1, 0.75) * hairs * _bell(y - brow, any_of(0.06, 0.17)) * _bell(x - any_of(-0.3, 0.3), 0.9)

    iris_x, radius = _BALL_RADIUS * np.sin(np.radians(yaw_deg)), any_of(0.18, 0.25)
    iris_y = sag - any_of(0.35, 0.7) * max(gap, any_of(0.1, 0.3))
    from_pupil = np.hypot(x - iris_x, y - iris_y)
    ball = np.exp(any_of(-0.75, 0.4)) * (1 - any_of(0, 2.2) * np.minimum(x * x, 0.25)) * np.ones_like(y)
    iris = float(ball.max()) * (any_of(0.06, 0.35) if chance.random() < 0.7 else any_of(0.35, 0.75))
    ball += (iris - ball) * _inside(radius - from_pupil)
    ball += (any_of(0.03, 0.15) - ball) * _inside(any_of(0.05, 0.12) - from_pupil)
    ball *= 1 - any_of(0.1, 0.7) * _bell(y - upper, any_of(0.03, 0.12))
    if chance.random() < 0.6:
        spark = np.hypot(x - iris_x - any_of(-0.1, 0.1), y - iris_y - any_of(-0.08, 0.08))
        ball += any_of(0.3, 2) * _bell(spark, any_of(0.015, 0.045))
    eye = skin + (ball - skin) * np.maximum(_inside(y - upper) - _inside(y - lower), 0)

    # Both rows of lashes meet in a shut eye, as a band that can be as thick as a narrow eye's gap.
    shut = max(0.0, 1 - 15 * gap)
    lashes = np.exp(any_of(np.log(0.012), np.log(0.045 + 0.03 * shut))) * (0.5 + 0.5 * arch(1.2))
    eye *= 1 - any_of(0.25, 0.92) * along * _bell(y - upper + lashes / 2, lashes)
    eye *= 1 - any_of(0, 0.45) * min(1, 8 * gap) * along * _bell(y - lower - 0.02, any_of(0.012, 0.035))
    # Lashes hang below a lid that is down, and stand above one that is up.
    reach = any_of(0.02, 0.08 + 0.03 * shut)
    streaks = np.clip(0.7 + 0.3 * mottle(chance, (2, 28), y.shape), 0, 1)
    fringe = _bell(y - upper - reach * float(np.clip(0.8 - 8 * gap, -0.8, 0.8)), reach)
    eye *= 1 - max(0, any_of(-0.3 + 0.2 * shut, 0.6 + 0.15 * shut)) * along * streaks * fringe
    return cast(Floats, np.maximum(eye, 0.01).astype(np.float32))
