"""A recording of any kind as observations: videos, an eye trace or an incident file."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from daemon.config import Config
from daemon.incidents.replaying import read_incident
from daemon.recordings.dashcam.segments import Gap, Recording
from daemon.recordings.files import is_trace, trace_observations
from daemon.recordings.flags import FileOptions
from vision.observation import Observation

if TYPE_CHECKING:
    from daemon.recordings.tracking import TrackedVideo


class Observations:
    """Iterate over it once. `on_progress` is told each time that is reached."""

    def __init__(self, recording: Recording, config: Config, how: FileOptions) -> None:
        self._path, self._how = recording.segments[0].path, how
        self.on_progress: Callable[[float], object] = lambda _: None
        self.incident = read_incident(self._path)
        self.video: TrackedVideo | None = None
        if self.incident:
            how.refuse_all_but((), "an incident")
        elif not is_trace(self._path):
            # Imported here, so that a trace does not wait for OpenCV.
            from daemon.recordings import tracking

            self.video = tracking.TrackedVideo(recording, config, how)

    @property
    def length_s(self) -> float | None:
        """As a video states it."""
        return self.video.footage.length_s if self.video else None

    @property
    def is_repeat(self) -> bool:
        """Whether the latest observation only repeats the one before."""
        return bool(self.video and self.video.tracker.was_unlit)

    def __iter__(self) -> Iterator[Observation | Gap]:
        stored = self.incident and (frame.observation for frame in self.incident.frames)
        for seen in stored or self.video or trace_observations(self._path, how=self._how):
            self.on_progress(seen.until_t if isinstance(seen, Gap) else seen.t)
            yield seen
