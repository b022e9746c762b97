"""What was measured around each incident, and its charts."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple, Protocol, runtime_checkable

from alerts.report.charts import Chart
from alerts.report.events import Event
from alerts.report.plot import Plot, Point, time_ticks

# Each is some 25 kB of the page.
MOST_DRAWN = 40
_BEFORE_S, _AFTER_S, _LONGEST_S = 30.0, 10.0, 90.0
_SAMPLE_S = 0.1
_MOST_DEG = 60.0


class Moment(NamedTuple):
    """What the monitor made of one sample. The angles are of the look, from the road."""

    t: float
    eyes: str
    shut: float | None
    open_ear: float | None
    closed_below: float | None
    aside_deg: float | None
    down_deg: float | None


class Excerpt(NamedTuple):
    ears: list[tuple[float, float | None]]  # of each frame
    moments: list[Moment]


class StoredExcerpt(Protocol):
    @property
    def id(self) -> int: ...

    @property
    def first_t(self) -> float: ...

    @property
    def end(self) -> float: ...


@runtime_checkable
class ExcerptStore(Protocol):
    """A `DriveStore` that has these too gets its incidents drawn."""

    def incidents(self, drive_id: int) -> Sequence[StoredExcerpt]: ...

    def excerpt(self, incident_id: int) -> Excerpt | None: ...


ExcerptShelf = ExcerptStore  # its released name


class Drawn(NamedTuple):
    incident: Event
    number: int
    charts: list[Chart]


def drawn(
    incidents: Sequence[Event], stored: Sequence[StoredExcerpt], read: Callable[[int], Excerpt | None]
) -> tuple[list[Drawn], int]:
    """In order, and how many more are stored. Those called wrong are chosen first, and then the most severe."""
    pairs = []
    for incident in (each for each in incidents if each.raised_t is not None):
        t = incident.raised_t or 0.0
        # Where two overlap, the later one has the longer time before this alert.
        if holding := [each for each in stored if each.first_t - 0.01 <= t < each.end]:
            pairs.append((incident, holding[-1].id))
    chosen = sorted(pairs, key=lambda pair: (not pair[0].wrong, -pair[0].gravity))[:MOST_DRAWN]
    excerpts = {number: read(number) for number in {number for _, number in chosen}}
    found = [
        Drawn(incident, number, _charts(excerpt, incident))
        for incident, number in sorted(chosen, key=lambda pair: pair[0].start)
        if (excerpt := excerpts[number])
    ]
    return found, len(pairs) - len(chosen)


def _charts(excerpt: Excerpt, incident: Event) -> list[Chart]:
    raised_t = incident.raised_t or 0.0
    until_t = min(max(incident.end, raised_t) + _AFTER_S, raised_t - _BEFORE_S + _LONGEST_S)
    start, end = max(raised_t - _BEFORE_S, excerpt.moments[0].t), min(until_t, excerpt.moments[-1].t)
    moments = [each for each in excerpt.moments if start <= each.t <= end]

    def plot_of(top: float) -> Plot:
        plot = Plot(start, end, top)
        plot.grid()
        ticks = (t for t, _ in time_ticks(start - raised_t, end - raised_t))
        plot.ticks((raised_t + t, f"{t:+g} s" if t else "Alert") for t in ticks)
        for eyes, style in (("unknown", "unseen"), ("closed", "judged-shut")):
            plot.spans(_spans(moments, eyes), style)
        plot.mark(raised_t, incident.level or "event")
        return plot

    def column(read: Callable[[Moment], float | None]) -> list[Point]:
        return [(each.t, math.nan if (value := read(each)) is None else value) for each in moments]

    eyes = plot_of(max([0.4, *(1.25 * (each.open_ear or 0) for each in moments)]))
    eyes.line(((t, math.nan if ear is None else ear) for t, ear in excerpt.ears if start <= t <= end), "measured")
    eyes.line(column(lambda each: each.closed_below), "limit")
    legend = {"measured": "Measured", "limit": "Shut below", "judged-shut": "Judged shut"}
    legend |= {"unseen": "Not seen"} if _spans(moments, "unknown") else {}
    charts = [Chart("Eye aspect ratio", eyes.svg("Eye aspect ratio"), legend)]
    if any(each.aside_deg is not None for each in moments):
        look, title = plot_of(_MOST_DEG), "Look away from the road, degrees"
        look.line(column(lambda each: each.aside_deg and abs(each.aside_deg)), "forecast")
        look.line(column(lambda each: each.down_deg and abs(each.down_deg)), "measured")
        charts.append(Chart(title, look.svg(title), {"forecast": "Aside", "measured": "Down or up"}))
    return charts


def _spans(moments: Sequence[Moment], eyes: str) -> list[tuple[float, float]]:
    runs = (list(run) for state, run in groupby(moments, key=lambda each: each.eyes) if state == eyes)
    return [(run[0].t, run[-1].t + _SAMPLE_S) for run in runs]
