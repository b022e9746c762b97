"""Real people's lids, as openness: 1 for their own open eyes and 0 for shut ones."""

import functools
from pathlib import Path
from typing import cast

import numpy as np
from scipy import ndimage

from simulation.signals import STEPS_PER_S, Chance, Floats, steps, stretches
from simulation.sources import DATA, read_rows

# 80% closed, the line that PERCLOS uses.
SHUT_BELOW = 0.2
_WIDEST = 1.25
# Lids that are low for longer than a blink are a look down or a closure. A drive adds its own, whose truth is known.
_LOW_BELOW, _RESTED_BLINK_S, _TIRED_BLINK_S = 0.55, 0.5, 0.9
_CLOSURE_LIMITS_S, _AROUND_CLOSURE_S = (1.4, 8.0), 0.7


@functools.cache
def openness_of(path: Path) -> Floats:
    """A whole trace. The eyelid distances of `vigilance/` are 0 when shut, and an eye ratio is not."""
    t, ear = np.genfromtxt(path, delimiter=",", skip_header=1, usecols=(0, 1)).T
    t, ear = t[~np.isnan(ear)], ear[~np.isnan(ear)]
    shut = 0.0 if path.parent.name == "vigilance" else np.quantile(ear, 0.003)
    openness = np.clip((ear - shut) / (np.quantile(ear, 0.7) - shut), 0, _WIDEST)
    return cast(Floats, np.interp(np.arange(steps(t[-1]) + 2) / STEPS_PER_S, t, openness))


def _traces(held_out: bool, tired: bool) -> list[Path]:
    """Every third subject is kept for the people who are held out, so that they share no blink with the others."""
    tests = read_rows(DATA / "vigilance/index.csv")
    kept = sorted({test["file"][:3] for test in tests})[::3]
    ours = [test for test in tests if (test["file"][:3] in kept) == held_out]
    if tired:
        paths = [DATA / "vigilance" / test["file"] for test in ours if test["group"] == "impaired"]
        return paths + [DATA / "drives/raja_s1_trace.csv"] * (not held_out)
    # Each person's first test followed a night's sleep.
    firsts = [test["file"] for test in ours if "test1" in test["file"] and test["group"] != "impaired"]
    at_desks = [DATA / f"blinks/eyeblink8_{number}_mediapipe.csv" for number in ((5, 6) if held_out else (1, 2))]
    return [DATA / "vigilance" / name for name in firsts] + at_desks


def blinking(chance: Chance, count: int, held_out: bool, tired: bool) -> Floats:
    """A stretch of one real person's lids, with nothing in it that lasts longer than a blink."""
    paths = _traces(held_out, tired)
    openness = openness_of(paths[chance.integers(len(paths))])
    low = np.zeros(len(openness), bool)
    for first, end in stretches(openness < _LOW_BELOW):
        low[first:end] = end - first > steps(_TIRED_BLINK_S if tired else _RESTED_BLINK_S)
    kept = openness[~ndimage.binary_dilation(low, iterations=steps(0.15))]
    # What was measured wavers from frame to frame, and lids do not.
    kept = np.where(kept > 0.8, ndimage.median_filter(kept, 7), kept)
    return np.resize(np.roll(kept, -chance.integers(len(kept))), count)


def recorded_closure(chance: Chance, held_out: bool) -> Floats:
    """A sleep-deprived person's long closure, with the lids' fall and rise."""
    closures, around = [], steps(_AROUND_CLOSURE_S)
    for openness in map(openness_of, _traces(held_out, tired=True)):
        for first, end in stretches(openness < SHUT_BELOW):
            if steps(_CLOSURE_LIMITS_S[0]) <= end - first <= steps(_CLOSURE_LIMITS_S[1]) and first >= around:
                closures.append(openness[first - around : end + around])
    return closures[chance.integers(len(closures))]
