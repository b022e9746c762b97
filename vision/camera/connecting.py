"""Opening a V4L2 device, a ribbon camera or a stream, with a time limit on each call."""

import contextlib
import ctypes
import functools
import os
from typing import Any, Protocol

import cv2

from vision.camera.devices import ribbon_source_of
from vision.camera.ribbon import RibbonCapture
from vision.camera.webcam import Webcam, formats_to_try
from vision.errors import VisionError
from vision.settings import CameraSettings, is_ribbon
from vision.video import configure_opencv, open_ffmpeg

_MJPG = cv2.VideoWriter.fourcc(*"MJPG")
_STREAM_LIMIT_MS = 3000


class OpenCamera(Protocol):
    def read(self) -> tuple[bool, Any]:
        """Whether it still works, and its next frame, or None if that is yet to come."""

    def release(self) -> None: ...


@functools.cache
def _mute_c_libraries() -> None:
    """libjpeg warns of each frame of many webcams, which would flood the journal. Python's own stderr stays."""
    with contextlib.suppress(ValueError):
        libc = ctypes.CDLL(None)
        libc.fopen.restype = ctypes.c_void_p
        if nowhere := libc.fopen(os.devnull.encode(), b"we"):
            ctypes.c_void_p.in_dll(libc, "stderr").value = nowhere


def open_capture(device: str, settings: CameraSettings, uncompressed: bool = False) -> OpenCamera:
    """Open a device or stream. JPEG frames are left undecoded, so that those dropped cost nothing."""
    _mute_c_libraries()
    if is_ribbon(device):
        configure_opencv()
        return RibbonCapture(device, settings)
    if "://" in device:
        # Unless it is MJPEG, a stream that changes size is stretched to its first size, unnoticed, until reopened.
        # Left alone, FFmpeg studies a stream for 5 s and then delivers those stale frames.
        os.environ.setdefault("OPENCV_FFMPEG_CAPTURE_OPTIONS", "analyzeduration;200000|rtsp_flags;prefer_tcp")
        limits = (cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, _STREAM_LIMIT_MS, cv2.CAP_PROP_READ_TIMEOUT_MSEC, _STREAM_LIMIT_MS)
        capture = open_ffmpeg(device, *limits)
        if capture.get(cv2.CAP_PROP_FOURCC) == _MJPG:
            capture.set(cv2.CAP_PROP_FORMAT, -1)
        return capture
    if source := ribbon_source_of(device):
        raise VisionError(f"a ribbon camera's raw data: set camera.source to {source}")
    configure_opencv()
    return Webcam(device, settings, formats_to_try(device, settings) if uncompressed else ["MJPG"])
