"""Fit the weights that tell a blink from other dips: `python -m training.blinks`.

The recordings are from Eyeblink8, labelled by Fogelton and colleagues. Their blinks are all deep, so each recording is
also used with its blinks made shallower, as the landmarks read them on other people.
"""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from scipy.ndimage import binary_dilation, median_filter
from scipy.optimize import minimize
from scipy.special import expit

from simulation.sources import DATA, read_rows
from training.labelled_traces import Spans, Trace, count_matches, labelled_blinks, trace_of
from vision.driver.blinks import WEIGHTS_PATH, DipFinder, Signs

_DEPTHS = (0.4, 0.5, 0.65, 0.8, 1.0, 1.0, 1.15)
_RIDGE = 0.03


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


def _dips(trace: Trace, blinks: Spans) -> Iterator[tuple[Signs, int]]:
    finder = DipFinder()
    for t, ear in trace:
        if ear is None:
            finder.forget()
        elif found := finder.update(t, ear):
            yield found[1], count_matches([(found[0].start, t)], blinks)


def fit(paths: Iterable[Path]) -> list[float]:
    """A logistic regression: the bias, then a weight for each sign."""
    dips: list[tuple[Signs, int]] = []
    for path in paths:
        rows = read_rows(path)
        blinks = labelled_blinks(rows)
        for depth in _DEPTHS:
            trace = with_depth(trace_of(rows), blinks, depth)
            dips += [*_dips(trace, blinks), *_dips(trace[::2], blinks)]
    signs, is_blink = np.array([each for each, _ in dips]), np.array([each for _, each in dips])
    mean, spread = signs.mean(axis=0), signs.std(axis=0)
    scaled = np.column_stack([np.ones(len(signs)), (signs - mean) / spread])

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        odds, penalised = scaled @ weights, np.append(0, weights[1:])
        value = np.mean(np.logaddexp(0, odds) - is_blink * odds) + _RIDGE * penalised @ penalised / 2
        return value, scaled.T @ (expit(odds) - is_blink) / len(odds) + _RIDGE * penalised

    bias, *rest = minimize(loss, np.zeros(scaled.shape[1]), jac=True).x
    weights = np.array(rest) / spread
    return [round(float(each), 3) for each in (bias - weights @ mean, *weights)]


if __name__ == "__main__":
    fitted = dict(zip(("bias", *Signs._fields), fit(sorted(DATA.glob("blinks/*_mediapipe.csv"))), strict=True))
    WEIGHTS_PATH.write_text(json.dumps(fitted, indent=2) + "\n")
    print(fitted)
