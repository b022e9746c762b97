"""Each blink's depth and speeds, from the openness of the frames around it."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from daemon.measuring.frames import FrameRow
from vision.driver.dips import LOOK_BACK_S, MAX_BLINK_S, Dip


class BlinkRow(NamedTuple):
    """`amplitude` is in openness, and the speeds are the peaks in openness a second. A column is only ever added."""

    start: float
    duration: float
    amplitude: float | None = None
    closing_speed: float | None = None
    opening_speed: float | None = None


def blink_rows(frames: Iterable[tuple[FrameRow, Dip | None]]) -> Iterator[BlinkRow]:
    recent: deque[tuple[float, float]] = deque()
    opening: deque[Dip] = deque()  # a blink is found when the lids are halfway up again
    for row, blink in frames:
        while opening and row.t > _end_of(opening[0]):
            yield _row(opening.popleft(), recent)
        if row.openness is not None:
            recent.append((row.t, row.openness))
        while recent and row.t - recent[0][0] > 2 * MAX_BLINK_S:
            recent.popleft()
        if blink:
            opening.append(blink)
    yield from (_row(blink, recent) for blink in opening)


def _end_of(blink: Dip) -> float:
    return blink.start + blink.duration + LOOK_BACK_S


def _row(blink: Dip, recent: Iterable[tuple[float, float]]) -> BlinkRow:
    times = round(blink.start, 6), round(blink.duration, 6)
    around = [(t, openness) for t, openness in recent if blink.start - LOOK_BACK_S <= t <= _end_of(blink)]
    during = [number for number, (t, _) in enumerate(around) if times[0] <= t <= sum(times)]
    if not during:
        return BlinkRow(*times)
    lowest = min(during, key=lambda number: around[number][1])
    amplitude = max(openness for _, openness in around[: lowest + 1]) - around[lowest][1]
    return BlinkRow(*times, round(amplitude, 4), _peak(around[: lowest + 1], -1), _peak(around[lowest:], 1))


def _peak(frames: Sequence[tuple[float, float]], direction: int) -> float | None:
    speeds = [direction * (b - a) / (t_b - t_a) for (t_a, a), (t_b, b) in pairwise(frames) if t_b > t_a]
    return round(max(speeds), 3) if speeds else None
