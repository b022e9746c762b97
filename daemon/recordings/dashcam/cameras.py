"""Choosing the cabin's files within one drive, where a dashcam has several cameras or copies its locked clips."""

from collections.abc import Sequence
from pathlib import Path

from daemon.config import Config
from daemon.recordings.dashcam.segments import Segment
from daemon.recordings.dashcam.timing import by_camera, by_start
from daemon.recordings.videos import face_scores

# As shares of the best camera's score. Under the first, a face is a passer-by's.
_SHOWS_THE_DRIVER, _AS_GOOD = 0.25, 0.7
_ROUNDING_S = 1.0
_CURE = "(--camera chooses by name)"


def of_the_cabin(segments: Sequence[Segment], config: Config) -> tuple[list[Segment], dict[Path, str]]:
    """The files to read, and each other one with the reason. A file that alone shows the driver is always read."""
    cameras = by_camera(segments)
    rivals = _filming_together(segments)

    def score_of(files: Sequence[Segment]) -> float:
        return max(face_scores([each.path for each in files], config).values())

    scores = {camera: score_of(cameras[camera]) for camera in cameras if camera in rivals}
    best = max(scores.values(), default=0.0)

    def rank(camera: str) -> tuple[float, float]:
        return min(scores[camera], _AS_GOOD * best), sum(each.length_s for each in cameras[camera])

    kept = [each for each in segments if each.camera not in rivals]
    passed_over = {}
    for camera in sorted(scores, key=rank, reverse=True):
        better = by_start(kept)
        for segment in cameras[camera]:
            if _is_covered(segment, better):
                passed_over[segment.path] = f"another file covers that time, with no worse a view of a face {_CURE}"
            elif scores[camera] < _SHOWS_THE_DRIVER * best and score_of([segment]) < _SHOWS_THE_DRIVER * best:
                passed_over[segment.path] = f"no driver's face is seen there {_CURE}"
            else:
                kept.append(segment)
    return by_start(kept), passed_over


def _filming_together(segments: Sequence[Segment]) -> set[str]:
    rivals, latest = set[str](), dict[str, Segment]()
    for segment in segments:
        for camera, other in latest.items():
            if camera != segment.camera and segment.overlaps(other):
                rivals |= {camera, segment.camera}
        latest[segment.camera] = segment
    return rivals


def _is_covered(segment: Segment, others: Sequence[Segment]) -> bool:
    """Whether these files, in the order of their starts, hold all of its time."""
    slack_s, reached_s = min(_ROUNDING_S, segment.length_s / 2), 0.0
    for other in others:
        if (start_s := other.after_s(segment) or 0.0) > reached_s + slack_s:
            break
        reached_s = max(reached_s, start_s + other.length_s)
    return reached_s > 0 and reached_s + slack_s >= segment.length_s
