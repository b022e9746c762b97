"""Opening a V4L2 camera in the format that costs least. Decoding JPEG takes about as long as all the analysis."""

import math
import os
from typing import Any

import cv2

from vision.camera import v4l2
from vision.camera.devices import resolve
from vision.settings import CameraSettings

_DEVICE_LIMIT_S = 4
_COMPRESSED = "MJPG"
# The pixel layout of each format. Colour comes first, as the landmark network was made for it.
_UNCOMPRESSED = {"YUYV": (2,), "GREY": ()}
# 29.97 will do for 30.
_NEARLY = 0.99
# Frames in a row. A lost USB packet spoils one, as does the start of many a camera.
_MOST_CUT_SHORT = 15


def formats_to_try(device: str, settings: CameraSettings) -> list[str]:
    """Over USB 2, most cameras reach 30 fps uncompressed only up to 640x480."""
    abilities = v4l2.abilities_of(device)
    if settings.format == "mjpg" or abilities is None:
        return [_COMPRESSED]
    offered = [name for name in _UNCOMPRESSED if name in abilities.formats]
    size, least_fps = (settings.width, settings.height), _NEARLY * settings.fps
    fast = [name for name in offered if v4l2.top_fps(device, name, size) >= least_fps]
    return [*(fast if _COMPRESSED in abilities.formats else fast or offered)[:1], _COMPRESSED]


class Webcam:
    """Read as OpenCV's captures are. It takes the first of `formats` that gives a frame, and leaves it as it comes."""

    def __init__(self, device: str, settings: CameraSettings, formats: list[str]) -> None:
        self._device, self._settings, self._untried = resolve(device), settings, list(formats)
        os.environ.setdefault("OPENCV_VIDEOIO_V4L_SELECT_TIMEOUT", str(_DEVICE_LIMIT_S))
        self._open_next()

    def _open_next(self) -> None:
        name, self._is_given_up, self._cut_short = self._untried.pop(0), False, 0
        self._capture = capture = cv2.VideoCapture(self._device, cv2.CAP_V4L2)
        # The format comes first, as it decides which sizes and rates there are.
        capture.set(cv2.CAP_PROP_FOURCC, code := cv2.VideoWriter.fourcc(*name))
        capture.set(cv2.CAP_PROP_FRAME_WIDTH, self._settings.width)
        capture.set(cv2.CAP_PROP_FRAME_HEIGHT, self._settings.height)
        capture.set(cv2.CAP_PROP_FPS, self._settings.fps)
        self._shape: tuple[int, ...] | None = None
        # If the camera has chosen another, OpenCV converts that.
        if capture.get(cv2.CAP_PROP_FOURCC) == code:
            capture.set(cv2.CAP_PROP_CONVERT_RGB, 0)
            if name in _UNCOMPRESSED:
                height, width = capture.get(cv2.CAP_PROP_FRAME_HEIGHT), capture.get(cv2.CAP_PROP_FRAME_WIDTH)
                self._shape = (int(height), int(width), *_UNCOMPRESSED[name])

    def read(self) -> tuple[bool, Any]:
        if self._is_given_up:
            # A call of its own, so that no one call waits on the driver twice.
            self._capture.release()
            self._open_next()
            return True, None
        data: Any
        ok, data = self._capture.read()
        if ok and self._shape:
            if data.size != math.prod(self._shape):
                self._cut_short += 1
                ok, data = self._cut_short <= _MOST_CUT_SHORT, None
            else:
                self._cut_short, data = 0, data.reshape(self._shape)
        if ok and data is not None:
            self._untried.clear()
        # A bus that is shared with other devices may have no room for it.
        self._is_given_up = not ok and bool(self._untried)
        return ok or self._is_given_up, data

    def release(self) -> None:
        self._capture.release()
