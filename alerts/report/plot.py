"""A chart as inline SVG. Places are shares of its box, so it fits any width while its text keeps its size.

Pages draw their charts as SVG, because Matplotlib is too heavy for the live dashboard. `--plot` uses Matplotlib,
because turning SVG into PNG would add a library to the vehicle.
"""

import itertools
import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from markupsafe import Markup

from alerts.report.words import clock, time_of_day

# A NaN for y is a gap in the line.
Point = tuple[float, float]

_COLUMNS = 1000
_BAR = Markup('<rect class="{}" x="{:.2f}%" width="{:.2f}%" y="{:.2f}%" height="{:.2f}%"/>')
_MOST_DOTS = 80
_HEIGHT = operator.itemgetter(1)
_TIME_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200)


def time_ticks(start: float, end: float) -> list[tuple[float, str]]:
    """At most five round times, which is what a phone has room for."""
    least = (end - start) / 4.5
    step = next((step for step in _TIME_STEPS_S if step >= least), 86400 * math.ceil(least / 86400))
    ticks = [n * step for n in range(math.ceil(start / step), math.floor(end / step) + 1)]
    if step < 60:
        return [(t, clock(t)) for t in ticks]
    return [(t, f"{t // 60} min" if end < 7200 else f"{t / 3600:g} h") for t in ticks]


