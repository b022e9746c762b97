"""The frames of one video or of many, on one timeline. A gap between files stays a gap, and no frame comes twice."""

import bisect
import logging
from collections.abc import Iterator
from typing import NamedTuple

from alerts.report.words import cut_short, length
from daemon.config import Config
from daemon.recordings.dashcam.segments import USUAL_OVERLAP_S, Gap, Recording, Segment
from daemon.recordings.flags import FileOptions
from daemon.recordings.videos import open_video, stream_to_read
from vision.errors import VisionError
from vision.frames import Frame
from vision.video import VideoFile

log = logging.getLogger(__name__)

# Start times are in whole seconds, so files that follow on can seem up to a second apart, either way.
_ROUNDING_S, _LEAST_GAP_S = 1.0, 2.0


class _Place(NamedTuple):
    """Where a file lies on the timeline. What is read of it begins at `from_t`, which is later if it overlaps."""

    segment: Segment
    start_t: float
    from_t: float


class Footage:
    """Iterate over it once. `flaws` then says what was missing."""

    def __init__(self, recording: Recording, config: Config, how: FileOptions) -> None:
        self._segments, self._config = recording.segments, config
        self._how = how._replace(stream=stream_to_read([each.path for each in self._segments], config, how))
        first = open_video(self._segments[0].path, config, self._how)
        self._first, self.frame_s = first, first.frame_s
        self.flaws = recording.flaws
        self._places: list[_Place] = []
        self._gaps: list[Gap] = []
        self._end_t = self._lost_s = 0.0  # the second is what is known to be lost since the last frame

    @property
    def length_s(self) -> float | None:
        """By what the files state."""
        first, last = self._segments[0], self._segments[-1]
        if first is last:
            return self._first.duration_s
        if (after_s := last.after_s(first)) is not None:
            return after_s + last.length_s
        return first.length_s + sum(each.length_s * (1 + each.missing) for each in self._segments[1:]) or None

    def where(self, t: float) -> tuple[str, float] | None:
        """The file that holds a moment which has been read, and how far into it. None while a gap lasts."""
        # A closure that is there on a file's first frame is counted from just before it.
        t = next((gap.until_t for gap in self._gaps if gap.from_t < t < gap.until_t <= self._end_t), t)
        place = self._places[max(bisect.bisect_right(self._places, t, key=lambda each: each.from_t) - 1, 0)]
        return (place.segment.name, t - place.start_t) if t <= self._end_t else None

    def __iter__(self) -> Iterator[Frame | Gap]:
        for segment in self._segments:
            try:
                video = open_video(segment.path, self._config, self._how) if self._places else self._first
            except VisionError:
                # It lacks the cabin's stream, say, as when that camera's plug has come out.
                self.note(f"{segment.name} has no picture that can be read from the chosen camera, and is left out.")
                self._lost_s += (1 + segment.missing) * segment.length_s
                continue
            start_t = self._start_t(segment, video.frame_s) if self._places else 0.0
            if start_t > self._end_t:
                self.note(f"Nothing was recorded for {length(start_t - self._end_t)} before {segment.name}.")
                self._gaps.append(Gap(self._end_t, start_t))
                yield self._gaps[-1]
            elif (overlap_s := min(self._end_t - start_t, segment.length_s)) > USUAL_OVERLAP_S:
                self.note(f"{length(overlap_s)} of {segment.name} is left out, as an earlier file covers that time.")
            yield from self._frames(video, _Place(segment, start_t, max(start_t, self._end_t)))

    def _frames(self, video: VideoFile, place: _Place) -> Iterator[Frame]:
        read_s = self._lost_s = 0.0
        for frame in video:
            t, read_s = place.start_t + frame.t, frame.t + video.frame_s
            if t > place.from_t - video.frame_s / 2:
                if not self._places or self._places[-1] is not place:
                    self._places.append(place)
                self._end_t = t + video.frame_s
                yield Frame(t, frame.data)
        if video.cut_short and video.duration_s:
            self._lost_s = video.duration_s - read_s
            self.flaws.append(cut_short(place.segment.name, read_s, video.duration_s))

    def _start_t(self, segment: Segment, frame_s: float) -> float:
        first, before = self._places[0], self._places[-1]
        after_s = segment.after_s(before.segment)
        if after_s is None:
            # With no clock, a file that is missing is taken to have been as long as the one before it.
            length_s = max(self._end_t - before.start_t, before.segment.length_s)
            return self._end_t + self._lost_s + segment.missing * length_s
        # From the first file too, so that losses of under two seconds at each cut do not add up unseen.
        start_t = max(before.start_t + after_s, segment.after_s(first.segment) or 0.0)
        if start_t - self._end_t >= _LEAST_GAP_S - frame_s / 2:
            return start_t
        start_t = before.start_t + after_s
        return start_t if self._end_t - start_t >= _ROUNDING_S - frame_s / 2 else self._end_t

    def note(self, flaw: str) -> None:
        self.flaws.append(flaw)
        log.warning("%s", flaw)
