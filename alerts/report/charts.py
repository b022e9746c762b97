"""The charts of a drive. Each is None when there is nothing to draw."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

from markupsafe import Markup

from alerts.messages import LEVELS
from alerts.phrases import phrase
from alerts.report.drive import Drive
from alerts.report.events import Event, events_of
from alerts.report.eyes import EyeLog
from alerts.report.monitoring import stretches_of
from alerts.report.plot import Plot, Point, clock_ticks, time_ticks
from alerts.report.records import Forecast, Range
from alerts.report.words import KMH_IN, SpeedUnit, length, outlook_name

_GAP = math.nan
_RANGE = phrase("{n}% range", n="80")
# A longer headway is an open road, and would flatten the part that matters.
_MOST_HEADWAY_S = 6.0
# A bar is a minute, unless that would make too many or, of a short clip, too few.
_MOST_BARS, _BAR_STEPS_S, _SHORT_BAR_STEPS_S = 240, (60, 120, 300, 600), (1, 5, 10)


class Chart(NamedTuple):
    """`legend` maps a style to what it shows."""

    title: str
    svg: Markup
    legend: dict[str, str]


def _or_gap(value: float | None) -> float:
    return _GAP if value is None else value


def _top(values: Iterable[float]) -> float:
    return max((value for value in values if not math.isnan(value)), default=0.0)


def _ticks(start: float, end: float, drive: Drive | None) -> list[tuple[float, str]]:
    """Times of day, for a drive that has them."""
    if drive and drive.started:
        return [(t, label) for t, label in clock_ticks(drive.started, end) if t >= start]
    return time_ticks(start, end)


def _over_time(start: float, end: float, top: float, drive: Drive | None = None) -> Plot:
    plot = Plot(start, end, top)
    plot.grid()
    plot.ticks(_ticks(start, end, drive))
    return plot


def _chart(title: str, plot: Plot, **legend: str) -> Chart:
    return Chart(title, plot.svg(title), legend)


def eye_ratio(eyes: EyeLog, start: float, end: float, title: str = "Eye aspect ratio") -> Chart | None:
    if not eyes:
        return None
    # Scaled to the driver, not to the values: in profile the ratio can read over 1.
    plot = _over_time(start, end, max(0.4, 1.25 * _top(eyes.open_ear)))
    plot.spans(eyes.unmonitored, "unseen")
    for column, style in ((eyes.ear, "measured"), (eyes.open_ear, "usual"), (eyes.closed_below, "limit")):
        plot.line(zip(eyes.t, column, strict=True), style)
    legend = {"measured": "Measured", "usual": "Open", "limit": "Shut below"}
    return _chart(title, plot, **legend, **({"unseen": "Not monitored"} if eyes.unmonitored else {}))


def blink_number(drive: Drive, outlook: Forecast | None = None, last: int | None = None) -> Chart | None:
    """Each interval stands at its end. `outlook` goes on past the last one, and `last` limits how many are shown."""
    outcomes = drive.outcomes[-last:] if last else drive.outcomes
    if not outcomes:
        return None
    measured = [(interval.end, _or_gap(interval.blink_number)) for interval, _ in outcomes]
    expected: list[tuple[float, Range | None]] = [(interval.end, made) for interval, made in outcomes]
    limits = [(t, made.threshold) for interval, made in outcomes if made for t in (interval.start, interval.end)]
    now = outcomes[-1].interval.end
    end = drive.duration_s
    if outlook and outlook.ahead:
        expected += [(now + 60 * step.minutes, step) for step in outlook.ahead]
        end = expected[-1][0]
        limits += [(now, outlook.threshold), (end, outlook.threshold)]
    ranges = [(t, made.low, made.high) if made else (t, _GAP, _GAP) for t, made in expected]
    forecasts = [(t, made.blink_number if made else _GAP) for t, made in expected]
    top = _top(value for _, value in measured + limits + forecasts)
    plot = _over_time(outcomes[0].interval.start, end, max(5.0, 1.1 * top), None if outlook or last else drive)
    if outlook and outlook.ahead:
        plot.spans([(now, end)], "future")
    plot.band(ranges, "range")
    plot.line(limits, "limit")
    plot.line(forecasts, "forecast")
    plot.dotted_line(measured, "measured")
    legend = {"measured": "Measured", "forecast": "Forecast", "range": _RANGE, "limit": "Threshold"}
    return _chart("Blink number", plot, **legend)


def lapse_risk(drive: Drive) -> Chart | None:
    """Each risk stands where it was given, over the verdict that stood until the next."""
    if drive.riskiest is None:
        return None
    plot = _over_time(0, drive.duration_s, 100, drive)
    ends = [each.t for each in drive.forecasts[1:]] + [drive.duration_s]
    legend = {"forecast": "Risk"}
    for word in ("watch", "tired"):
        if spans := [(each.t, end) for each, end in zip(drive.forecasts, ends, strict=True) if each.outlook == word]:
            plot.spans(spans, f"outlook-{word}")
            legend[f"outlook-{word}"] = outlook_name(word)
    plot.dotted_line([(each.t, 100 * _or_gap(each.lapse_risk)) for each in drive.forecasts], "forecast")
    return _chart("Risk of lapses, %", plot, **legend)


def speed(drive: Drive, unit: SpeedUnit) -> Chart | None:
    kmh = [(t, vehicle.speed_kmh) for t, vehicle in drive.motion]
    kmh = kmh or [(interval.end, interval.speed_kmh) for interval, _ in drive.outcomes]
    if all(value is None for _, value in kmh):
        return None
    points = [(t, _or_gap(value) / KMH_IN[unit]) for t, value in kmh]
    plot = _over_time(0, drive.duration_s, max(10.0, _top(value for _, value in points)), drive)
    (plot.line if drive.motion else plot.dotted_line)(points, "measured")
    return _chart(f"Speed, {unit}", plot, measured="Each second" if drive.motion else "Mean of each interval")


def headway(drive: Drive, limit_s: float | None = None) -> Chart | None:
    gaps = [(t, vehicle.headway_s) for t, vehicle in drive.motion] or [(h.t, h.mean_s) for h in drive.headways]
    if all(gap is None for _, gap in gaps):
        return None
    points = [(t, _or_gap(gap)) for t, gap in gaps]
    plot = _over_time(0, drive.duration_s, _headway_top(points), drive)
    (plot.line if drive.motion else plot.dotted_line)(points, "measured")
    legend = {"measured": "Each second" if drive.motion else "Mean of each interval"}
    if limit_s := drive.headways[-1].limit_s if drive.headways else limit_s:
        plot.level(limit_s, "limit")
        legend["limit"] = "Too close"
    return _chart("Headway, s", plot, **legend)


def daily_headway(drive: Drive, numeric_days: bool = False) -> Chart | None:
    if not drive.headways:
        return None
    latest = drive.headways[-1]
    try:
        points = [(date.fromisoformat(day.date).toordinal(), day.headway) for day in latest.days]
    except ValueError:
        return None
    if len(points) < 2:
        return None
    first, last = points[0][0], points[-1][0]
    plot = Plot(first - 0.5, last + 0.5, _headway_top(points))
    plot.grid()
    days = map(date.fromordinal, range(last, first - 1, -max(1, math.ceil((last - first) / 3))))
    plot.ticks((day.toordinal(), f"{day:%m-%d}" if numeric_days else f"{day.day} {day:%b}") for day in days)
    plot.level(latest.limit_s, "limit")
    plot.dotted_line(points, "measured")
    return _chart("Headway by day, s", plot, measured="Mean of each day", limit="Too close")


def _headway_top(points: Sequence[Point]) -> float:
    return min(max(3.0, _top(gap for _, gap in points)), _MOST_HEADWAY_S)


def timeline(drive: Drive, incidents: Sequence[Event] | None = None, ticks: bool = True) -> list[tuple[str, Markup]]:
    """Named lanes on one time axis: the monitoring itself, each kind of incident, and yawns."""
    incidents = events_of(drive) if incidents is None else incidents
    lanes = {"Monitored": _monitored_lane(drive, incidents)}
    for name in dict.fromkeys(each.name for each in sorted(incidents, key=lambda each: -each.gravity)):
        lane = lanes[name] = Plot(0, drive.duration_s)
        for level in (None, *LEVELS):
            lane.spans(((e.start, e.end) for e in incidents if (e.name, e.level) == (name, level)), level or "event")
    for activity in ("stopped", "parked"):
        if spans := drive.spans_of_activity(activity):
            lanes[activity.capitalize()] = Plot(0, drive.duration_s)
            lanes[activity.capitalize()].spans(spans, "event")
    if drive.yawns:
        lanes["Yawns"] = Plot(0, drive.duration_s)
        lanes["Yawns"].spans(((yawn.start, yawn.start + yawn.duration) for yawn in drive.yawns), "event")
    if ticks:
        list(lanes.values())[-1].ticks(_ticks(0, drive.duration_s, drive))
    return [(name, lane.svg(name)) for name, lane in lanes.items()]


def closure_per_minute(drive: Drive) -> Chart | None:
    """Seconds with the eyes shut for each minute monitored, blinks included, on the timeline's axis."""
    if drive.eyes:
        step_s = next(
            (step for step in _BAR_STEPS_S if drive.duration_s <= _MOST_BARS * step), drive.duration_s / _MOST_BARS
        )
        step_s = next((step for step in _SHORT_BAR_STEPS_S if drive.duration_s <= 30 * step), step_s)
        bars = list(_shut_shares(drive.eyes, step_s))
    else:
        known = [each for each, _ in drive.outcomes if each.duration]
        # The blink number is tenths of a second, already scaled up to the whole interval.
        bars = [(e.start, e.end, min(e.blink_number / 10 / e.duration, 1)) for e in known if e.blink_number is not None]
        step_s = known[0].duration if known else 0
    if not bars:
        return None
    plot = _over_time(0, drive.duration_s, max(4.0, 60 * _top(share for _, _, share in bars)), drive)
    plot.bars(((start, end, 60 * share) for start, end, share in bars), "shut")
    return _chart("Seconds shut per minute", plot, shut=f"Eyes shut, blinks included; each bar is {length(step_s)}")


def _shut_shares(eyes: EyeLog, step_s: float) -> Iterator[tuple[float, float, float]]:
    """A step that was monitored for under half its length has no bar: one blink could fill it."""
    for number, rows in itertools.groupby(zip(eyes.t, eyes.closed, strict=True), key=lambda row: row[0] // step_s):
        seen = [closed for _, closed in rows if closed >= 0]
        start = number * step_s
        if len(seen) >= 5 * max(min(step_s, eyes.t[-1] - start), step_s / 4):
            yield start, start + step_s, sum(seen) / len(seen)


def _monitored_lane(drive: Drive, incidents: Sequence[Event]) -> Plot:
    """Green to the height of the share that was monitored, and grey above it. What is not known stays empty."""
    lane = Plot(0, drive.duration_s)
    lane.shares(stretches_of(drive, incidents), "seen", "unseen")
    return lane
