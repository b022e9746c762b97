"""Giving each file of a card its start: by its name, or else by its tag. Pure."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from daemon.recordings.dashcam.file_times import read_name, time_in_tag
from daemon.recordings.dashcam.folders import natural, pattern_of
from daemon.recordings.dashcam.segments import Segment

_MOST_CAMERAS = 4
_SAME_TIME_S = 2.0
# A file that is named to the minute follows on if it seems this close, which a missing minute's file does not.
_WITHIN_THE_MINUTE_S = 58.0


class Timed(NamedTuple):
    """`segments` are in the order of their starts. `notes` say what had to be assumed."""

    segments: list[Segment]
    notes: list[str]


def by_start(segments: Collection[Segment]) -> list[Segment]:
    return sorted(segments, key=lambda each: (each.start, each.counter or 0, natural(str(each.path))))


def by_camera(segments: Sequence[Segment]) -> dict[str, list[Segment]]:
    cameras = defaultdict(list)
    for segment in segments:
        cameras[segment.camera].append(segment)
    return cameras


def by_names(segments: Sequence[Segment], named: Collection[Path]) -> Timed | None:
    """A stray file in a folder does not spoil the others' times. One that was asked for by name is never dropped."""
    names = {each.path: name for each in segments if (name := read_name(each.path))}
    if 2 * len(names) <= len(segments) or any(each.path in named and each.path not in names for each in segments):
        return None
    # Numbered parts can all carry the time at which the first began.
    if len(names) > 1 and len({(name.start, pattern_of(path)) for path, name in names.items()}) == 1:
        return None
    timed = [e._replace(start=names[e.path].start, camera=pattern_of(e.path)) for e in segments if e.path in names]
    numbers = {path: name.other_numbers for path, name in names.items()}
    timed = by_start([each for alike in by_camera(timed).values() for each in _numbered(alike, numbers)])
    if not all(name.is_to_the_minute for name in names.values()):
        return Timed(timed, [])
    note = "The files' names are to the minute, so a pause of under a minute would go unseen."
    return Timed(by_start([each for own in by_camera(timed).values() for each in _following_on(own)]), [note])


def _numbered(alike: Sequence[Segment], numbers: Mapping[Path, list[int]]) -> list[Segment]:
    """In names of one pattern, a number that takes a few values again and again is a camera's. Any other counts."""
    columns = list(zip(*(numbers[each.path] for each in alike), strict=False))
    of_cameras = [column for column in columns if len(set(column)) <= min(_MOST_CAMERAS, len(alike) - 1)]
    counters = [column for column in columns if column not in of_cameras]
    return [
        each._replace(
            camera=f"{each.camera} {[column[row] for column in of_cameras]}",
            counter=counters[-1][row] if counters else None,
        )
        for row, each in enumerate(alike)
    ]


def _following_on(segments: Sequence[Segment]) -> list[Segment]:
    placed = list(segments[:1])
    for segment in segments[1:]:
        pause_s = segment.pause_s(placed[-1])
        placed.append(_moved(segment, -pause_s if abs(pause_s) < _WITHIN_THE_MINUTE_S else 0.0))
    return placed


def _moved(segment: Segment, by_s: float) -> Segment:
    return segment._replace(start=segment.start and segment.start + timedelta(seconds=by_s))


def by_tags(segments: Sequence[Segment], tags: Mapping[Path, str | None]) -> Timed | None:
    """Some cameras tag a file as it opens, and some as it closes. The reading under which more files follow on wins."""
    opened = [each._replace(start=time_in_tag(tags[each.path]), camera=pattern_of(each.path)) for each in segments]
    # A clock that was never set can give the year 1, before which nothing can have begun.
    if not all(each.start and each.start.year > 1900 for each in opened):
        return None
    closed = [_moved(each, -each.length_s) for each in opened]
    possible = [each for each in map(by_start, (opened, closed)) if _could_be_filmed(each)]
    return Timed(max(possible, key=_files_that_follow_on), []) if possible else None


def _could_be_filmed(segments: Sequence[Segment]) -> bool:
    """Files that seem to overlap were tagged when they were cut or converted, unless they are of two cameras."""
    counts = Counter(each.camera for each in segments)
    for before, after in pairwise(segments):
        start_together = (after.after_s(before) or 0.0) <= _SAME_TIME_S
        are_cameras = start_together or min(counts[before.camera], counts[after.camera]) > 1
        if after.overlaps(before) and not are_cameras:
            return False
    return not any(b.overlaps(a) for own in by_camera(segments).values() for a, b in pairwise(own))


def _files_that_follow_on(segments: Sequence[Segment]) -> int:
    return sum(abs(b.pause_s(a)) <= _SAME_TIME_S for own in by_camera(segments).values() for a, b in pairwise(own))


def clock_runs(segments: Sequence[Segment]) -> list[list[Segment]]:
    """One camera cannot film a time twice, so where it seems to, its clock was set back. Each run keeps its order."""
    runs: list[list[Segment]] = []
    latest: list[dict[str, Segment]] = []  # of each camera, in each run
    for segment in segments:
        before = [own.get(segment.camera) for own in latest]
        free = [number for number, last in enumerate(before) if not (last and segment.overlaps(last))]
        distances = {number: _distance(segment, before[number] or runs[number][-1]) for number in free}
        if not free:
            runs.append([])
            latest.append({})
        number = min(free, key=distances.__getitem__, default=len(runs) - 1)
        runs[number].append(segment)
        latest[number][segment.camera] = segment
    return runs


def _distance(segment: Segment, before: Segment) -> tuple[bool, int, float]:
    """By the counter, which runs on whatever the clock does, and then by the time."""
    step = 0 if segment.counter is None or before.counter is None else segment.counter - before.counter
    return step < 0 and segment.camera == before.camera, abs(step), abs(segment.pause_s(before))
