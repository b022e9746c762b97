"""A rendered drive or a real clip, through the product and the scorer."""

from typing import NamedTuple

from benchmarks.accuracy import closures
from benchmarks.accuracy.conditions import frames
from benchmarks.drives.scoring import Score, alarms_in, score
from simulation import cache
from simulation.drive import Drive, Plan
from simulation.playback import messages_of
from simulation.sources import DATA
from simulation.truth import Event, Labels, labels_of


class Run(NamedTuple):
    name: str
    groups: dict[str, str]
    labels: Labels
    score: Score
    awake: bool  # False for a drive that is one closure after another, whose moments between are no ordinary driving


def run_drive(plan: Plan) -> Run:
    drive = Drive(plan)
    labels, cab = labels_of(drive), drive.cab
    messages = messages_of(cache.observations(drive), speed_log=cache.speed_log(drive))
    groups = {
        "person": plan.person,
        "camera": cab.place,
        "distance": cab.distance,
        "light": cab.light,
        "wearing": cab.wear,
        "frames a second": "10 or 12" if cab.fps < 15 else "15 to 30",
    }
    return Run(plan.name, groups, labels, score(labels, alarms_in(messages, plan.length_s)), plan.story == "awake")


def real_clips() -> list[closures.Clip]:
    return closures.clips(DATA) + closures.labelled_clips(DATA / "strangers")


def clip_labels(clip: closures.Clip, length_s: float) -> Labels:
    events = ([Event(*span) for span in spans] for spans in (clip.closures, clip.looks_away, clip.unjudged))
    # The labels of the strangers say that their eyes are in plain view. The others' say nothing of it.
    return Labels(length_s, *events, unseen=[] if clip.path.parent.name == "strangers" else None)


def run_clip(clip: closures.Clip) -> Run:
    seen = closures.observe(frames(clip.path))
    labels = clip_labels(clip, seen[-1].t)
    return Run(clip.path.name, {}, labels, score(labels, alarms_in(messages_of(seen), labels.length_s)), awake=True)
