"""A few seconds of a camera or video, through the monitor's own capture and tracker."""

import itertools
import logging
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from daemon.aiming.face import FaceMeasurement, measure_face
from daemon.aiming.upright import Upright
from daemon.config import Config
from daemon.findings import Finding
from daemon.recordings.videos import open_video
from vision.camera import Camera, devices
from vision.camera.ribbon import START_LIMIT_S
from vision.frames import Frame, Image
from vision.settings import is_camera, is_ribbon
from vision.tracker import Tracker
from vision.tracker.crops import Points

LOOK_S = 4.0
_FIRST_FRAME_S = 6.0


@dataclass
class CameraSample:
    device: str | None = None
    pictures: int = 0
    fps: float = 0.0
    cpu_s: float = 0.0  # spent decoding and tracking
    measurements: list[FaceMeasurement] = field(default_factory=list)
    image: Image | None = None  # the last with a face, or else the last
    points: Points | None = None
    reasons: dict[str, str] = field(default_factory=dict)  # why a device gave no picture, if it said
    turned: list[Finding] = field(default_factory=list)


def look_at(source: str, config: Config) -> CameraSample:
    look, tracker, upright = CameraSample(), Tracker(config.vision), Upright(config.camera)
    frames = _camera_frames(source, config, look) if is_camera(source) else _file_frames(Path(source), config, look)
    with closing(frames):
        for frame in frames:
            began_s = time.thread_time()
            if (image := frame.upright(config.camera)) is None:
                continue
            seen = tracker.observe(frame.t, image)
            look.cpu_s += time.thread_time() - began_s
            look.pictures += 1
            upright.see(frame.t, image, tracker.points)
            if tracker.points is not None:
                look.measurements.append(measure_face(seen, tracker.points, image))
            if tracker.points is not None or look.points is None:
                look.image, look.points = image, tracker.points
    look.turned = upright.findings()
    return look


def _file_frames(path: Path, config: Config, look: CameraSample) -> Generator[Frame, None, None]:
    video = open_video(path, config, guess_rate=True)
    look.device, look.fps = str(path), 1 / video.frame_s
    yield from itertools.takewhile(lambda frame: frame.t < LOOK_S, video)


def _first_frame(camera: Camera, tried: list[str]) -> Frame | None:
    deadline = time.monotonic() + _FIRST_FRAME_S + START_LIMIT_S * any(map(is_ribbon, tried))
    while (frame := camera.newest.take(0.2)) is None:
        if time.monotonic() > deadline or (tried and set(tried) <= set(camera.reasons)):
            break
    return frame


def _camera_frames(source: str, config: Config, look: CameraSample) -> Generator[Frame, None, None]:
    # Its log is meant for a monitor that retries. The findings report the same errors.
    logging.getLogger("vision.camera").setLevel(logging.ERROR)
    with closing(Camera(source, config.camera, uncompressed=True)) as camera:
        camera.start(time.monotonic())
        frame = _first_frame(camera, devices.candidates(source))
        look.reasons = dict(camera.reasons)
        began, dropped, taken = time.monotonic(), camera.newest.dropped, 0
        look.device = camera.device and devices.without_password(camera.device)
        while frame is not None:
            yield frame
            left_s = began + LOOK_S - time.monotonic()
            frame = camera.newest.take(left_s) if left_s > 0 else None
            taken += frame is not None
        # Frames that this board was too slow for still count for the camera.
        look.fps = (taken + camera.newest.dropped - dropped) / max(time.monotonic() - began, LOOK_S)
