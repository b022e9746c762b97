"""The scorecard's tables, in Markdown."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from scipy import stats

from alerts.closures import CLOSURE_KINDS
from benchmarks.drives.looks import CabLook
from benchmarks.drives.runs import Run
from benchmarks.drives.scoring import Outcome
from daemon.scoring.judging import joined
from simulation.driver.glances import TARGETS, ZONES

Row = Sequence[object]
_KINDS = {
    "any closure alarm": CLOSURE_KINDS,
    **{
        f"`{kind}`": (kind,)
        for kind in (*CLOSURE_KINDS, "distraction", "eyes_not_visible", "drowsy", "fatigue_forecast")
    },
}


def table(header: Row, rows: Iterable[Row]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:], ""])


def upper_bound(counts: Sequence[int], hours: Sequence[float]) -> float:
    """Of the rate, at 95%. False alarms cluster in bad drives, so Poisson's bound is raised to that from resampling."""
    draws = np.random.default_rng(0).integers(len(counts), size=(2000, len(counts)))
    resampled = np.quantile(np.take(counts, draws).sum(axis=1) / np.take(hours, draws).sum(axis=1), 0.95)
    return float(max(stats.chi2.ppf(0.95, 2 * sum(counts) + 2) / 2 / sum(hours), resampled))


def _false(runs: Sequence[Run], kinds: Sequence[str]) -> tuple[list[int], list[float]]:
    awake = [run for run in runs if run.awake and run.score.awake_s > 0]
    return [len(joined(run.score.false_alarms, kinds)) for run in awake], [run.score.awake_s / 3600 for run in awake]


def _rate(runs: Sequence[Run], kinds: Sequence[str]) -> str:
    counts, hours = _false(runs, kinds)
    return f"{sum(counts) / sum(hours):.1f}" if counts else ""


def false_alarms(runs: Sequence[Run]) -> str:
    rows = []
    for name, kinds in _KINDS.items():
        counts, hours = _false(runs, kinds)
        rows.append((name, sum(counts), _rate(runs, kinds), f"{upper_bound(counts, hours):.1f}"))
    awake = f"{sum(hours):.1f} h" if sum(hours) >= 1 else f"{60 * sum(hours):.1f} min"
    return table((f"false alarms in {awake} awake", "number", "an hour", "95% upper bound"), rows)


def _share(outcomes: Sequence[Outcome], holds: Callable[[Outcome], bool]) -> str:
    return f"{sum(map(holds, outcomes)) / len(outcomes):.0%}" if outcomes else ""


def _event_row(name: str, outcomes: Sequence[Outcome]) -> Row:
    delays_s = [each.delay_s for each in outcomes if each.delay_s is not None]
    return (
        name,
        len(outcomes),
        _share(outcomes, lambda each: each.caught),
        _share(outcomes, lambda each: each.in_time),
        "{:.1f} s, {:.1f} s".format(*np.quantile(delays_s, (0.5, 0.95))) if delays_s else "",
        _share(outcomes, lambda each: each.ended_early),
        _share(outcomes, lambda each: each.delay_s is None and not each.warned_otherwise),
    )


def _closures(runs: Iterable[Run], in_view: bool = True) -> list[Outcome]:
    return [each for run in runs for each in run.score.closures if each.event.in_view == in_view]


def _looks(runs: Iterable[Run]) -> list[Outcome]:
    return [each for run in runs for each in run.score.looks]


def _way_of_looking(look: Outcome) -> str:
    name, comma, how = look.event.kind.partition(", ")
    if name not in TARGETS:
        return "from the glance logs" if name else ""
    return {"side": "aside", "down": "down", "up": "up"}[TARGETS[name].zone] + comma + how


def _event_rows(runs: Sequence[Run]) -> Iterator[tuple[str, list[Outcome]]]:
    closures, looks = _closures(runs), _looks(runs)
    yield "**closures, eyes in view**", closures
    for kind in sorted({each.event.kind for each in closures} - {""}):
        yield kind, [each for each in closures if each.event.kind == kind]
    yield "**closures, eyes hidden for a tenth or more**", _closures(runs, in_view=False)
    yield "**long looks away**", looks
    for kind in sorted({_way_of_looking(each) for each in looks} - {""}):
        yield kind, [each for each in looks if _way_of_looking(each) == kind]


def events(runs: Sequence[Run]) -> str:
    header = "", "number", "caught", "alarmed in time", "delay: median, 95%", "alarm ended early", "no alert at all"
    return table(header, (_event_row(name, outcomes) for name, outcomes in _event_rows(runs) if outcomes))


def groups(runs: Sequence[Run]) -> str:
    rows = []
    for by in runs[0].groups:
        for name in sorted({run.groups[by] for run in runs}):
            ours = [run for run in runs if run.groups[by] == name]
            shares = [
                f"{_share(outcomes, lambda each: each.caught)} of {len(outcomes)}" if outcomes else "none"
                for outcomes in (_closures(ours), _looks(ours))
            ]
            hours = f"{sum(_false(ours, ())[1]):.1f}"
            rows.append((f"{by}: {name}", *shares, hours, _rate(ours, CLOSURE_KINDS), _rate(ours, ("distraction",))))
    header = "closures caught", "long looks caught", "hours awake", "false closure alarms an hour"
    return table(("", *header, "false `distraction` an hour"), rows)


def looks(runs: Sequence[Run]) -> str:
    def right(ours: Iterable[CabLook]) -> str:
        flags = [each.right for each in ours]
        return f"{sum(flags) / len(flags):.0%} of {len(flags)}" if flags else "none"

    rows = []
    for place in (*sorted({run.groups["camera"] for run in runs}), "all"):
        ours = [run for run in runs if place in (run.groups["camera"], "all") and run.awake]
        long = [each for run in ours for each in run.looks.in_the_cab]
        ordinary = [alerted for run in ours for alerted in run.looks.ordinary_alerted]
        by_way = (right(each for each in long if each.eyes_alone == eyes_alone) for eyes_alone in (False, True))
        slept = sum(each.taken_for_sleep for each in long)
        in_view = right(each for each in long if each.in_view)
        rows.append((place, right(long), *by_way, in_view, slept, f"{sum(ordinary)} of {len(ordinary)}"))
    header = "long looks into the cab, rightly warned", "head and eyes", "mostly the eyes", "eyes in view throughout"
    return table(("camera", *header, "taken for sleep", "ordinary looks with an alert"), rows)


def gaze(runs: Sequence[Run]) -> str:
    by_run = [run.gaze_errors_deg for run in runs if run.gaze_errors_deg]
    errors_deg = {zone: np.concatenate([each[zone] for each in by_run]) for zone in ZONES}
    errors_deg["all"] = np.concatenate(list(errors_deg.values()))
    medians_deg = np.array([np.median(each, axis=0) for each in errors_deg.values()])
    rows = ([axis, *(f"{each:.1f}°" for each in medians_deg[:, n])] for n, axis in enumerate(("across", "down")))
    return table(("median error of the gaze, by true zone", *errors_deg), rows)
