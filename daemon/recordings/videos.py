"""Opening a video as the flags say, on the stream that shows the driver."""

import logging
from pathlib import Path

import numpy as np

from daemon.config import Config
from daemon.errors import UserError
from daemon.recordings.flags import NO_FLAGS, VIDEO_FLAGS, FileOptions
from vision.tracker import Tracker
from vision.video import VideoFile
from vision.video.stream import Stream

log = logging.getLogger(__name__)

# Spread over the whole file, as a dashcam starts before the driver has sat down.
_GLIMPSES = 8


def open_video(path: Path, config: Config, how: FileOptions = NO_FLAGS, *, guess_rate: bool = False) -> VideoFile:
    """`guess_rate` is for callers that only look at the pictures."""
    how.refuse_all_but(VIDEO_FLAGS, "a video")
    video = VideoFile(path, fps=how.fps, stream=1 if how.stream is None else how.stream)
    if how.stream is None and video.streams > 1:
        video = VideoFile(path, fps=how.fps, stream=_cabin_stream(path, video.streams, config))
    if not (video.rate_known or guess_rate):
        raise UserError(f"{path} does not state its frame rate; give the rate it was recorded at, such as --fps 30")
    return video


def _cabin_stream(path: Path, streams: int, config: Config) -> int:
    scores = {number: _face_px(path, number, config) for number in range(1, streams + 1)}
    best = max(scores, key=scores.__getitem__)
    why = "which shows a face best" if scores[best] else "as none seems to show a face"
    log.warning("%s has %d video streams. Reading stream %d, %s; --stream N picks another.", path, streams, best, why)
    return best


def _face_px(path: Path, number: int, config: Config) -> float:
    """The face's size, summed over glimpses: a driver is nearer than a passer-by, and there for longer."""
    tracker, total_px = Tracker(config.vision), 0.0
    for frame in Stream(path, number).glimpses(_GLIMPSES):
        image = frame.upright(config.camera)
        if image is not None and tracker.observe(frame.t, image).face and tracker.points is not None:
            total_px += float(np.ptp(tracker.points[:, :2], axis=0).max())
    return total_px
