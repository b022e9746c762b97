"""A dashcam's card as drives. Every video on it is in a drive, or is listed with the reason why it is not."""

import fnmatch
import logging
import os
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from alerts.report.words import length
from daemon.config import Config
from daemon.errors import UserError
from daemon.recordings.dashcam.cameras import of_the_cabin
from daemon.recordings.dashcam.file_times import time_in_name
from daemon.recordings.dashcam.folders import files_in, natural, pattern_of
from daemon.recordings.dashcam.segments import Recording, Segment
from daemon.recordings.dashcam.timing import Timed, by_names, by_tags, clock_runs
from daemon.recordings.files import VIDEO_SUFFIXES, is_trace
from daemon.recordings.flags import WHOLE_CARD, CardOptions, FileOptions
from vision.video.stream import Stream

log = logging.getLogger(__name__)

_MAX_GAP_S = 6 * 3600.0
_BATCH = "'lidwatch batch'"
_LISTING = "'lidwatch batch --by-drive' lists them"
# Makers mark parking mode by a folder, or by a P before the camera's letter. P01 is more likely a study's participant.
_PARKING_FOLDER = re.compile(r"^(\d*park(ing|m)?|sentry|motion)([-_ ]?(mode|clips|rec|timelapse|monitor))*$", re.I)
_PARKING_NAME = re.compile(r"(?<![A-Za-z])(P[FRIBL]?(?![A-Za-z0-9])|(PA|PAK|PARK|PARKING|MOT)(?=[-_]?\d{6}|_\d{4}))")
_RESET = "The camera's clock gave the same times more than once, as after a reset, so its dates may be wrong."


class Card(NamedTuple):
    """`left_out` has the files that are faulty, and `passed_over` those that were not wanted, with the reasons."""

    drives: list[Recording]
    left_out: dict[Path, str]
    passed_over: dict[Path, str]


def one_drive(paths: Sequence[Path], config: Config, how: FileOptions, choice: CardOptions = WHOLE_CARD) -> Recording:
    """All the card's drives joined, or the one that is chosen."""
    card = read_card(paths, config, how, choice)
    if choice.drive is None:
        recording = _joined(card)
    elif 1 <= choice.drive <= len(card.drives):
        recording = card.drives[choice.drive - 1]
        recording = recording._replace(after_first_s=recording.segments[0].after_s(card.drives[0].segments[0]))
    else:
        raise UserError(
            f"there is no drive {choice.drive}; these files hold {len(card.drives)}, counted from 1, and {_LISTING}"
        )
    recording = recording._replace(passed_over={**recording.passed_over, **card.passed_over})
    for line in (*recording.flaws, *recording.remarks):
        log.warning("%s", line)
    return recording


def _joined(card: Card) -> Recording:
    for before, after in pairwise(card.drives):
        last, first = before.segments[-1], after.segments[0]
        if _RESET in after.notes or first.pause_s(last) > _MAX_GAP_S:
            apart = f"with over {length(_MAX_GAP_S)} between {last.name} and {first.name}"
            drives = f"{len(card.drives)} drives, {'whose times repeat' if _RESET in after.notes else apart}"
            raise UserError(f"these files are of {drives}; choose one with --drive N, as {_LISTING}")
    return Recording(
        [segment for drive in card.drives for segment in drive.segments],
        card.left_out,
        passed_over={path: why for drive in card.drives for path, why in drive.passed_over.items()},
        notes=card.drives[0].notes,
    )


def read_card(paths: Sequence[Path], config: Config, how: FileOptions, choice: CardOptions = WHOLE_CARD) -> Card:
    """In the order of the times in the names, or else in the files, or else of the names' numbers, or else as given."""
    named = {path for path in paths if not os.path.isdir(path)}
    files = _videos_in(paths)
    passed_over = _unwanted(files, paths, choice)
    files = [path for path in files if path not in passed_over]
    streams = {path: Stream(path, 1) for path in files}
    readable = [Segment(path, _length_s(stream, how)) for path, stream in streams.items() if stream.readable]
    if not readable:
        raise UserError(f"none of the {len(files)} files can be read as a video, such as {files[0]}; check the card")
    left_out = {path: "cannot be read as a video" for path, stream in streams.items() if not stream.readable}
    if timed := by_names(readable, named):
        untimed = (each.path for each in readable if not time_in_name(each.path))
        left_out |= dict.fromkeys(untimed, "has no time in its name, unlike the other files")
    timed = timed or by_tags(readable, {path: stream.created for path, stream in streams.items()})
    return Card(_drives(timed or _without_times(files, readable, named), left_out, config), left_out, passed_over)


