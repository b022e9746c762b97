"""Closures that are caught and false alarms on real clips, for lidwatch, each measure alone, and two fixed rules.

The scorer is that of `lidwatch score`. "The ratio alone" is lidwatch without the eye network's reading of the lids, and
"the network alone" alarms when that is over even odds for 1 s. A fixed rule's alarm counts as `sleep`, as it has only
one. The clips are seconds long and dense with looks away, so an hourly rate compares the rules and does not foretell a
drive's.
"""

from collections import Counter

from daemon.scoring.judging import Alarm, alarms_in, score
from simulation.playback import messages_of
from training.labelled_traces import runs
from vision.observation import Observation
from vision.settings import VisionSettings
from vision.tracker import Tracker


def observe(frames, **settings):
    tracker = Tracker(VisionSettings(**settings))
    return [tracker.observe(t, image) for t, image in frames]


def lidwatch(observations):
    return alarms_in(messages_of(observations))


def _held(flags, for_s):
    return [Alarm(first + for_s, last, "sleep") for first, last in runs(flags) if last - first >= for_s]


def _lids(seen):
    return seen.face and seen.face.lids


def _without_lids(seen):
    return Observation(seen.t, seen.ear, seen.face and seen.face._replace(lids=None), seen.hidden)


def under(line, for_s):
    return lambda observations: _held(((o.t, o.ear is not None and o.ear < line) for o in observations), for_s)


RULES = {
    "lidwatch": lidwatch,
    "the ratio alone": lambda observations: lidwatch(map(_without_lids, observations)),
    "the network alone": lambda seen: _held(((o.t, bool(_lids(o) and _lids(o).shut_log_odds > 0)) for o in seen), 1.0),
    "0.15 for 1 s": under(0.15, 1.0),
    "0.25 for 0.67 s": under(0.25, 0.67),
}


def judge(clip, alarms, length_s):
    """Counts of closures, those `caught`, those `told` of by any alarm or as hidden, `false` alarms, and `awake_s`."""
    found = score(alarms, length_s, clip.closures, clip.unjudged, clip.looks_away)
    blind = [alarm.start for alarm in alarms if alarm.kind == "eyes_not_visible"]
    return Counter(
        closures=len(found.closures),
        caught=sum(each.caught for each in found.closures),
        told=sum(bool(each.alarm) or any(t <= each.end for t in blind) for each in found.closures),
        false=len(found.false_alarms),
        awake_s=found.awake_s,
    )
