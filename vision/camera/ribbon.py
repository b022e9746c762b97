"""Ribbon (CSI) cameras. Only the board's own program can process their raw pictures, so it sends JPEG down a pipe."""

import contextlib
import os
import re
import select
import shutil
import signal
import subprocess
import time
from fractions import Fraction

import numpy as np

from vision.camera import rpicam
from vision.errors import VisionError
from vision.frames import Image
from vision.settings import CameraSettings

# GStreamer's first start looks through all its plugins.
START_LIMIT_S = 20.0
_FRAME_LIMIT_S = 3.0
_STOP_LIMIT_S = 1.5
_POLL_S = 0.2
_MAX_FRAME_BYTES = 16_000_000
_MAX_SAID_BYTES = 8000
# In a command, it stands for the pipe that takes the pictures in place of standard output.
_OWN_PIPE = "{pipe}"
_START, _END, _SCAN = b"\xff\xd8\xff", b"\xff\xd9", 0xDA


def _argus(number: int, settings: CameraSettings) -> list[str]:
    program = shutil.which("gst-launch-1.0")
    if program is None:
        raise VisionError("there is no gst-launch-1.0: install gstreamer1.0-tools and nvidia-l4t-gstreamer")
    rate = Fraction(settings.fps).limit_denominator(1001)
    # The scaler stretches rather than crops, so the picture keeps the 16:9 of the sensor's video modes.
    # A sensor with no such mode may give a stretched picture. This has run only with a test pattern in Argus's place.
    sensor = "width=1280,height=720" if settings.width <= 1280 else "width=1920,height=1080"
    width = settings.width // 32 * 32
    steps = (
        f"nvarguscamerasrc sensor-id={number}",
        f"video/x-raw(memory:NVMM),{sensor},framerate={rate.numerator}/{rate.denominator}",
        "nvvidconv",
        f"video/x-raw,format=I420,width={width},height={width * 9 // 16}",
        f"jpegenc quality={rpicam.JPEG_QUALITY}",
        # Not standard output, on which Argus prints its log.
        f"fdsink fd={_OWN_PIPE} sync=false",
    )
    return [program, "-q", *" ! ".join(steps).split()]


def take_jpeg(received: bytearray) -> bytes | None:
    """Remove the first whole picture, and whatever came before it."""
    if (start := received.find(_START)) < 0:
        del received[: -len(_START)]
        return None
    # The headers are stepped over, as their tables and thumbnails can hold the end mark.
    at = start + 2
    while at + 4 <= len(received) and received[at] == 0xFF and received[at + 1] != _SCAN:
        at += 2 + int.from_bytes(received[at + 2 : at + 4], "big")
    if at + 4 > len(received) or (end := received.find(_END, at)) < 0:
        return None
    picture = bytes(received[start : end + 2])
    del received[: end + 2]
    return picture


class RibbonCapture:
    """Read as OpenCV's captures are. It raises VisionError, with the program's error message, when that exits."""

    def __init__(self, source: str, settings: CameraSettings) -> None:
        kind, _, number = source.lower().partition(":")
        self._number, self._settings = int(number or 0), settings
        self._due = time.monotonic() + START_LIMIT_S
        # A Pi's camera is first asked for its modes.
        self._is_listing = kind != "argus"
        self._program = _Program(rpicam.listing_command() if self._is_listing else _argus(self._number, settings))

    def read(self) -> tuple[bool, Image | None]:
        """One row of JPEG bytes, or None if there is none yet."""
        program = self._program
        if self._is_listing:
            program.receive()
            if program.has_ended:
                listing = (program.received + program.said).decode(errors="replace")
                program.stop()
                self._program = _Program(rpicam.video_command(self._number, self._settings, listing))
                self._is_listing = False
                return True, None
        elif (picture := take_jpeg(program.received) or take_jpeg(program.receive())) is not None:
            self._due = time.monotonic() + _FRAME_LIMIT_S
            return True, np.frombuffer(picture, np.uint8)[None]
        # With a loose ribbon, rpicam-vid does not end, but tries again for ever.
        if program.has_ended or time.monotonic() > self._due or len(program.received) > _MAX_FRAME_BYTES:
            raise VisionError(program.complaint())
        return True, None

    def release(self) -> None:
        self._program.stop()


class _Program:
    """A camera's program, with what it has sent and what it has said. No call waits on it for long."""

    def __init__(self, command: list[str]) -> None:
        self.received, self.said = bytearray(), b""
        self._name = os.path.basename(command[0])
        with contextlib.ExitStack() as ours, contextlib.ExitStack() as theirs:
            (self._pictures, pictures), (self._remarks, remarks) = _pipe(ours, theirs), _pipe(ours, theirs)
            has_own_pipe = any(_OWN_PIPE in word for word in command)
            # Argus fails on a display that ssh has forwarded, and needs none.
            environment = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
            try:
                self._process = subprocess.Popen(
                    [word.replace(_OWN_PIPE, str(pictures)) for word in command],
                    stdin=subprocess.DEVNULL,
                    stdout=remarks if has_own_pipe else pictures,
                    stderr=remarks,
                    pass_fds=[pictures] if has_own_pipe else [],
                    env=environment,
                    start_new_session=True,
                )
            except OSError as error:
                raise VisionError(f"cannot run {command[0]}: {error.strerror}") from None
            self._pipes = ours.pop_all()
        self._listener = select.poll()
        self._open = {self._pictures, self._remarks}
        for pipe in self._open:
            self._listener.register(pipe, select.POLLIN)

    @property
    def has_ended(self) -> bool:
        return not self._open

    def receive(self) -> bytearray:
        for pipe, _ in self._listener.poll(_POLL_S * 1000):
            if not (chunk := os.read(pipe, 1 << 16)):
                self._listener.unregister(pipe)
                self._open.remove(pipe)
            elif pipe == self._pictures:
                self.received += chunk
            else:
                self.said = (self.said + chunk)[-_MAX_SAID_BYTES:]
        return self.received

    def stop(self) -> None:
        # As Ctrl-C, on which both release the camera cleanly. They cannot while a full pipe blocks them.
        self._process.send_signal(signal.SIGINT)
        deadline = time.monotonic() + _STOP_LIMIT_S
        while self._open and time.monotonic() < deadline:
            self.receive().clear()
        self._process.kill()
        self._pipes.close()
        self._process.wait()

    def complaint(self) -> str:
        """Its first error, less the times and places that would make each retry a new line in the journal."""
        for line in re.sub(r"\x1b\[[\d;]*m", "", self.said.decode(errors="replace")).splitlines():
            if re.search(r"error|erroneous", line, re.I):
                words = re.sub(r"^.*\.(?:cpp|c)\b[,:]\s*\w*:?\d+\s|^\s*(?:ERROR|WARNING):", "", line).strip(" *")
                return f"{self._name} says: {words[:200]}"
        return f"{self._name} {'gives no picture' if self._open else 'ended'}"


def _pipe(ours: contextlib.ExitStack, theirs: contextlib.ExitStack) -> tuple[int, int]:
    reading, writing = os.pipe()
    ours.callback(os.close, reading)
    theirs.callback(os.close, writing)
    return reading, writing
