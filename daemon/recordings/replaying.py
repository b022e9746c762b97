"""A recording through the pipeline at full speed, from a fresh state, storing nothing."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from alerts.messages import Message
from alerts.report.words import length
from daemon.config import Config
from daemon.errors import UserError
from daemon.failures import Failures
from daemon.fitting import InlineForecasting
from daemon.incidents.drawing import excerpt_of
from daemon.incidents.replaying import comparison, replay_incident
from daemon.pipeline import Pipeline
from daemon.pipeline.incident_buffer import IncidentBuffer
from daemon.recordings.dashcam.segments import Gap, Recording
from daemon.recordings.excerpts import Excerpts
from daemon.recordings.flags import NO_FLAGS, WHOLE_CARD, CardOptions, FileOptions
from daemon.recordings.observations import Observations
from daemon.vehicle.signals import Vehicle, open_vehicle

log = logging.getLogger(__name__)

# A log that goes on for this long after a recording may have begun before it too. A break is longer.
_LOG_OUTLASTS_S = 600.0


def recording_of(
    paths: Sequence[Path], config: Config, how: FileOptions, choice: CardOptions = WHOLE_CARD
) -> Recording:
    """One file of any kind, or the videos of one drive."""
    if len(paths) == 1 and not os.path.isdir(paths[0]):
        choice.refuse_for(f"{paths[0]} is only one")
        return Recording.of_file(paths[0])
    # Imported here, so that a trace does not wait for OpenCV.
    from daemon.recordings.dashcam.ordering import one_drive

    return one_drive(paths, config, how, choice)


class Replay:
    """Iterate over it once for every message, ending with `summary`.

    `annotate` is where to write the video back with the findings drawn on it. `log_offset_s` is how far into the
    vehicle log the recording begins. `excerpts` is given the measurements around each alert.
    """

    def __init__(
        self,
        recording: Recording,
        config: Config,
        vehicle_log: Path | None = None,
        how: FileOptions = NO_FLAGS,
        annotate: Path | None = None,
        log_offset_s: float | None = None,
        excerpts: Excerpts | None = None,
    ) -> None:
        self.recording, self._config, self._annotate, self._excerpts = recording, config, annotate, excerpts
        self._vehicle_log, self._log_offset_s = vehicle_log, log_offset_s
        self._paths = [segment.path for segment in recording.segments]
        self._source, path = Observations(recording, config, how), self._paths[0]
        self._video, self.length_s = self._source.video, self._source.length_s
        # Sentences on what has been missing or doubtful so far.
        self.flaws = self._video.footage.flaws if self._video else []
        if self._source.incident and (vehicle_log or annotate):
            raise UserError(
                f"{path} is an incident, with its own speeds and no picture; leave out --vehicle-log and --annotate"
            )
        if annotate and not self._video:
            raise UserError(f"{path} is an eye trace, which has no picture to draw on; use 'lidwatch report' for it")
        if log_offset_s is not None and not (vehicle_log and abs(log_offset_s) < 1e9):
            raise UserError("--log-offset is a number of seconds, and goes with --vehicle-log")
        self._refuse_a_log_of_several_drives()

    def where(self, t: float) -> tuple[str, float] | None:
        """Of several files, the one that holds this moment, and the seconds into it."""
        return self._video.footage.where(t) if self._video and len(self._paths) > 1 else None

    def __iter__(self) -> Iterator[Message]:
        if not (incident := self._source.incident):
            return self._messages()
        messages = replay_incident(incident, self._config)
        log.info("%s", comparison(incident, messages))
        if self._excerpts:
            self._excerpts.add(excerpt_of(incident, 0.0), 0.0)
        return iter(messages)

    def _open_vehicle(self, stack: ExitStack) -> Vehicle | None:
        offset_s = self._log_offset_s or 0.0
        vehicle = open_vehicle(self._config.vehicle, live=False, log=self._vehicle_log, log_offset_s=offset_s)
        return vehicle and stack.enter_context(closing(vehicle))

    def _refuse_a_log_of_several_drives(self) -> None:
        """An earlier drive's standstill would silence this one's alerts. The camera's time zone is not known."""
        if (self.recording.number or 1) == 1 or self._log_offset_s is not None:
            return
        with ExitStack() as stack:
            vehicle = self._open_vehicle(stack)
            if vehicle and vehicle.has_readings_after((self.length_s or 0.0) + _LOG_OUTLASTS_S):
                after_s = self.recording.after_first_s
                raise UserError(
                    f"the vehicle log {self._vehicle_log} is far longer than drive {self.recording.number}; give "
                    "--log-offset with the seconds into the log at which that drive begins"
                    + (f", which is {after_s:.0f} if the log begins with drive 1" if after_s else "")
                )

    def _messages(self) -> Iterator[Message]:
        config, video = self._config, self._video
        with ExitStack() as stack:
            vehicle = self._open_vehicle(stack)
            forecasting = stack.enter_context(closing(InlineForecasting(config.forecast)))
            annotator = None
            if self._annotate and video:
                from daemon.recordings.annotating import Annotator

                annotator = Annotator(self._annotate, self._paths, video.footage.frame_s, config)
                stack.enter_context(closing(annotator))
            ready: list[Message] = []
            buffer = IncidentBuffer(self._excerpts.add_buffered) if self._excerpts else None
            # Nobody is driving, so an error should end the analysis, and not leave it half right.
            failures = Failures(strict=True)
            pipeline = Pipeline(config, forecasting, ready.append, vehicle=vehicle, keeper=buffer, failures=failures)
            frames, t = 0, 0.0
            for seen in self._source:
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
            if buffer:
                buffer.finish()
            if vehicle and self._log_offset_s is None and vehicle.has_readings_after(t + _LOG_OUTLASTS_S):
                self._note_long_log()
            pipeline.publish("summary", self._summary(frames))
            yield from ready

    def _note_long_log(self) -> None:
        self.flaws.append(
            f"The vehicle log {self._vehicle_log} goes on for over {length(_LOG_OUTLASTS_S)} after the recording. "
            "If the two do not begin together, its speeds are wrong here; give --log-offset."
        )
        log.warning("%s", self.flaws[-1])

    def _summary(self, frames: int) -> dict[str, Any]:
        more: dict[str, Any] = {
            "files": len(self._paths) if len(self._paths) > 1 else None,
            "unread": self.recording.unread,
        }
        more["notes"] = [*self.recording.notes, *self.flaws]
        counts = {"frames": frames, "inferences": self._video.inferences if self._video else 0}
        return counts | {name: value for name, value in more.items() if value}


def replay_file(path: Path, config: Config, vehicle_log: Path | None = None) -> Iterator[Message]:
    return iter(Replay(Recording.of_file(path), config, vehicle_log))
