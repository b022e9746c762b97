"""Fit the weights that tell a blink from other dips: `python -m training.blinks`.

The eye ratio's weights learn from Eyeblink8, labelled by Fogelton and colleagues. Its blinks are all deep, so each
recording is also used with them made shallower, as the landmarks read them on other people. Acted drives add other
people's blinks, squints and looks down. The weights that go with the eye network learn from acted drives and from
rendered video.
"""

import functools
import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
from rich.progress import track
from scipy.ndimage import binary_dilation, median_filter

from simulation import cache
from simulation.catalogue import SETS
from simulation.drive import Drive, Plan
from simulation.signals import Floats
from simulation.sources import DATA, read_rows
from training.filter.sensors import acted_and_sensed
from training.labelled_traces import Spans, Trace, count_matches, labelled_blinks, trace_of
from training.logistic import fit_logistic
from vision.driver.blinking import WEIGHTS_PATH, BlinkDetector, Signs, measure_of
from vision.driver.calibration import Calibration
from vision.driver.dips import Dip
from vision.observation import Observation

Examples = list[tuple[Signs, bool]]

_DEPTHS = (0.4, 0.5, 0.65, 0.8, 1.0, 1.0, 1.15)
_RIDGE = 0.01
_ACTED_FOR_RATIO, _ACTED_FOR_NETWORK = 60, 150
# Of where the true lids were. A dip between the two teaches nothing.
_BLINK_BELOW, _NO_BLINK_ABOVE = 0.55, 0.75


def with_depth(trace: Trace, blinks: Spans, depth: float) -> Trace:
    """Each labelled blink is scaled towards the line between its ends. Noise and glances stay as they are."""
    ts, ears = np.array([(t, np.nan if ear is None else ear) for t, ear in trace]).T
    within = np.any([(ts > first - 0.07) & (ts < last + 0.1) for first, last in blinks], axis=0)
    # Winks and half blinks are not labelled, but the landmarks would make as little of them.
    filled = np.nan_to_num(ears, nan=np.nanmedian(ears))
    within |= binary_dilation(filled < 0.65 * median_filter(filled, 45), iterations=3)
    known = ~within & ~np.isnan(ears)
    line = np.interp(ts, ts[known], ears[known])
    scaled = np.maximum(line + depth * (ears - line), 0)
    return [(t, None if np.isnan(ear) else ear) for t, ear in zip(ts.tolist(), scaled.tolist(), strict=True)]


def blinks_in(observations: Iterable[Observation], judge: Callable[[Dip, Signs], bool]) -> list[Dip]:
    blinking, calibration, blinks = BlinkDetector(judge), Calibration(), []
    for t, ear, face, *_ in observations:
        lids = face.lids if face else None
        if ear is None or (lids and lids.covered):
            blinking.dips.forget()
            continue
        opening = calibration.opening(ear, lids)
        blinks.append(blinking.update(t, ear, lids, opening, calibration))
        calibration.see(t, ear, lids, opening)
    return [blink for blink in blinks if blink]


def _examples(observations: Iterable[Observation], truth: Callable[[Dip], bool | None]) -> Examples:
    """The truth does the judging meanwhile, so that no earlier weights leave a trace."""
    found: Examples = []

    def judge(dip: Dip, signs: Signs) -> bool:
        if (is_blink := truth(dip)) is not None:
            found.append((signs, is_blink))
        return is_blink is not False

    blinks_in(observations, judge)
    return found


@functools.cache
def _from_recording(path: Path) -> Examples:
    rows = read_rows(path)
    blinks, found = labelled_blinks(rows), []
    for depth in set(_DEPTHS):
        trace = [Observation(*each) for each in with_depth(trace_of(rows), blinks, depth)]
        for seen in (trace, trace[::2]):
            some = _examples(seen, lambda dip: bool(count_matches([(dip.start, dip.start + dip.duration)], blinks)))
            found += some * _DEPTHS.count(depth)
    return found


def _from_lids(seen: Sequence[Observation], lids: Floats) -> Examples:
    """`lids` is the true opening on each frame, as far as blinks and sleep move it."""
    t = np.array([each.t for each in seen])

    def truth(dip: Dip) -> bool | None:
        first, end = np.searchsorted(t, (dip.start - 0.11, dip.start + dip.duration + 0.01))
        share = lids[first:end].min() / max(lids[max(first - 3, 0) : end].max(), 0.4)
        return None if _BLINK_BELOW <= share <= _NO_BLINK_ABOVE else bool(share < _BLINK_BELOW)

    return _examples(seen, truth)


@functools.cache
def _from_acting(seed: int, kind: str) -> Examples:
    acting, _, preprocessed = acted_and_sensed(np.random.default_rng(seed), kind)
    return _from_lids(preprocessed.observations, acting.lids[preprocessed.at_steps])


def _from_video(plan: Plan) -> Examples:
    drive = Drive(plan)
    return _from_lids(cache.observations(drive), drive.acting.lids[drive.frame_steps])


def _regression(parts: Iterable[Examples], measure: str) -> Signs:
    dips = [each for part in parts for each in part if measure_of(each[0]) == measure]
    signs, is_blink = np.array([[*each.values()][1:] for each, _ in dips]), np.array([each for _, each in dips])
    mean, spread = signs.mean(axis=0), signs.std(axis=0)
    scaled = np.column_stack([np.ones(len(signs)), (signs - mean) / spread])
    bias, *rest = fit_logistic(scaled, is_blink, [0, *[_RIDGE] * signs.shape[1]])
    weights = np.array(rest) / spread
    return {
        name: round(float(each), 3) for name, each in zip(dips[0][0], (bias - weights @ mean, *weights), strict=True)
    }


def fit(paths: Iterable[Path]) -> Signs:
    """The weights for the eye ratio alone, from these recordings."""
    acted = (_from_acting(seed, "trace") for seed in range(_ACTED_FOR_RATIO))
    return _regression([*map(_from_recording, paths), *acted], "ratio")


def fit_with_network() -> Signs:
    acted = (_from_acting(seed, "network") for seed in range(_ACTED_FOR_NETWORK))
    plans = SETS["development"]
    rendered = track(cache.on_all_cores(_from_video, plans), "Rendering and tracking drives", len(plans))
    return _regression([*rendered, *acted], "network")


if __name__ == "__main__":
    fitted = {"ratio": fit(sorted(DATA.glob("blinks/*_mediapipe.csv"))), "network": fit_with_network()}
    WEIGHTS_PATH.write_text(json.dumps(fitted, indent=2) + "\n")
    print(fitted)
