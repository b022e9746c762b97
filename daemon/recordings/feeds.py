"""Observations in real time, for the live monitor."""

import logging
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from daemon.config import Config
from daemon.errors import UserError
from daemon.feed import Feed
from daemon.incidents.replaying import read_incident
from daemon.recordings.files import is_pipe, is_trace, trace_observations
from daemon.recordings.flags import NO_FLAGS, FileOptions
from vision.observation import Observation
from vision.settings import is_camera

if TYPE_CHECKING:
    pass

log = logging.getLogger(__name__)


class TraceFeed:
    """A trace costs nothing to read, so no row is ever dropped."""

    dropped = 0

    def __init__(self, observations: Iterator[Observation]) -> None:
        self._observations = observations
        self._due = next(observations, None)
        self._began = 0.0

    @property
    def ended(self) -> bool:
        return self._due is None

    def remember(self) -> dict[str, float]:
        return {}

    def recall(self, stored: Mapping[str, object]) -> None:
        """A trace has no picture, and so no place in it."""

    def start(self, began: float) -> None:
        self._began = began

    def next(self, timeout_s: float) -> Observation | None:
        due = self._due
        wait_s = self._began + due.t - time.monotonic() if due else timeout_s
        time.sleep(max(0.0, min(wait_s, timeout_s)))
        if wait_s > timeout_s:
            return None
        self._due = next(self._observations, None)
        return due

    def picture(self) -> None:
        return None

    def fault(self, t: float) -> str | None:
        return None

    def close(self) -> None:
        pass


def open_feed(source: str, config: Config, loop: bool, how: FileOptions = NO_FLAGS) -> Feed:
    if not is_camera(source) and is_trace(Path(source)):
        if read_incident(Path(source)):
            raise UserError(f"{source} is an incident, which cannot be a live source; use 'lidwatch replay'")
        if is_pipe(Path(source)) and not loop:
            log.warning("A pipe is read thousands of rows at a time, so rows from a live tool would be minutes late.")
        return TraceFeed(trace_observations(Path(source), loop, how))
    # Imported here, so that a trace does not wait for OpenCV.
    from daemon.recordings.videos import open_video
    from vision.camera import Camera
    from vision.camera.swap import keep_out_of_swap
    from vision.feed import CameraFeed, VideoFeed
    from vision.video import Playback

    if is_camera(source):
        how.refuse_all_but((), "a camera")
        keep_out_of_swap()
        return CameraFeed(Camera(source, config.camera, uncompressed=True), config.camera, config.vision)
    video = open_video(Path(source), config, how)
    return VideoFeed(Playback(video.looped() if loop else video), config.camera, config.vision)
