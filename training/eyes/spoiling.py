"""What a cab does to the picture of an eye: a turned head, rims, glints, hair, poor light and a poor camera."""

from typing import cast

import cv2
import numpy as np
from numpy.typing import NDArray

from training.eyes.drawn import Floats, mottle
from vision.tracker.eye_network import CUT_IN_EYES, HEIGHT_PX, WIDTH_PX

# Worked on at twice the network's size, so that thin lines come out as a camera would show them.
_SHAPE = (2 * HEIGHT_PX, 2 * WIDTH_PX)
_EYE_PX = _SHAPE[1] / CUT_IN_EYES
_DOWN, _ACROSS = (np.mgrid[: _SHAPE[0], : _SHAPE[1]] - (np.array(_SHAPE)[:, None, None] - 1) / 2).astype(np.float32)


class Spoiled:
    """One picture on its way through. `clear` is how much of each pixel still comes from the face.

    Unless it is `posed` already, it may be mirrored, and narrowed as by a turned head. `across` is the factor of that.
    """

    def __init__(
        self, chance: np.random.Generator, picture: Floats, eye_px: float, squash: float, posed: bool = False
    ) -> None:
        self._chance, self._any_of = chance, chance.uniform
        zoom = _EYE_PX / eye_px * np.exp(chance.normal(0, 0.09))
        turned = self._any_of(0.55, 1) if self._happens(0.35) and not posed else 1.0
        self.across = 1.0 if posed else turned * chance.choice([-1, 1])
        warp = cv2.getRotationMatrix2D((0, 0), chance.normal(0, 7), zoom)[:, :2]
        warp = warp @ np.diag([self.across, squash])
        # A rim can pull the landmarks well off the eye, most often downwards.
        pulled = self._happens(0.3)
        off_px = _EYE_PX * (chance.normal((0, -0.08), (0.13, 0.17)) if pulled else chance.normal(0, 0.07, 2))
        off_px = off_px.clip(-0.42 * _EYE_PX, 0.42 * _EYE_PX)
        shift = (np.array(_SHAPE[::-1]) - 1) / 2 + off_px - warp @ np.full(2, (len(picture) - 1) / 2)
        matrix = np.column_stack([warp, shift])
        self.picture = cast(Floats, cv2.warpAffine(picture, matrix, _SHAPE[::-1], borderMode=cv2.BORDER_REPLICATE))
        self._x, self._y = (_ACROSS - float(off_px[0])) / _EYE_PX, (_DOWN - float(off_px[1])) / _EYE_PX
        self._clear = np.ones(_SHAPE, np.float32)
        if turned < 0.8 and self._happens(0.6):
            edge = (
                chance.choice([-1, 1]) * self._x + self._any_of(-0.3, 0.3) * self._y - turned * self._any_of(0.5, 0.9)
            )
            self._lay(np.clip(edge * 25, 0, 1), self._any_level() * self._texture(0.2))

    @property
    def covered(self) -> float:
        """The share of the eye that is lost."""
        eye = np.exp(-np.minimum((self._x / 0.36) ** 2 + (self._y / 0.16) ** 2, 20))
        return 1 - float((eye * self._clear).sum() / eye.sum())

    def add_glasses(self) -> None:
        any_of = self._any_of
        if self._happens(0.8):
            power, half_width, half_height = 1.5 + np.exp(any_of(-0.7, 1.5)), any_of(0.7, 1.1), any_of(0.35, 0.9)
            x, y = self._x - any_of(-0.25, 0.25), self._y - any_of(-0.3, 0.6)
            y = y + any_of(-0.15, 0.15) * x
            radius = (np.abs(x / half_width) ** power + np.abs(y / half_height) ** power) ** (1 / power)
            thickness = np.exp(any_of(np.log(0.015), np.log(0.11)))
            rim = np.clip((thickness - np.abs(radius - 1) * half_height) * _EYE_PX + 0.5, 0, 1)
            level = any_of(0.03, 0.5) if self._happens(0.7) else any_of(0.8, 2.2)
            self._lay(rim * any_of(0.7, 1), level * self._texture(0.3))
        if self._happens(0.5):
            for _ in range(self._chance.integers(1, 4)):
                radius = np.exp(any_of(np.log(0.03), np.log(0.19)))
                self._lay(self._blot(radius, radius * any_of(0.7, 1.2), any_of(2, 10), 0.2), any_of(1.4, 4))
        if self._happens(0.4):
            # The windscreen or a screen, mirrored in the lens.
            veil = self._blot(any_of(0.2, 0.9), any_of(0.1, 0.6), any_of(1, 5)) * self._texture(any_of(0, 0.4))
            self._lay(np.clip(veil * any_of(0.1, 0.9), 0, 1), any_of(0.8, 1.8) * self._texture(0.12))
        if self._happens(0.15):
            # A pale streak along the eye takes the iris away, and an open eye then looks much like a shut one.
            streak = self._blot(any_of(0.25, 0.7), any_of(0.06, 0.2), any_of(1, 4), stray=0.08) * self._texture(0.25)
            self._lay(np.clip(streak * any_of(0.5, 1), 0, 1), any_of(0.7, 1.5) * self._texture(0.2))

    def add_hair(self) -> None:
        strands = mottle(self._chance, (3, 20), _SHAPE) * self._any_of(0.05, 0.35)
        ends = self._any_of(-0.6, 0.1) + self._any_of(-0.6, 0.6) * self._x + strands
        self._lay(np.clip((ends - self._y) * 8, 0, self._any_of(0.7, 1)), self._any_of(0.05, 0.5) * self._texture(0.2))

    def add_cover(self) -> None:
        """A patch, a hand, a dark lens or a white one."""
        blot = self._blot(self._any_of(0.6, 1.5), self._any_of(0.45, 1.2), self._any_of(3, 20), stray=0.12)
        self._lay(blot * min(1, self._any_of(0.88, 1.2)), self._any_level() * self._texture(self._any_of(0, 0.25)))

    def add_brim(self) -> None:
        """A cap's brim, above the eye or over it. With its shadow it looks like a shut lid, but it has no corners."""
        any_of = self._any_of
        below = self._y - any_of(-0.5, 0.45) - any_of(-0.25, 0.25) * self._x + any_of(0, 0.15) * self._x**2
        self.picture = self.picture * (1 - any_of(0, 0.7) * np.clip(1 - below / any_of(0.1, 0.6), 0, 1))
        level = np.exp(any_of(-2, 1)) * self._texture(any_of(0, 0.1))
        self._lay(np.clip(0.5 - below * any_of(8, 30), 0, 1), level)

    def photographed(self, harshness: float) -> NDArray[np.uint8]:
        any_of, chance = self._any_of, self._chance
        light = np.exp(harshness * any_of(0, 0.3) * mottle(chance, (2, 3), _SHAPE))
        if self._happens(0.12 * harshness):
            edge = any_of(-1, 1) * self._x + any_of(-1, 1) * self._y + any_of(-0.4, 0.4)
            light *= 1 - any_of(0.2, 0.7) * np.clip(edge * any_of(4, 20), 0, 1)
        level = any_of(170, 250) if self._happens(0.15 * harshness) else np.exp(any_of(np.log(25), np.log(190)))
        picture = np.minimum(self.picture * light * level, 255).astype(np.float32)
        eye_px = np.exp(any_of(np.log(9), np.log(30))) if self._happens(0.55 * harshness) else _EYE_PX
        size = (round(_SHAPE[1] * eye_px / _EYE_PX), round(_SHAPE[0] * eye_px / _EYE_PX))
        small = cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
        if self._happens(0.5 * harshness):
            small = cv2.GaussianBlur(small, (0, 0), any_of(0.3, 1.0), sigmaY=any_of(0.3, 1.0))
        if self._happens(0.25):
            # Dashcams sharpen, which rings every edge.
            small = small + any_of(0.3, 1.5) * (small - cv2.GaussianBlur(small, (0, 0), any_of(0.8, 2)))
        noise = harshness * any_of(0, 1) ** 2 * min(8, 0.15 * level) + 0.3
        pixels = np.clip(small + noise * chance.standard_normal(small.shape, np.float32), 0, 255).astype(np.uint8)
        if self._happens(0.35 * harshness):
            packed = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, int(any_of(30, 90))])[1]
            pixels = cast(NDArray[np.uint8], cv2.imdecode(packed, cv2.IMREAD_GRAYSCALE))
        cut = cv2.resize(cv2.resize(pixels, _SHAPE[::-1]), (WIDTH_PX, HEIGHT_PX), interpolation=cv2.INTER_AREA)
        return cast(NDArray[np.uint8], cut)

    def _happens(self, share: float) -> bool:
        return self._chance.random() < share

    def _any_level(self) -> float:
        return float(np.exp(self._any_of(-3, 1)))

    def _texture(self, spread: float) -> Floats:
        cells = int(self._chance.integers(2, 9)), int(self._chance.integers(2, 9))
        return cast(Floats, np.exp(spread * mottle(self._chance, cells, _SHAPE)))

    def _blot(self, half_width: float, half_height: float, sharpness: float, stray: float = 0.25) -> Floats:
        x, y = self._x - self._chance.normal(0, stray), self._y - self._chance.normal(0, 0.7 * stray)
        radius = np.hypot(x / half_width, (y + self._any_of(-0.3, 0.3) * x) / half_height)
        return cast(Floats, np.clip((1 - radius) * sharpness + 0.5, 0, 1))

    def _lay(self, opacity: Floats, level: Floats | float) -> None:
        self.picture = (self.picture + (level - self.picture) * opacity).astype(np.float32)
        self._clear *= 1 - opacity
