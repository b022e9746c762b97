"""What each real clip should give, and whether it does. The expectations are model-labelled, from sampled frames."""

import numpy as np

from alerts.closures import CLOSURE_KINDS
from benchmarks.accuracy.conditions import CONDITIONS, frames
from simulation.playback import messages_of, raised
from vision.settings import VisionSettings
from vision.tracker import Tracker

TABLE_CONDITIONS = ("as recorded", "grey", "dark and noisy", "mirrored", "half the frame rate")


def watch(path):
    """A clip in each condition, through the default tracker and the pipeline. It is decoded only once."""
    runs = {condition: (Tracker(VisionSettings()), [], []) for condition in TABLE_CONDITIONS}
    for number, (t, recorded) in enumerate(frames(path)):
        for condition, (tracker, observations, places) in runs.items():
            if (image := CONDITIONS[condition](recorded, number)) is not None:
                observations.append(tracker.observe(t, image))
                if tracker.points is not None:
                    places.append(tracker.points[:, :2].mean(axis=0) / image.shape[1::-1])
    return {condition: Watched(observations, places) for condition, (_, observations, places) in runs.items()}


class Watched:
    def __init__(self, observations, places):
        self.messages, self.places = messages_of(observations), places
        self.closures = raised(self.messages, CLOSURE_KINDS)
        self.kinds = {kind for _, kind in raised(self.messages)}

    def of(self, topic):
        return [message for message in self.messages if message["topic"] == topic]

    def share(self, eyes, start=0, end=1e9):
        states = [sample["eyes"] for sample in self.of("sample") if start <= sample["t"] < end]
        return states.count(eyes) / len(states)


def _blinks_then_sleep(clip):
    times = {kind: t for t, kind in clip.closures}
    return (
        sum(blink["start"] < 4 for blink in clip.of("blink")) == 3
        and times.keys() == {"microsleep", "sleep"}
        and abs(times["microsleep"] - 5.4) <= 0.15
        and abs(times["sleep"] - 7.4) <= 0.15
    )


def _one_yawn(clip):
    covers = [yawn["start"] <= 200 / 30 and yawn["start"] + yawn["duration"] >= 245 / 30 for yawn in clip.of("yawn")]
    return covers == [True] and "sleep" not in clip.kinds


def _one_face(clip):
    return clip.share("unknown") < 0.3 and np.ptp(clip.places, axis=0)[0] < 0.1


def _the_real_face(clip):
    """It is in the top third of the picture, above a larger one that is printed on a shirt."""
    return _one_face(clip) and max(y for _, y in clip.places) < 1 / 3


def _talks(clip):
    return clip.share("unknown") < 0.1 and not clip.of("yawn")


EXPECTED = {
    "blinks_then_sleep.mp4": _blinks_then_sleep,
    "head_moves.mp4": lambda clip: all(t >= 11 for t, _ in clip.closures),
    "head_turned.mp4": lambda clip: not clip.closures,
    "car_small_profile.mp4": lambda clip: clip.share("unknown") < 0.3 or "eyes_not_visible" in clip.kinds,
    "car_glasses_yawn.avi": _one_yawn,
    "car_mirror_checks.avi": lambda clip: not clip.closures and not clip.of("yawn"),
    "car_laughs_glances_down.avi": lambda clip: not clip.closures,
    "smile.mp4": lambda clip: clip.share("open") > 0.85 and not clip.closures,
    "face_then_none.mov": lambda clip: clip.share("unknown", start=3) == 1 and not clip.closures,
    "two_faces.gif": _one_face,
    "printed_face.mkv": _the_real_face,
    "talks_glasses.mpg": _talks,
    "talks_dark_skin.mpg": _talks,
}
