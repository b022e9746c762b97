"""Blink F1 with the weights fitted anew without the recordings that are scored.

The recordings are four of Eyeblink8, whose eye ratios others computed. A detection matches one labelled blink that it
overlaps within 3 frames, and F1 is pooled. The features and the penalty were chosen with all four in view.

F1 is 0.93 at 10 frames a second, and 0.89 with the blinks made half as deep. Those traces raise no false alert. dlib's
traces of the same people raise 4, as their awake eyes stay low for seconds and a trace has no head pose to explain it.
"""

import functools

from simulation.sources import read_rows
from training.blinks import blinks_in, fit, with_depth
from training.labelled_traces import FRAME_S, count_matches, labelled_blinks, trace_of
from vision.driver.blinking import is_blink
from vision.observation import Observation

# Who is in which recording is not stated. Neighbouring numbers may be one person, so pairs are held out too.
SPLITS = {"each recording": [(1,), (2,), (5,), (6,)], "each pair": [(1, 2), (5, 6)]}


def fitted_without(data, groups):
    """For each recording's path, weights that never saw its group."""
    paths = {number: data / f"blinks/eyeblink8_{number}_mediapipe.csv" for group in groups for number in group}
    fits = {group: fit(path for number, path in paths.items() if number not in group) for group in groups}
    return {paths[number]: fits[group] for group in groups for number in group}


def _found(trace, weights):
    judge = functools.partial(is_blink, weights={"ratio": weights})
    blinks = blinks_in((Observation(*each) for each in trace), judge)
    return [(blink.start, blink.start + blink.duration - FRAME_S) for blink in blinks]


def f1(weights, depth=1.0, every=1):
    matches = total = 0
    for path, fitted in weights.items():
        rows = read_rows(path)
        labelled = labelled_blinks(rows)
        found = _found(with_depth(trace_of(rows), labelled, depth)[::every], fitted)
        matches += count_matches(found, labelled)
        total += len(found) + len(labelled)
    return 2 * matches / total
