"""Opening a V4L2 camera in the format that costs least. Decoding JPEG takes about as long as all the analysis."""

import os
from typing import Any

import cv2

from vision.camera import v4l2
from vision.camera.devices import resolve
from vision.settings import CameraSettings

_DEVICE_LIMIT_S = 4
_COMPRESSED = "MJPG"
# The shape of a pixel in each. Colour comes first, as the landmark network was made for it.
_UNCOMPRESSED = {"YUYV": (2,), "GREY": ()}
# 29.97 will do for 30.
_NEARLY = 0.99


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
        name = self._untried.pop(0)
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
        ok, data = self._capture.read()
        if ok and self._shape:
            try:
                data = data.reshape(self._shape)
            except ValueError:
                ok = False
        if ok:
            self._untried.clear()
        elif self._untried:
            # A bus that is shared with other devices may have no room for it.
            self._capture.release()
            self._open_next()
            return True, None
        return ok, data

    def release(self) -> None:
        self._capture.release()