def _drives(timed: Timed, left_out: dict[Path, str], config: Config) -> list[Recording]:
    """Split at each break. A faulty file is a flaw of each drive that it may belong to."""
    break_s, has_times = min(60 * config.alerts.break_min, _MAX_GAP_S), timed.segments[0].start is not None
    runs = clock_runs(timed.segments) if has_times else [timed.segments]
    parts = [part for run in runs for part in _split(run, break_s)]
    if len(runs) > 1:
        parts.sort(key=lambda part: (part[0].counter or 0, part[0].start))

    def is_near(path: Path, drive: Sequence[Segment]) -> bool:
        stray = Segment(path, start=time_in_name(path))
        return (drive[0].after_s(stray) or 0.0) <= break_s and stray.pause_s(drive[-1]) <= break_s

    drives = []
    for number, part in enumerate(parts, 1):
        segments, passed_over = of_the_cabin(part, config) if has_times else (part, {})
        near = {path: why for path, why in left_out.items() if is_near(path, part)}
        drives.append(Recording(segments, near, number, passed_over, timed.notes + [_RESET] * (len(runs) > 1)))
    return drives


def _split(segments: Sequence[Segment], gap_s: float) -> list[list[Segment]]:
    """At each gap that is longer than `gap_s`."""
    drives, last = [[segments[0]]], segments[0]
    for segment in segments[1:]:
        pause_s = segment.pause_s(last)
        if pause_s > gap_s:
            drives.append([])
        drives[-1].append(segment)
        # A short clip of an event can lie wholly within a longer file.
        last = segment if pause_s + segment.length_s >= 0 else last
    return drives


def _unwanted(files: Sequence[Path], given: Sequence[Path], choice: CardOptions) -> dict[Path, str]:
    def matches(path: Path) -> bool:
        patterns = (each.casefold() for each in choice.camera or "*")
        return any(fnmatch.fnmatchcase(str(path).casefold(), f"*{each}*") for each in patterns)

    def is_parking(path: Path) -> bool:
        folders = next((path.relative_to(each).parts[:-1] for each in given if each in path.parents), ())
        return any(map(_PARKING_FOLDER.match, folders)) or bool(_PARKING_NAME.search(path.stem))

    others = {path: "the name does not match --camera" for path in files if not matches(path)}
    if len(others) == len(files):
        raise UserError(f"no file's name matches --camera; give a part of a name such as {files[0].name}")
    parked = [path for path in files if path not in others and is_parking(path) and not choice.parking]
    # Whoever gives nothing but such files wants them read.
    if len(others) + len(parked) == len(files):
        return others
    return others | dict.fromkeys(parked, "the camera was in parking mode (--parking reads them as driving)")


def _videos_in(paths: Sequence[Path]) -> list[Path]:
    for path in paths:
        if not os.path.isdir(path) and not _is_empty(path) and is_trace(path):
            raise UserError(
                f"{path} is not a video, and only videos are joined into a drive; for a row each, use {_BATCH}"
            )
    if not (files := files_in(paths, VIDEO_SUFFIXES)):
        raise UserError(f"there is no video in {paths[0]}; give a dashcam's folder, or use {_BATCH} for eye traces")
    return files


def _is_empty(path: Path) -> bool:
    """As the last file is when the power goes."""
    return os.path.isfile(path) and not path.stat().st_size


def _length_s(stream: Stream, how: FileOptions) -> float:
    return stream.frames / how.fps if how.fps else stream.stated_s


def _without_times(files: Sequence[Path], readable: Sequence[Segment], named: set[Path]) -> Timed:
    if len({pattern_of(path) for path in files}) == 1:
        files, how = sorted(files, key=lambda path: natural(str(path.parent)) + natural(path.name)), "their numbers"
        absent = _skipped_numbers(files)
    elif named.issuperset(files):
        absent, how = [0] * len(files), "the command line"
    else:
        other = next(path for path in files if pattern_of(path) != pattern_of(files[0]))
        raise UserError(
            f"cannot tell the order of {files[0]} and {other}, which have no times and unlike names; choose one "
            f"camera with --camera, name one drive's files in their order, or use {_BATCH} for unrelated recordings"
        )
    by_path, segments, missing = {each.path: each for each in readable}, [], 0
    for path, skipped in zip(files, absent, strict=True):
        missing += skipped + (path not in by_path)
        if path in by_path:
            segments.append(by_path[path]._replace(missing=missing))
            missing = 0
    note = f"The files have no times, so they are joined in the order of {how}. A pause would go unseen."
    return Timed(segments, [note] * (len(files) > 1))


def _skipped_numbers(files: Sequence[Path]) -> list[int]:
    """How many files are absent before each one, where the names count up one by one."""
    numbers = [[number for _, number in natural(path.name)] for path in files]
    steps = [[b - a for a, b in zip(before, after, strict=False) if a != b] for before, after in pairwise(numbers)]
    counts = [1] in steps
    return [0, *(max(step[0] - 1, 0) if counts and len(step) == 1 else 0 for step in steps)]
