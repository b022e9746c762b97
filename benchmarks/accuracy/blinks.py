"""Blink F1 with the weights fitted anew without the recordings that are scored."""

from simulation.sources import read_rows
from training.blinks import fit, with_depth
from training.labelled_traces import FRAME_S, count_matches, labelled_blinks, trace_of
from vision.driver.belief import believe
from vision.driver.blinking import Blinking
from vision.driver.calibration import Calibration

# Who is in which recording is not stated. Neighbouring numbers may be one person, so pairs are left out too.
SPLITS = {"each recording": [(1,), (2,), (5,), (6,)], "each pair": [(1, 2), (5, 6)]}


def fitted_without(data, groups):
    """For each recording's path, weights that never saw its group."""
    paths = {number: data / f"blinks/eyeblink8_{number}_mediapipe.csv" for group in groups for number in group}
    fits = {group: fit(path for number, path in paths.items() if number not in group) for group in groups}
    return {paths[number]: fits[group] for group in groups for number in group}


def _found(trace, weights):
    blinking, calibration = Blinking(weights), Calibration()
    for t, ear in trace:
        if ear is None:
            blinking.forget()
            continue
        belief = believe(ear, None, calibration)
        if blink := blinking.update(t, ear, None, belief, calibration):
            yield blink.start, blink.start + blink.duration - FRAME_S
        if belief.shut_log_odds <= 0:
            calibration.see(t, ear, None)


def f1(weights, depth=1.0, every=1):
    matches = total = 0
    for path, fitted in weights.items():
        rows = read_rows(path)
        labelled = labelled_blinks(rows)
        found = list(_found(with_depth(trace_of(rows), labelled, depth)[::every], fitted))
        matches += count_matches(found, labelled)
        total += len(found) + len(labelled)
    return 2 * matches / total
