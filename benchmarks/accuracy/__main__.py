"""The figures on real recordings in docs/accuracy.md: `python -m benchmarks.accuracy [PART ...]`.

Each part runs the default config from a fresh state, frame by frame. The module in brackets gives its rules.

network    Open or shut, on every fourth person of the MRL Eye Dataset, whom the shipped weights never saw.
cabs       Closures caught and false alarms, on the model-labelled clips (closures).
counts     Yawns and blinks in the clips, beside their labels (counts).
lengths    The closed samples that are counted of real blinks held for known times (held_lengths).
encodings  The clips compressed again (encodings).
stress     The clips of cabs/, those in cars and those with a closure, with drawn troubles (stress). A clip with a
           closure comes four times for each trouble, so the closures are not independent.
left-out   The filter against two that learn from the real clips, on people left out (left_out).
blinks     Blink F1 on held-out recordings (blinks).
traces     Blink F1 and alerts with the shipped weights, beside two fixed rules (eye_traces).
videos     13 clips, also grey, dark and noisy, mirrored and at half the frame rate, against what each should give.
stills     The mouth's measure alone, as a still has no duration. A face that is not found counts as wrong.
skipping   The default against `vision.skip_unchanged: false` (skipping).
"""

import sys
from collections import Counter, defaultdict

import cv2
import numpy as np

from benchmarks.accuracy import (
    blinks,
    closures,
    counts,
    encodings,
    eye_traces,
    held_lengths,
    left_out,
    skipping,
    stress,
    videos,
)
from benchmarks.accuracy.conditions import frames
from simulation.playback import messages_of, raised
from simulation.sources import DATA
from training.clips import real_clips
from training.eyes.examples import photographs
from training.eyes.scoring import accuracy
from vision.observation import OPEN_ABOVE
from vision.settings import VisionSettings
from vision.tracker import Tracker
from vision.tracker.eye_network import WEIGHTS_PATH

# Closures are few, so the clips that have one are stressed more often.
_SEEDS_WITH_CLOSURES = 4


def network():
    held_out = photographs(DATA / "eyes/mrl.npz")[1]
    print(f"{len(held_out.images)} pictures of {len(set(held_out.person))} people:", accuracy(WEIGHTS_PATH, held_out))


def blinks_held_out():
    for name, groups in blinks.SPLITS.items():
        weights = blinks.fitted_without(DATA, groups)
        for depth, every in ((1.0, 1), (1.0, 2), (1.0, 3), (0.5, 1)):
            print(f"{name} held out, depth {depth}, {30 // every} fps: F1 {blinks.f1(weights, depth, every):.3f}")


def _score(totals, clip, observations, note=""):
    for name, rule in closures.RULES.items():
        found = closures.judge(clip, rule(observations), observations[-1].t)
        totals[name].update(found)
        if name == "lidwatch" and (found["false"] or found["caught"] < found["closures"]):
            print(f"  {clip.path.stem} {note}: {rule(observations)}", flush=True)


def _print_scores(title, totals):
    for name, n in totals.items():
        print(
            f"{title}, {name}: of {n['closures']} closures {n['caught']} caught, {n['told']} alarmed or announced; "
            f"{n['false']} false in {n['awake_s'] / 60:.1f} min, {3600 * n['false'] / n['awake_s']:.0f} an hour"
        )


def real_closures():
    totals = {"in cars": defaultdict(Counter), "elsewhere": defaultdict(Counter)}
    for clip in real_clips():
        where = "in cars" if clip.path.name.startswith("car_") else "elsewhere"
        _score(totals[where], clip, closures.observe(frames(clip.path)))
    for where, each in totals.items():
        _print_scores(where, each)


def yawns_and_blinks():
    total = Counter()
    for name, row in counts.labels(DATA / "cabs").items():
        total.update(counts.judge(row, messages_of(closures.observe(frames(DATA / "cabs" / name)))))
    print(dict(total))


def held_for_known_times():
    for hold_s, shares in zip(held_lengths.HOLDS_S, np.transpose(list(held_lengths.counted_shares())), strict=True):
        print(
            f"held for {hold_s} s: {shares.mean():.0%} counted on average, {np.median(abs(shares - 1)):.0%} off at the "
            f"median, and under half in {sum(shares < 0.5)} of {len(shares)}"
        )


