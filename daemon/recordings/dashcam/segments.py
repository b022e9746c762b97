"""One file of a drive, and a drive's files in their order."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from daemon.recordings.dashcam.file_times import time_in_name
from daemon.tables.reader import printable

USUAL_OVERLAP_S = 5.0


class Segment(NamedTuple):
    path: Path
    length_s: float = 0.0  # as the file states it
    start: datetime | None = None
    missing: int = 0  # where there is no `start`: how many files are absent or unreadable just before this one
    camera: str = ""  # the same for all files of one camera
    counter: int | None = None  # the running number in its name

    @property
    def name(self) -> str:
        return printable(self.path.name)

    def after_s(self, other: "Segment") -> float | None:
        """From the other's start to this one's, if both are known."""
        return (self.start - other.start).total_seconds() if self.start and other.start else None

    def pause_s(self, before: "Segment") -> float:
        """From the end of the file before, by what the two state. It is below 0 if they overlap."""
        after_s = self.after_s(before)
        return self.missing * before.length_s if after_s is None else after_s - before.length_s

    def overlaps(self, before: "Segment") -> bool:
        """By more than the second or two that dashcams repeat at a cut."""
        return min(-self.pause_s(before), self.length_s) > min(USUAL_OVERLAP_S, min(self.length_s, before.length_s) / 2)


class Gap(NamedTuple):
    """A time between two files, on the drive's timeline."""

    from_t: float
    until_t: float

    def by_the_second(self) -> list["Gap"]:
        """Cut at each whole second."""
        cuts = self.from_t, *range(math.floor(self.from_t) + 1, math.ceil(self.until_t)), self.until_t
        return [Gap(*ends) for ends in pairwise(cuts)]


class Recording(NamedTuple):
    """One file of any kind, or several videos. `left_out` and `passed_over` give faulty and unwanted files' reasons."""

    segments: Sequence[Segment]
    left_out: Mapping[Path, str] = {}
    number: int | None = None  # among the drives on its card
    passed_over: Mapping[Path, str] = {}
    notes: Sequence[str] = ()  # on what had to be assumed
    after_first_s: float | None = None  # from the start of its card's first drive

    @classmethod
    def of_file(cls, path: Path) -> "Recording":
        return cls([Segment(path)])

    @property
    def name(self) -> str:
        first, *rest = self.segments
        return f"{first.name} to {rest[-1].name}" if rest else first.name

    @property
    def flaws(self) -> list[str]:
        return [f"{Segment(path).name} {why}, and is left out." for path, why in self.left_out.items()]

    @property
    def remarks(self) -> list[str]:
        """Sentences on what was assumed, and one for each reason why files were passed over."""
        lines = list(self.notes)
        for why, count in Counter(self.passed_over.values()).items():
            name = Segment(next(path for path, reason in self.passed_over.items() if reason == why)).name
            lines.append(f"{f'{count:,} files like {name} are' if count > 1 else f'{name} is'} not read, as {why}.")
        return lines

    @property
    def unread(self) -> list[dict[str, str]]:
        """Every file that is not read."""
        reasons = {**{path: f"it {why}" for path, why in self.left_out.items()}, **self.passed_over}
        return [{"file": printable(str(path)), "reason": why} for path, why in reasons.items()]

    @property
    def started(self) -> datetime | None:
        return time_in_name(self.segments[0].path)
