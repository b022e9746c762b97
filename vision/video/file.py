"""A video file as frames."""

import itertools
import logging
from collections.abc import Iterator
from pathlib import Path

from vision.errors import VisionError
from vision.frames import Frame
from vision.video.opencv import configure_opencv
from vision.video.truncation import lacks_its_end

log = logging.getLogger(__name__)

MAX_FPS = 1000.0
_FALLBACK_FPS = 30.0
# A file that lacks only its index, or its last frames, has lost nothing worth a warning.
_LEAST_LOSS_S = 0.5


class VideoFile:
    """Iterate over it for the frames: upright, with square pixels, each in its own size, and with the file's times.

    `fps` replaces those times. Without it, a bare stream that states no rate is timed by a guess, and `rate_known` is
    False. `stream` is one of the file's video `streams`, counted from 1. `cut_short` is known after the last frame.
    """

    def __init__(self, path: Path, *, fps: float | None = None, stream: int = 1) -> None:
        if fps is not None and not 0 < fps <= MAX_FPS:
            raise VisionError(f"{fps:g} is no frame rate; give one above 0 and up to {MAX_FPS:g}")
        # Imported here, so that a camera's monitor does not hold a second FFmpeg in memory.
        from vision.video.stream import Stream

        configure_opencv()
        self._path, self._stream = path, Stream(path, stream)
        self.streams = self._stream.streams
        if not 1 <= stream <= self.streams:
            raise VisionError(f"{path} has no video stream {stream}; it has {self.streams}, counted from 1")
        if not self._stream.readable:
            raise VisionError(f"{path} is not a video, or is cut short; give a whole video, or a CSV eye trace")
        self._stamped = self._stream.stamped and fps is None
        fps = fps or _plausible(self._stream.bare_fps)
        # A single picture needs no rate.
        self.rate_known = bool(fps) or self._stamped or len(list(itertools.islice(self._stream, 2))) < 2
        self.frame_s = 1 / (fps or _plausible(self._stream.fps) or _FALLBACK_FPS)
        stated_s = self._stream.stated_s if self._stamped else self._stream.frames * self.frame_s
        self.duration_s = stated_s if stated_s > 0 else None
        self.cut_short = False

    def __iter__(self) -> Iterator[Frame]:
        if not self.rate_known:
            log.warning("%s does not state its frame rate; %g fps is a guess", self._path, 1 / self.frame_s)
        t = -self.frame_s
        first_s = None
        for number, picture in enumerate(self._stream):
            stamp_s = picture.stamp_s if self._stamped else number * self.frame_s
            first_s = stamp_s if first_s is None else first_s
            # Some files lack times or repeat them.
            t = stamp_s - first_s if stamp_s - first_s > t else t + self.frame_s
            yield Frame(t, picture.squared())
        read_s = t + self.frame_s
        ends_early = read_s + _LEAST_LOSS_S < (self.duration_s or 0)
        if ends_early and (lacks_its_end(self._path) or self._stream.packets_end_early()):
            self.cut_short = True
            log.warning("%s is cut short: only %.1f s of its %.1f s can be read", self._path, read_s, self.duration_s)

    def looped(self) -> Iterator[Frame]:
        """The frames again and again, with time running on."""
        t = -self.frame_s
        while True:
            offset_s = t + self.frame_s
            for frame in self:
                t = offset_s + frame.t
                yield Frame(t, frame.data)
            if t < offset_s:
                raise VisionError(f"{self._path} can no longer be read; check that it is still there")


def _plausible(fps: float | None) -> float | None:
    return fps if fps and 0 < fps <= MAX_FPS else None
