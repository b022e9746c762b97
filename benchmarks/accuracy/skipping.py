"""What skipping changes, against running every network on every frame.

An alert that comes over 0.1 s apart counts as both lost and extra, and so does a blink or a yawn over 0.2 s apart.
Running on every frame is not the truth: the landmarks then shake the eyes' crops, and one doubtful frame loses the
face.

Neither mode is the truth, as landmarks on every frame shake the eyes' crops. The default gives 204 of the other's 247
blinks, with 60 others, and 32 of its 54 alerts to within 0.1 s, with 20 others.
"""

from collections import Counter

from simulation.playback import messages_of, raised
from vision.settings import VisionSettings
from vision.tracker import Tracker

_WITHIN_S = {"alert": 0.101, "blink": 0.2, "yawn": 0.2}


def _events(messages, topic):
    return raised(messages) if topic == "alert" else [(m["start"], topic) for m in messages if m["topic"] == topic]


def both_ways(frames):
    trackers = [Tracker(VisionSettings(skip_unchanged=skip)) for skip in (False, True)]
    return list(zip(*([tracker.observe(t, image) for tracker in trackers] for t, image in frames), strict=True))


def compare(every, skipping):
    """For each topic: how many events every frame gives, how many of those are kept, and how many are extra."""
    counts, every, skipping = Counter(), messages_of(every), messages_of(skipping)
    for topic, within_s in _WITHIN_S.items():
        free = _events(skipping, topic)
        for t, kind in _events(every, topic):
            counts[f"{topic}s"] += 1
            if same := next((each for each in free if each[1] == kind and abs(each[0] - t) <= within_s), None):
                free.remove(same)
                counts[f"{topic}s kept"] += 1
        counts[f"{topic}s extra"] += len(free)
    return counts


def agreement(sources):
    return dict(sorted(sum((compare(*both_ways(frames)) for frames in sources), Counter()).items()))
