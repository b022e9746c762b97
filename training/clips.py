"""The real clips and their labels, and the long closures that are made from real blinks."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from daemon.recordings.batch.workers import cores
from daemon.scoring.labels import Labelled, Span, read_labels, spans_in
from simulation import cache
from simulation.sources import DATA, read_rows

HOLD_BLINK = DATA.parent / "cases" / "hold_blink.py"
_HELD = "held blink of "
# video/ has no labels file, and its README gives these. It says nothing of the eyes in head_moves after 11 s.
_VIDEO_LABELS = {
    "blinks_then_sleep.mp4": {"closures": [Span(4.4, 8.9)]},
    "head_moves.mp4": {"unjudged": [Span(11.0, 17.0)]},
}


def real_clips() -> list[Labelled]:
    clips = [clip for folder in ("cabs", "people", "strangers") for clip in read_labels(DATA / folder / "labels.csv")]
    clips += [Labelled("", path, **_VIDEO_LABELS.get(path.name, {})) for path in sorted(DATA.glob("video/*.*"))]
    return [clip._replace(name=str(clip.path.relative_to(DATA))) for clip in clips]


def person_in(clip: Labelled) -> str:
    """A name that all clips of one person share: the contest's number for them, or else the clip's source."""
    if number := re.search(r"_([mw]\d{3})\.", clip.name):
        return number[1]
    original = DATA / clip.name.removeprefix(_HELD)
    rows = read_rows(labels) if (labels := original.with_name("labels.csv")).exists() else []
    return next((row["source"] for row in rows if row["file"] == original.name), original.parent.name)


def held_blinks() -> list[Labelled]:
    """Each is 4.5 s of one frame of a real blink, with a slight sway and noise. Making them needs ffmpeg."""
    with ThreadPoolExecutor(cores()) as pool:
        return list(pool.map(_held, read_rows(DATA / "people/shut_frames.csv")))


def _held(row: dict[str, str]) -> Labelled:
    source = DATA / row["file"]
    digest = cache.digest_of([HOLD_BLINK.read_bytes(), source.read_bytes(), row["frame"].encode()])
    video = cache.folder() / f"held-blink-{source.stem}-{digest}.mp4"

    def hold(span: Path) -> None:
        command = [sys.executable, "-B", HOLD_BLINK, source, row["frame"], video]
        span.write_bytes(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)

    return Labelled(_HELD + row["file"], video, spans_in(cache.kept(video.with_suffix(".txt"), hold).read_text()))