def encoded_closures():
    for encoding in encodings.ENCODINGS:
        totals = defaultdict(Counter)
        for clip in real_clips():
            _score(totals, clip, closures.observe(encodings.encoded(clip.path, encoding)), encoding)
        _print_scores(encoding, {"lidwatch": totals["lidwatch"]})


def _stress_set():
    # The one 1080p clip would take as long as all the rest.
    clips = [clip for clip in real_clips() if clip.path.name != "car_small_profile.mp4"]
    return [clip for clip in clips if clip.closures or clip.path.parent.name == "cabs" or "car_" in clip.path.name]


def stressed_closures():
    overall = defaultdict(Counter)
    for trouble in stress.TROUBLES:
        totals = defaultdict(Counter)
        for clip in _stress_set():
            for seed in range(_SEEDS_WITH_CLOSURES if clip.closures else 1):
                _score(totals, clip, closures.observe(stress.stressed(clip.path, trouble, seed)), f"{trouble} {seed}")
        _print_scores(trouble, {"lidwatch": totals["lidwatch"]})
        for name, found in totals.items():
            overall[name].update(found)
    _print_scores("all", overall)


def people_left_out():
    for name, n in left_out.scores().items():
        print(f"{name}: {n['caught']} of {n['closures']} closures and held blinks caught, {n['false']} false alarms")


def skipped():
    print("as recorded:", skipping.agreement(frames(clip.path) for clip in real_clips()), flush=True)
    sources = (stress.stressed(clip.path, trouble, 0) for clip in _stress_set() for trouble in stress.TROUBLES)
    print("stressed:", skipping.agreement(sources))


def traces():
    print("| trace | " + " | ".join(eye_traces.RULES) + " |   (blink F1, fatigue and closure alerts)")
    for landmarks, every in (("mediapipe", 1), ("mediapipe", 2), ("mediapipe", 3), ("dlib", 1)):
        scores = [eye_traces.score_blinks(DATA, rule, landmarks, every) for rule in eye_traces.RULES.values()]
        print(f"| {landmarks}, {30 // every} fps | " + " | ".join(f"{f1:.3f}, {n}" for f1, n in scores) + " |")
    for name, rule in eye_traces.RULES.items():
        groups = eye_traces.score_vigilance(DATA, rule)
        print(f"{name}: tests with an alert:", ", ".join(f"{g} {sum(hit)} of {len(hit)}" for g, hit in groups.items()))


def clips():
    for name, holds in videos.EXPECTED.items():
        for condition, clip in videos.watch(DATA / "video" / name).items():
            alerts = ", ".join(f"{kind} {t:.1f}" for t, kind in raised(clip.messages))
            verdict = "holds" if holds(clip) else "FAILS"
            print(f"{verdict} {name:28}{condition:20} seen {1 - clip.share('unknown'):4.0%}  {alerts}", flush=True)


def read_still(path):
    """The observation of a picture that is held before the camera for 2 s."""
    image, tracker = cv2.imread(str(path)), Tracker(VisionSettings())
    return [tracker.observe(step / 4, image) for step in range(8)][-1]


def stills():
    right = total = 0
    for label in ("yawn", "no_yawn"):
        seen = [read_still(path) for path in sorted((DATA / "yawn_stills" / label).iterdir())]
        faces = [each.face for each in seen if each.face]
        opened = sum(face.mouth > OPEN_ABOVE for face in faces)
        hidden = sum(each.ear is None for each in seen if each.face)
        print(f"{label}: {len(seen)} stills, a face in {len(faces)}, mouth open in {opened}, eyes hidden in {hidden}")
        right += opened if label == "yawn" else len(faces) - opened
        total += len(seen)
    print(f"accuracy {right / total:.3f}, with a face that is not found counted wrong")


if __name__ == "__main__":
    parts = {
        "network": network,
        "cabs": real_closures,
        "counts": yawns_and_blinks,
        "lengths": held_for_known_times,
        "encodings": encoded_closures,
        "stress": stressed_closures,
        "left-out": people_left_out,
        "blinks": blinks_held_out,
        "traces": traces,
        "videos": clips,
        "stills": stills,
        "skipping": skipped,
    }
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {min(unknown)}; see --help")
    for part in sys.argv[1:] or parts:
        parts[part]()