def clock_ticks(started: datetime, end: float) -> list[tuple[float, str]]:
    """As `time_ticks` from 0, but at round times of day."""
    offset_s = (started - started.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    ticks = [t for t, _ in time_ticks(offset_s, offset_s + end)]
    to_the_second = any(t % 60 for t in ticks)
    return [(t - offset_s, time_of_day(t, to_the_second)) for t in ticks]


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


class Plot:
    """The y axis runs from 0 to a round number at or over `top`. Each `style` is a class in charts.css."""

    def __init__(self, start: float, end: float, top: float = 1.0) -> None:
        self._start, self._width = start, (end - start) or 1.0
        top = max(top, 1e-3)
        self._step = _round_step(top / 5)
        self._steps = math.ceil(top / self._step - 1e-9)
        self._marks: list[Markup] = []

    def grid(self) -> None:
        for value in (n * self._step for n in range(self._steps + 1)):
            self.level(value, "grid")
            text = Markup('<text class="y" x="-8" y="{:.2f}%">{:g}</text>')
            self._marks.append(text.format(self._y(value), round(value, 6)))

    def ticks(self, ticks: Iterable[tuple[float, str]]) -> None:
        for x, label in ticks:
            text = Markup('<text class="x" x="{:.2f}%" y="100%" dy="17">{}</text>')
            self._marks.append(text.format(self._x(x), label))

    def level(self, y: float, style: str) -> None:
        line = Markup('<line class="{0}" x2="100%" y1="{1:.2f}%" y2="{1:.2f}%"/>')
        self._marks.append(line.format(style, self._y(y)))

    def mark(self, x: float, style: str) -> None:
        line = Markup('<line class="{0}" x1="{1:.2f}%" x2="{1:.2f}%" y2="100%"/>')
        self._marks.append(line.format(style, self._x(x)))

    def line(self, points: Iterable[Point], style: str) -> None:
        # `h0` makes a lone point show as a dot.
        self._path("".join(f"M{self._trace(self._thin(run))}h0" for run in self._runs(points)), style)

    def dotted_line(self, points: Sequence[Point], style: str) -> None:
        self.line(points, style)
        if len(points) <= _MOST_DOTS:
            dot = Markup('<circle class="{}" cx="{:.2f}%" cy="{:.2f}%" r="3"/>')
            self._marks += [dot.format(style, self._x(x), self._y(y)) for x, y in points if not math.isnan(y)]

    def band(self, rows: Iterable[tuple[float, float, float]], style: str) -> None:
        """Rows are (x, low, high)."""
        outline = ""
        for is_gap, group in itertools.groupby(rows, key=lambda row: math.isnan(row[1])):
            if not is_gap:
                run = list(group)
                edge = [(x, high) for x, _, high in run] + [(x, low) for x, low, _ in reversed(run)]
                outline += f"M{self._trace(edge)}Z"
        self._path(outline, style)

    def spans(self, spans: Iterable[tuple[float, float]], style: str) -> None:
        """Full-height stretches, in order. Those under a column apart are pushed together, which keeps their total."""
        joined: list[list[float]] = []
        for start, end in spans:
            if joined and start - joined[-1][1] < self._width / _COLUMNS:
                joined[-1][1] += end - start
            else:
                joined.append([start, end])
        box = Markup('<rect class="{}" x="{:.2f}%" width="{:.2f}%" height="100%"/>')
        for start, end in joined:
            self._marks.append(box.format(style, self._x(start), max(0.02, self._x(end) - self._x(start))))

    def shares(self, stretches: Iterable[tuple[float, float, float | None]], below: str, above: str) -> None:
        """Each is (start, end, share or None), in order. Narrow ones are pooled, which keeps their area."""
        pooled: list[tuple[float, float, float]] = []
        for start, end, share in stretches:
            if share is None:
                continue
            if pooled and pooled[-1][1] == start:
                first, _, earlier = pooled[-1]
                if earlier == share or max(start - first, end - start) < self._width / _COLUMNS:
                    share += (earlier - share) * (start - first) / (end - first)
                    start, _, _ = pooled.pop()
            pooled.append((start, end, share))
        for start, end, share in pooled:
            left, width = round(self._x(start), 2), round(self._x(end), 2) - round(self._x(start), 2)
            for style, top, height in ((above, 0, 1 - share), (below, 1 - share, share)):
                if height > 0:
                    self._marks.append(_BAR.format(style, left, width, 100 * top, 100 * height))

    def bars(self, bars: Iterable[tuple[float, float, float]], style: str) -> None:
        """Each is (start, end, height)."""
        for start, end, height in bars:
            left, width, top = self._x(start), self._x(end) - self._x(start), self._y(height)
            gap = min(0.1 * width, 0.15)
            self._marks.append(_BAR.format(style, left + gap, width - 2 * gap, top, 100 - top))

    def svg(self, description: str) -> Markup:
        frame = Markup('<svg class="plot" role="img" aria-label="{}">{}</svg>')
        return frame.format(description, Markup().join(self._marks))

    def _x(self, x: float) -> float:
        return min(max(100 * (x - self._start) / self._width, 0.0), 100.0)

    def _y(self, y: float) -> float:
        return min(max(100 - 100 * y / (self._steps * self._step), 0.0), 100.0)

    def _trace(self, points: Iterable[Point]) -> str:
        return " ".join(f"{self._x(x):.2f},{self._y(y):.1f}" for x, y in points)

    def _path(self, outline: str, style: str) -> None:
        stretched = Markup('<svg viewBox="0 0 100 100" preserveAspectRatio="none"><path class="{}" d="{}"/></svg>')
        self._marks.append(stretched.format(style, outline))

    def _runs(self, points: Iterable[Point]) -> Iterator[Iterator[Point]]:
        """The unbroken stretches. A gap narrower than a column cannot be seen, and breaks nothing."""

        def numbered() -> Iterator[tuple[int, Point]]:
            run, last_x, after_gap = 0, -math.inf, False
            for x, y in points:
                if not math.isnan(y):
                    run += after_gap and x - last_x > self._width / _COLUMNS
                    last_x = x
                    yield run, (x, y)
                after_gap = math.isnan(y)

        for _, group in itertools.groupby(numbered(), key=lambda each: each[0]):
            yield (point for _, point in group)

    def _thin(self, run: Iterable[Point]) -> Iterator[Point]:
        """Each column's lowest and highest point, so that one closure in an hour still shows."""
        for _, group in itertools.groupby(run, key=lambda p: int((p[0] - self._start) / self._width * _COLUMNS)):
            column = list(group)
            yield from column if len(column) <= 2 else sorted({min(column, key=_HEIGHT), max(column, key=_HEIGHT)})
