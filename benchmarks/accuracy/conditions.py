"""Real clips, made worse in simulated ways."""

import functools

import cv2
import numpy as np

from vision.video import VideoFile

_DARK_GAIN, _NOISE_LEVELS = 0.3, 6
_SHAKE_SHARE = 0.015  # of the picture's height


@functools.lru_cache(maxsize=1)
def _noise(size):
    return np.random.default_rng(0).normal(0, _NOISE_LEVELS, 2 * size).round().astype(np.int16)


def noisy(image, number, gain=1.0, levels=_NOISE_LEVELS):
    """Each frame takes its own stretch of one long noise, as drawing it anew would cost more than all the rest."""
    start = np.random.default_rng(number).integers(image.size)
    noise = _noise(image.size)[start : start + image.size].reshape(image.shape)
    return cv2.addWeighted(image, gain, noise, levels / _NOISE_LEVELS, 0, dtype=cv2.CV_8U)


def _shaken(image, number):
    """Every frame jumps and turns at random, as on a loose mount."""
    height, width = image.shape[:2]
    x, y, turn_deg = np.random.default_rng(number).uniform(-1, 1, 3)
    move = cv2.getRotationMatrix2D((width / 2, height / 2), 2 * turn_deg, 1)
    move[:, 2] += _SHAKE_SHARE * height * np.array([x, y])
    return cv2.warpAffine(image, move, (width, height), borderMode=cv2.BORDER_REPLICATE)


CONDITIONS = {
    "as recorded": lambda image, _: image,
    "grey": lambda image, _: cv2.cvtColor(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR),
    "dark and noisy": lambda image, number: noisy(image, number, _DARK_GAIN),
    "mirrored": lambda image, _: cv2.flip(image, 1),
    "half the frame rate": lambda image, number: None if number % 2 else image,
    "shaken and noisy": lambda image, number: noisy(_shaken(image, number), number),
}


def frames(path, condition="as recorded"):
    """(t, image) for each frame."""
    for number, frame in enumerate(VideoFile(path)):
        if (image := CONDITIONS[condition](frame.data, number)) is not None:
            yield frame.t, image
