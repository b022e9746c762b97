"""A rendered drive or a real clip, through the product and the scorer."""

from typing import NamedTuple

from benchmarks.accuracy import closures
from benchmarks.accuracy.conditions import frames
from benchmarks.drives import gaze, looks
from benchmarks.drives.scoring import Score, score
from daemon.scoring.judging import alarms_in
from daemon.scoring.labels import Labelled
from simulation import cache
from simulation.drive import Drive, Plan
from simulation.playback import messages_of
from simulation.signals import Floats
from simulation.truth import Event, Labels, frames_of, labels_of


class Run(NamedTuple):
    name: str
    groups: dict[str, str]
    labels: Labels
    score: Score
    awake: bool  # False for a drive that is one closure after another, whose moments between are no ordinary driving
    gaze_errors_deg: dict[str, Floats]
    looks: looks.Looks


def run_drive(plan: Plan) -> Run:
    drive = Drive(plan)
    labels, cab = labels_of(drive), drive.cab
    seen = cache.observations(drive)
    messages = messages_of(seen, speed_log=cache.speed_log(drive))
    groups = {
        "person": plan.person,
        "camera": cab.place,
        "distance": cab.distance,
        "light": cab.light,
        "camera, by day or infrared": cab.place if cab.light in ("day", "infrared") else "other light",
        "wearing": cab.wear,
        "frames a second": "10 or 12" if cab.fps < 15 else "15 to 30",
    }
    alarms = alarms_in(messages, plan.length_s)
    found, errors_deg = score(labels, alarms), gaze.errors_deg(frames_of(drive), seen)
    return Run(plan.name, groups, labels, found, plan.story == "awake", errors_deg, looks.judge(labels, found, alarms))


def clip_labels(clip: Labelled, length_s: float) -> Labels:
    events = ([Event(*span) for span in spans] for spans in (clip.closures, clip.looks_away, clip.unjudged))
    # The labels of the strangers say that their eyes are in plain view. The others' say nothing of it.
    return Labels(length_s, *events, unseen=[] if clip.path.parent.name == "strangers" else None)


def run_clip(clip: Labelled) -> Run:
    seen = closures.observe(frames(clip.path))
    labels = clip_labels(clip, seen[-1].t)
    alarms = alarms_in(messages_of(seen), labels.length_s)
    if clip.path.parent.name == "video":
        # Its looks away are not labelled, so a warning of one is neither right nor wrong.
        alarms = [alarm for alarm in alarms if alarm.kind != "distraction"]
    return Run(clip.path.name, {}, labels, score(labels, alarms), True, {}, looks.Looks([], []))
