"""A recording through the pipeline at full speed, from a fresh state, storing nothing."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

from alerts.messages import Message
from daemon.config import Config
from daemon.errors import UserError
from daemon.failures import Failures
from daemon.fitting import InlineForecasting
from daemon.incidents.replaying import comparison, read_incident, replay_incident
from daemon.pipeline import Pipeline
from daemon.recordings.dashcam.segments import Gap, Recording
from daemon.recordings.files import is_trace, trace_observations
from daemon.recordings.flags import NO_FLAGS, FileOptions
from daemon.vehicle.signals import open_vehicle

if TYPE_CHECKING:
    from daemon.recordings.tracking import TrackedVideo

log = logging.getLogger(__name__)


def recording_of(paths: Sequence[Path], config: Config, how: FileOptions, drive: int | None = None) -> Recording:
    """One file of any kind, or the videos of one drive."""
    if len(paths) == 1 and not os.path.isdir(paths[0]):
        if drive is not None:
            raise UserError(f"--drive chooses among a dashcam's files, and {paths[0]} is only one; leave it out")
        return Recording.of_file(paths[0])
    # Imported here and below, so that a trace does not wait for OpenCV.
    from daemon.recordings.dashcam.ordering import one_drive

    return one_drive(paths, config, how, drive)


class Replay:
    """Iterate over it once for every message, ending with `summary`.

    `annotate` is where to write the video back with the findings drawn on it.
    """

    def __init__(
        self,
        recording: Recording,
        config: Config,
        vehicle_log: Path | None = None,
        how: FileOptions = NO_FLAGS,
        annotate: Path | None = None,
    ) -> None:
        self.recording, self._config, self._vehicle_log = recording, config, vehicle_log
        self._how, self._annotate = how, annotate
        self._paths = [segment.path for segment in recording.segments]
        path = self._paths[0]
        self._incident = read_incident(path)
        self._video: TrackedVideo | None = None
        if self._incident:
            how.refuse_all_but((), "an incident")
            if vehicle_log or annotate:
                raise UserError(
                    f"{path} is an incident, with its own speeds and no picture; leave out --vehicle-log and --annotate"
                )
        elif not is_trace(path):
            from daemon.recordings import tracking

            self._video = tracking.TrackedVideo(recording, config, how)
        elif annotate:
            raise UserError(f"{path} is an eye trace, which has no picture to draw on; use 'lidwatch report' for it")

    @property
    def length_s(self) -> float | None:
        """As a video states it."""
        return self._video.footage.length_s if self._video else None

    @property
    def flaws(self) -> list[str]:
        """Sentences on what has been missing from a video so far."""
        return self._video.footage.flaws if self._video else []

    def where(self, t: float) -> tuple[str, float] | None:
        """Of several files, the one that holds this moment, and the seconds into it."""
        return self._video.footage.where(t) if self._video and len(self._paths) > 1 else None

    def __iter__(self) -> Iterator[Message]:
        if self._incident:
            messages = replay_incident(self._incident, self._config)
            log.info("%s", comparison(self._incident, messages))
            return iter(messages)
        return self._messages()

    def _messages(self) -> Iterator[Message]:
        config, video = self._config, self._video
        with ExitStack() as stack:
            vehicle = open_vehicle(config.vehicle, live=False, log=self._vehicle_log) if self._vehicle_log else None
            if vehicle:
                stack.enter_context(closing(vehicle))
            forecasting = stack.enter_context(closing(InlineForecasting(config.forecast)))
            annotator = None
            if self._annotate and video:
                from daemon.recordings.annotating import Annotator

                annotator = Annotator(self._annotate, self._paths, video.footage.frame_s, config)
                stack.enter_context(closing(annotator))
            ready: list[Message] = []
            # Nobody is driving, so an error should end the analysis, and not leave it half right.
            pipeline = Pipeline(config, forecasting, ready.append, vehicle=vehicle, failures=Failures(strict=True))
            frames = 0
            for seen in video or trace_observations(self._paths[0], how=self._how):
                if isinstance(seen, Gap):
                    t = seen.until_t
                    pipeline.skip_to(t)
                else:
                    t, frames = seen.t, frames + 1
                    pipeline.observe(seen)
                if annotator and video:
                    annotator.add(t, video.image, video.tracker.eye_centres, ready)
                yield from ready
                ready.clear()
            pipeline.finish()
            if annotator:
                annotator.finish()
            files = {"files": len(self._paths)} if len(self._paths) > 1 else {}
            pipeline.publish("summary", {"frames": frames, "inferences": video.inferences if video else 0, **files})
            yield from ready


def replay_file(path: Path, config: Config, vehicle_log: Path | None = None) -> Iterator[Message]:
    return iter(Replay(Recording.of_file(path), config, vehicle_log))
