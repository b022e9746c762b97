"""A frame, and the hand-over of frames from a capture thread."""

import contextlib
import os
import select
import threading
import weakref
from collections import deque
from typing import NamedTuple, Protocol, cast

import cv2
import numpy as np
from numpy.typing import NDArray

from vision.settings import CameraSettings

Image = NDArray[np.uint8]  # height, width, and blue, green, red

_TURNS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}
_VIDEO_BLACK, _VIDEO_WHITE = 16, 235
_BLACK_UP_TO, _WHITE_FROM = 24, 230


class Frame(NamedTuple):
    t: float  # seconds since the source began
    data: Image  # pixels, YUYV in two channels, or one row of JPEG bytes: a frame that is dropped is never decoded

    def upright(self, camera: CameraSettings, grey_will_do: bool = False) -> Image | None:
        """The picture in three channels, the right way up. None if its JPEG is damaged.

        With `grey_will_do` it may have only height and width, as JPEG and YUYV give that in under half the time.
        JPEG is decoded at full size, as half size shifts a small face's eye aspect ratio by 6%.
        """
        image: cv2.typing.MatLike | None = self._pixels(cv2.IMREAD_GRAYSCALE if grey_will_do else cv2.IMREAD_COLOR)
        if image is None:
            return None
        if (image.ndim == 2 and not grey_will_do) or image.shape[2:] == (1,):
            image = cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)
        if camera.rotate_deg:
            image = cv2.rotate(image, _TURNS[camera.rotate_deg])
        return cast(Image, cv2.flip(image, 1) if camera.mirrored else image)

    def is_blank(self) -> bool:
        """Whether it is all black or all white."""
        image = self._pixels()
        return image is not None and bool(image.max() <= _BLACK_UP_TO or image.min() >= _WHITE_FROM)

    def _pixels(self, decode_as: int = cv2.IMREAD_COLOR) -> Image | None:
        if self.data.shape[2:] == (2,):
            return _from_yuyv(self.data, grey=decode_as == cv2.IMREAD_GRAYSCALE)
        if self.data.ndim > 1 and len(self.data) > 1:
            return self.data
        # Most damage gives None, but no bytes at all or an absurd size in the header raises.
        with contextlib.suppress(cv2.error):
            return cast(Image | None, cv2.imdecode(self.data, decode_as))
        return None


def _from_yuyv(data: Image, grey: bool) -> Image:
    if not grey:
        return cast(Image, cv2.cvtColor(data, cv2.COLOR_YUV2BGR_YUYV))
    # The low byte of each pair. This takes a sixth of the time that OpenCV does.
    luma = data.view("<u2")[..., 0].astype(np.uint8)
    # Stretched as the colours are, or the tracker would see the light change between the two.
    gain = 255 / (_VIDEO_WHITE - _VIDEO_BLACK)
    return cast(Image, cv2.addWeighted(luma, gain, luma, 0, -gain * _VIDEO_BLACK, dst=luma))


class RepeatDetector:
    """Tells a frame from the one before. A live sensor repeats a frame exactly only if it is saturated or dark."""

    def __init__(self) -> None:
        self._last = Frame(0.0, np.zeros(0, np.uint8))
        self._blank: bool | None = None

    def is_new(self, frame: Frame) -> bool:
        a, b = self._last.data, frame.data
        if np.array_equal(a[::8], b[::8]) and np.array_equal(a, b):
            return False
        self._last, self._blank = frame, None
        return True

    @property
    def blank(self) -> bool:
        """Whether the latest picture is blank. It is decoded once, and only if this is asked."""
        if self._blank is None:
            self._blank = self._last.is_blank()
        return self._blank


class FrameQueue:
    """Holds the latest `room` frames. The oldest is dropped, so a slow reader drops frames and never lags."""

    def __init__(self) -> None:
        self.dropped = 0
        self.room = 1
        self._frames: deque[Frame] = deque()
        self._lock = threading.Lock()
        # Holds one byte for each frame. Not a Condition: on Python 3.10 its timeout follows the wall clock,
        # so with no camera, a clock that jumped back would stop the monitor.
        self._bell, self._ring = os.pipe()
        for end in (self._bell, self._ring):
            weakref.finalize(self, os.close, end).atexit = False
        self._listener = select.poll()
        self._listener.register(self._bell, select.POLLIN)

    @property
    def empty(self) -> bool:
        return not self._frames

    def put(self, frame: Frame) -> None:
        with self._lock:
            if len(self._frames) < self.room:
                os.write(self._ring, b".")
            else:
                self._frames.popleft()
                self.dropped += 1
            self._frames.append(frame)

    def take(self, timeout_s: float) -> Frame | None:
        if not self._listener.poll(max(0.0, timeout_s) * 1000):
            return None
        with self._lock:
            os.read(self._bell, 1)
            return self._frames.popleft()


class Capture(Protocol):
    """A thread that fills `newest` in real time."""

    newest: FrameQueue

    @property
    def ended(self) -> bool:
        """Whether the last frame has been put. A camera never ends."""

    def start(self, began: float) -> None:
        """`began` is the `time.monotonic()` at which t is 0."""

    def close(self) -> None: ...
