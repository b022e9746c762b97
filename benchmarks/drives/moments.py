"""The worst moments of a scorecard, and a video of any moment."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import cv2

from alerts.closures import CLOSURE_KINDS
from alerts.messages import Message
from benchmarks.drives.runs import Run, clip_labels
from benchmarks.drives.scoring import LOOK_FROM_S, Outcome
from daemon.config import Config
from daemon.fitting import InlineForecasting
from daemon.pipeline import Pipeline
from daemon.recordings.annotating import Annotator
from daemon.scoring.judging import joined
from daemon.vehicle.signals import open_vehicle
from simulation import cache
from simulation.catalogue import PLANS
from simulation.drive import Drive
from simulation.truth import Event, Labels, labels_of
from training.clips import real_clips
from vision.tracker import Tracker
from vision.video import VideoFile

_BEFORE_S, _AFTER_S = 5.0, 12.0


class Moment(NamedTuple):
    seconds: float  # without the alarm that was due, or with one that was not
    run: Run
    t: float
    what: str


def doing(labels: Labels, t: float) -> str:
    """The truth of a moment, in a few words."""

    def now(events: Sequence[Event]) -> list[Event]:
        return [event for event in events if event.start <= t <= event.end]

    words = ["eyes shut"] * bool(now(labels.closures)) + [act.kind for act in now(labels.acts)]
    words += ["looking away"] * bool(now(labels.looks_away)) + ["eyes hidden"] * bool(now(labels.unseen or []))
    return ", ".join(words) or ("not judged" if now(labels.unjudged) else "awake")


def _misses(runs: Sequence[Run], outcomes: Callable[[Run], list[Outcome]]) -> Iterator[Moment]:
    for run in runs:
        for each in outcomes(run):
            if not each.caught:
                length_s = each.event.duration_s
                faults = ["no alarm"] if each.delay_s is None else [f"alarmed after {each.delay_s:.1f} s"]
                faults += ["ended early"] * each.ended_early + ["no sleep"] * each.short_of_sleep
                what = f"{each.event.kind or 'labelled'} for {length_s:.1f} s: {', '.join(faults)}"
                seconds = length_s if each.delay_s is None or each.ended_early else each.delay_s
                yield Moment(seconds, run, each.event.start, what)


def _false(runs: Sequence[Run], kinds: Sequence[str]) -> Iterator[Moment]:
    for run in runs:
        for alarm in joined(run.score.false_alarms, kinds) * run.awake:
            length_s = alarm.end - alarm.start
            what = f"{alarm.kind} for {length_s:.1f} s; truth: {doing(run.labels, alarm.start - 0.5)}"
            yield Moment(length_s, run, alarm.start, what)


def worst(runs: Sequence[Run], count: int) -> str:
    lists = {
        "Closures not caught": _misses(runs, lambda run: [each for each in run.score.closures if each.event.in_view]),
        "False closure alarms": _false(runs, CLOSURE_KINDS),
        f"Looks of {LOOK_FROM_S:.0f} s or more not caught": _misses(runs, lambda run: run.score.looks),
        "Other false alerts": _false(runs, ("distraction", "eyes_not_visible")),
    }
    lines = []
    for title, moments in lists.items():
        chosen = sorted(moments, key=lambda moment: -moment.seconds)[:count]
        lines += [f"{title}:"] * bool(chosen)
        for _, run, t, what in chosen:
            setting = f" ({', '.join(list(run.groups.values())[:-1])})" if run.groups else ""
            lines.append(f"  {what}{setting}\n    python -m benchmarks.drives --show {run.name} {t:.1f}")
    return "\n".join([*lines, ""])


def _source(name: str) -> tuple[Path, Labels, Path | None]:
    if name in PLANS:
        drive = Drive(PLANS[name])
        return cache.video(drive), labels_of(drive), cache.speed_log(drive)
    for clip in real_clips():
        if clip.path.name == name:
            return clip.path, clip_labels(clip, 0.0), None
    raise ValueError(f"{name} is neither a real clip nor a drive that 'python -m simulation list' names")


def show(name: str, t: float, output: Path) -> None:
    """The monitor runs from the start, so that it has learned what it had then. The truth is written on the picture."""
    path, labels, log = _source(name)
    config, video = Config(), VideoFile(path)
    if not 0 <= t <= (video.duration_s or t):
        raise ValueError(f"{name} has no moment at {t:g} s; it lasts {video.duration_s or 0:.0f} s")
    messages: list[Message] = []
    vehicle = open_vehicle(config.vehicle, live=False, log=log) if log else None
    tracker = Tracker(config.vision)
    pipeline = Pipeline(config, InlineForecasting(config.forecast), messages.append, vehicle=vehicle)
    with closing(Annotator(output, [path], video.frame_s, config)) as annotator:
        for frame in video:
            if frame.t > t + _AFTER_S:
                break
            pipeline.observe(tracker.observe(frame.t, frame.data))
            if frame.t >= t - _BEFORE_S:
                image, truth = frame.data.copy(), f"Truth: {doing(labels, frame.t)}"
                image[-26:] //= 4
                cv2.putText(
                    image, truth, (8, len(image) - 8), cv2.FONT_HERSHEY_SIMPLEX, 0.5, (255,) * 3, 1, cv2.LINE_AA
                )
                annotator.add(frame.t, image, tracker.eye_centres, messages)
                messages.clear()
        annotator.finish()
