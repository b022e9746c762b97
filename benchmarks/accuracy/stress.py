"""The stress set: real clips crossed with drawn troubles, each over a seeded range."""

import functools
import math
import zlib

import cv2
import numpy as np

from benchmarks.accuracy.conditions import frames, noisy
from vision.settings import VisionSettings
from vision.tracker import Tracker
from vision.tracker.geometry import EYE_CORNERS, eye_width_px


@functools.cache
def _eyes_in(path):
    """For each frame as recorded: the eyes' middles and their width, or None."""
    tracker, places = Tracker(VisionSettings(skip_unchanged=False)), []
    for t, image in frames(path):
        points = tracker.points if tracker.observe(t, image).face else None
        places.append(None if points is None else (points[EYE_CORNERS].mean(axis=1)[:, :2], eye_width_px(points)))
    return places


def _at(point):
    return tuple(round(float(each) * 16) for each in point)


def _rims(chance):
    width, height, down, thickness = chance.uniform((0.75, 0.45, -0.1, 0.04), (0.95, 0.75, 0.4, 0.14))
    colour = [int(chance.choice([15, 40, 200]))] * 3

    def spoil(image, eyes, eye_px):
        turn_deg = math.degrees(math.atan2(*(eyes[1] - eyes[0])[::-1]))
        for x, y in eyes:
            middle, axes = _at((x, y + down * eye_px)), _at((width * eye_px, height * eye_px))
            cv2.ellipse(
                image, middle, axes, turn_deg, 0, 360, colour, max(1, round(thickness * eye_px)), cv2.LINE_AA, 4
            )
        return image

    return spoil


def _glints(chance):
    rims, radius, places = _rims(chance), chance.uniform(0.05, 0.15), chance.normal(0, 0.12, (2, 2))

    def spoil(image, eyes, eye_px):
        for place in eyes + places * eye_px:
            cv2.circle(image, _at(place), round(16 * radius * eye_px), (255, 255, 255), cv2.FILLED, cv2.LINE_AA, 4)
        return rims(image, eyes, eye_px)

    return spoil


def _narrowed(chance):
    squeeze = chance.uniform(0.5, 1.3)

    def spoil(image, eyes, eye_px):
        for eye_x, eye_y in eyes:
            left, top = max(0, int(eye_x - 1.2 * eye_px)), max(0, int(eye_y - eye_px))
            around = image[top : max(0, int(eye_y + eye_px)), left : max(0, int(eye_x + 1.2 * eye_px))]
            if around.size:
                y, x = np.mgrid[: around.shape[0], : around.shape[1]].astype(np.float32)
                down, across = y + top - eye_y, x + left - eye_x
                pull = np.exp(-((down / (0.27 * eye_px)) ** 2) / 2 - (across / (0.75 * eye_px)) ** 4)
                around[:] = cv2.remap(around, x, (y + squeeze * down * pull).astype(np.float32), cv2.INTER_LINEAR)
        return image

    return spoil


def _low_light(chance):
    gain, spread = chance.uniform((0.2, 2), (0.45, 6))
    return lambda image, *_: noisy(image, chance.integers(2**31), gain, spread)


def _blur(chance):
    in_eyes = chance.uniform(0.03, 0.08)
    return lambda image, _, eye_px: cv2.GaussianBlur(image, (0, 0), in_eyes * eye_px)


def _third(chance):
    scale = chance.uniform(0.3, 0.37)
    return lambda image, *_: cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)


TROUBLES = {
    "rims": _rims,
    "glints": _glints,
    "narrowed lids": _narrowed,
    "low light": _low_light,
    "blur": _blur,
    "a third of the size": _third,
}
_OUT_OF_SIGHT = np.array([[-500.0, -500.0], [-450.0, -500.0]])


def stressed(path, trouble, seed):
    """(t, image) for each frame."""
    places = _eyes_in(path)
    usual_px = float(np.median([place[1] for place in places if place] or [30]))
    spoil = TROUBLES[trouble](np.random.default_rng([seed, zlib.crc32(f"{path.name} {trouble}".encode())]))
    for (t, image), place in zip(frames(path), places, strict=True):
        yield t, spoil(image, *(place or (_OUT_OF_SIGHT, usual_px)))
