"""The capture thread for a camera or stream. It waits for the camera, and finds it again when it goes."""

import contextlib
import functools
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import cast

import cv2

from vision.camera.connecting import OpenCamera, open_capture
from vision.camera.devices import LastCamera, candidates, explain, identify, without_password
from vision.camera.v4l2 import hold_frame_rate
from vision.errors import VisionError
from vision.frames import Frame, FrameQueue, Image, RepeatDetector
from vision.settings import CameraSettings

log = logging.getLogger(__name__)

_RETRY_S = 0.5
_REOPEN_AFTER_S = 3.0
# Most likely the lens is covered, but a camera can also freeze on black.
_REOPEN_BLANK_AFTER_S = 60.0
# Longer than any open or read that has a time limit. A thread that is silent for this long is stuck in the driver.
_STUCK_AFTER_S = 6.0
# Longer than a name lookup on a dead network, which has no limit of ours.
_GIVE_UP_AFTER_S = 60.0


class _Reader(threading.Thread):
    def __init__(self, capture: Callable[["_Reader"], None]) -> None:
        super().__init__(target=capture, args=(self,), name="camera", daemon=True)
        self.stop = threading.Event()
        self.heard = time.monotonic()  # when the driver last answered


class Camera:
    """With `uncompressed`, a frame's `data` may also be grey or YUYV, which saves decoding. `upright` reads all."""

    def __init__(
        self,
        source: str,
        settings: CameraSettings,
        open_device: Callable[[str, CameraSettings], OpenCamera] | None = None,
        *,
        uncompressed: bool = False,
    ) -> None:
        self.newest = FrameQueue()
        self.device: str | None = None  # the one that last gave a frame
        self.reasons: dict[str, str] = {}  # why each device last failed, if it said
        self._source, self._settings = source, settings
        self._open_device = open_device or functools.partial(open_capture, uncompressed=uncompressed)
        self._known: LastCamera | None = None
        self._began = 0.0
        self._worked = -math.inf
        self._readers: list[_Reader] = []
        self._repeats = RepeatDetector()
        self._reopen = False
        self._logged = ""

    @property
    def ended(self) -> bool:
        return False

    def start(self, began: float) -> None:
        self._began = began
        self._readers.append(_Reader(self._capture))
        self._readers[-1].start()

    def reopen(self) -> None:
        """For a camera whose frames keep coming but are of no use."""
        self._reopen = True

    def restart_if_stuck(self, now: float, at_fault: bool) -> None:
        """Replace the thread if it is stuck or dead. A call into a driver cannot be interrupted, only left behind."""
        if now - self._readers[-1].heard >= _STUCK_AFTER_S:
            self._readers[-1].stop.set()
            self._readers = [reader for reader in self._readers if reader.is_alive()]
            self._say(logging.WARNING, "The camera does not answer; opening it again")
            self.start(self._began)
            self._readers[-1].heard = now
        oldest = next((reader for reader in self._readers if reader.is_alive()), None)
        if not at_fault:
            self._worked = now
        elif oldest and now - max(oldest.heard, self._worked) >= _GIVE_UP_AFTER_S:
            # It may hold the device, which only the end of the process can free.
            raise VisionError("the camera's driver has stopped answering; replug the camera and start again")

    def close(self) -> None:
        """Wait for calls that have a time limit: one that returns while Python shuts down aborts the process."""
        for reader in self._readers:
            reader.stop.set()
        for reader in self._readers:
            reader.join(max(0.0, reader.heard + _STUCK_AFTER_S - time.monotonic()))

    def _capture(self, reader: _Reader) -> None:
        while not reader.stop.is_set():
            retry_at = time.monotonic() + _RETRY_S
            tried = candidates(self._source, self._known)
            if not any(self._read_from(device, reader) or reader.stop.is_set() for device in tried):
                advice = "Waiting for one. To see lidwatch without a camera, run 'lidwatch demo'"
                self._say(logging.WARNING, f"No camera found. Tried {explain(tried, self.reasons)}. {advice}")
            reader.heard = time.monotonic()
            if not reader.stop.is_set():
                # Not Event.wait, whose timeout follows the wall clock on Python 3.10.
                time.sleep(max(0.0, retry_at - reader.heard))

    def _read_from(self, device: str, reader: _Reader) -> bool:
        """Queue frames until the device fails. Returns whether it gave any."""
        fresh = None
        with self._noting_why(device), contextlib.ExitStack() as stack:
            reader.heard = time.monotonic()
            capture = self._open_device(device, self._settings)
            stack.callback(capture.release)
            reader.heard, self._reopen = time.monotonic(), False
            while not (reader.stop.is_set() or self._reopen):
                ok, data = capture.read()
                reader.heard = now = time.monotonic()
                if not ok or reader.stop.is_set():
                    break
                if data is None:
                    continue
                if fresh is None:
                    if device.startswith("/"):
                        # Now, so that a camera which resets its controls as it starts cannot undo it.
                        hold_frame_rate(device)
                    fresh, self.device, self._known = now, device, identify(device)
                    self._say(logging.INFO, f"Reading the camera at {without_password(device)}")
                frame = Frame(now - self._began, cast(Image, data))
                if is_new := self._repeats.is_new(frame):
                    fresh = now
                # A frozen picture must not pass for a calm driver. A covered lens has no driver in it to mistake.
                usable = is_new or self._repeats.blank
                if usable:
                    self.newest.put(frame)
                if now - fresh > (_REOPEN_BLANK_AFTER_S if usable else _REOPEN_AFTER_S):
                    break
        return fresh is not None

    @contextlib.contextmanager
    def _noting_why(self, device: str) -> Iterator[None]:
        try:
            with contextlib.suppress(cv2.error):
                yield
        except VisionError as error:
            self.reasons[device] = str(error)
        else:
            self.reasons.pop(device, None)

    def _say(self, level: int, text: str) -> None:
        """Retries go on for hours, and each line in the journal wears the SD card."""
        if text != self._logged:
            self._logged = text
            log.log(level, "%s", text)
