"""From camera to forecast: a real trace of the lids, rendered and watched, beside the same trace read directly.

The traces are eight ten-minute reaction tests, rendered on the held-out subjects. The true blink number counts the
samples with the lids under 20% open. The trace's own is higher, as lidwatch counts from each driver's learned shut
level, and the truth from no gap at all.

Low counts depend on blinks that barely close, and high ones are understated by up to three quarters where neither
measurement sees the lids shut.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from alerts.messages import Message
from benchmarks.drives.tables import table
from daemon.recordings.files import trace_observations
from simulation import cache
from simulation.drive import Drive, Plan
from simulation.driver.lids import SHUT_BELOW
from simulation.playback import messages_of
from simulation.signals import steps
from simulation.sources import DATA, read_rows

_SIGNS = ("blink_s", "reopening_s", "overlong_s", "droop", "sag", "blinks")
_SAMPLES = 3000


class Interval(NamedTuple):
    """Each side has the `interval` message's fields, with the `lapse_risk` and `outlook` that followed."""

    plan: Plan
    true_blink_number: int
    trace: dict[str, Any]
    video: dict[str, Any]


def _intervals(messages: Sequence[Message]) -> list[dict[str, Any]]:
    """An interval that gets no forecast has None for both."""
    intervals: list[dict[str, Any]] = []
    for each in messages:
        if each["topic"] == "interval":
            intervals.append({**each, "lapse_risk": None, "outlook": None})
        elif each["topic"] == "forecast":
            intervals[-1].update(lapse_risk=each["lapse_risk"], outlook=each["outlook"])
    return intervals


def compare(plan: Plan) -> list[Interval]:
    drive = Drive(plan)
    numbers = (drive.pose.openness[:: steps(0.1)] < SHUT_BELOW).reshape(-1, _SAMPLES).sum(axis=1).tolist()
    by_trace = _intervals(messages_of(trace_observations(DATA / "vigilance" / plan.trace)))
    by_video = _intervals(messages_of(cache.observations(drive)))
    return [Interval(plan, *each) for each in zip(numbers, by_trace, by_video, strict=True)]


def _text(value: object) -> str:
    return f"{value:.2f}" if isinstance(value, float) and value % 1 else "none" if value is None else f"{value}"


def _signs(intervals: Sequence[Interval]) -> str:
    both = [each for each in intervals if each.trace["signs"] and each.video["signs"]]
    rows = []
    for name in _SIGNS:
        trace, video = np.array([(each.trace["signs"][name], each.video["signs"][name]) for each in both]).T
        figures = trace.mean(), video.mean(), np.abs(video - trace).mean()
        rows.append((f"`{name}`", *(f"{each:.3g}" for each in figures), f"{np.corrcoef(trace, video)[0, 1]:.2f}"))
    return table((f"sign, over {len(both)} intervals", "trace", "video", "mean difference", "correlation"), rows)


def report(tests: Sequence[Sequence[Interval]]) -> str:
    group_of = {row["file"]: row["group"] for row in read_rows(DATA / "vigilance/index.csv")}
    rows = []
    for test in tests:
        plan = test[0].plan
        cells = [", ".join(str(each.true_blink_number) for each in test)]
        for field in ("blink_number", "lapse_risk", "outlook"):
            cells += [", ".join(_text(getattr(each, side)[field]) for each in test) for side in ("trace", "video")]
        rows.append((f"{plan.trace[:-4]}, {group_of[plan.trace]}", f"{plan.place}, {plan.light}, {plan.wear}", *cells))
    header = "test", "camera, light, wearing", "true blink number", "from the trace", "from video"
    each_test = table((*header, "`lapse_risk`, trace", "video", "`outlook`, trace", "video"), rows)

    intervals = [each for test in tests for each in test]
    lines = []
    for side in ("trace", "video"):
        misses = [
            abs((getattr(each, side)["blink_number"] or 0) / max(each.true_blink_number, 1) - 1) for each in intervals
        ]
        close = sum(miss <= 0.15 for miss in misses)
        lines.append(
            f"Blink number from the {side}: {np.median(misses):.0%} off the truth (median), {close} within 15%."
        )
    risks = [(each.trace["lapse_risk"], each.video["lapse_risk"]) for each in intervals]
    apart = [abs(video - trace) for trace, video in risks if None not in (trace, video)]
    lines.append(f"lapse_risk: {np.median(apart):.2f} apart (median), {sum(each <= 0.1 for each in apart)} within 0.1.")
    same = sum(each.trace["outlook"] == each.video["outlook"] for each in intervals)
    lines.append(f"The same outlook in {same}. All are of {len(intervals)} intervals.")
    return "\n".join([each_test, _signs(intervals), *lines, ""])
