"""Where the blink number is heading. One-step predictors lag a rise, and say nothing of the next half hour.

Four kinds of hypothesis can explain the recent intervals: nothing has changed, the last one was a one-off, the level
stepped at some interval, or it has been climbing since one. Each is weighed by its posterior probability.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from forecast.projection import Expected as Expected

WINDOW = 30
# A steady blink number is taken to vary by this share between intervals, on top of the chance of counting blinks.
WANDER = 0.15
# The prior odds against no change, of a change somewhere in the window, and its usual size in standard deviations.
CLIMB_ODDS, CLIMB_PER_INTERVAL = 1.0, 1.0
STEP_ODDS, STEP = 0.05, 3.0
ONE_OFF_ODDS = 0.03
# The usual noise counts for as much as this many of the driver's own intervals.
_NOISE_PRIOR = 8
# A change may also begin after now. This is its variance for each interval ahead.
_DRIFT = 0.05
_80_PERCENT = 1.2816


class _Hypotheses(NamedTuple):
    """A row for each hypothesis. Its level is a constant plus a fitted size times its shape."""

    past: NDArray[np.float64]
    future: NDArray[np.float64]
    usual_sizes: NDArray[np.float64]
    odds: NDArray[np.float64]


def extend(values: Sequence[int | None], steps: int, most: float) -> list[Expected]:
    """The next intervals, from those so far. At least one value must be known; none is expected over `most`."""
    times = np.array([position + 1 - len(values) for position, value in enumerate(values) if value is not None])
    seen = _evened(np.array([value for value in values if value is not None], dtype=float))
    hypotheses = _hypotheses(times, steps)

    # Bayesian regression for every hypothesis at once, with the noise variance integrated out.
    centres = hypotheses.past.mean(1, keepdims=True)
    shapes, swings = hypotheses.past - centres, seen - seen.mean()
    precisions = (shapes**2).sum(1) + hypotheses.usual_sizes**-2
    sizes = shapes @ swings / precisions
    squares = _NOISE_PRIOR + swings @ swings - sizes**2 * precisions
    freedom = _NOISE_PRIOR + len(seen) - 1
    logs = np.log(hypotheses.odds / hypotheses.usual_sizes) - (np.log(precisions) + freedom * np.log(squares)) / 2
    posterior = np.exp(logs - logs.max())
    posterior /= posterior.sum()

    # A falling trend is not extrapolated.
    held = np.minimum(hypotheses.future, hypotheses.past[:, -1:])
    reach = np.where(sizes[:, None] > 0, hypotheses.future, held) - centres
    levels = np.clip(seen.mean() + sizes[:, None] * reach, 0, _evened(np.array(most)))
    doubts = 1 + 1 / len(seen) + reach**2 / precisions[:, None] + _DRIFT * np.arange(steps)
    middle = posterior @ levels
    half = _80_PERCENT * np.sqrt(posterior @ ((levels - middle) ** 2 + squares[:, None] / freedom * doubts))
    rows = np.array([posterior @ _counts(levels), _counts(middle - half), _counts(middle + half)])
    return [Expected(*row) for row in np.minimum(rows, most).T.tolist()]


def _hypotheses(times: NDArray[np.float64], steps: int) -> _Hypotheses:
    """`times` count intervals, up to 0 for the last."""
    times_and_ahead = np.concatenate([times, np.arange(1, steps + 1)])
    # The last interval before each change. It takes two values to make a climb.
    before = np.arange(times[0], times[-1])[:, None]
    climbs, jumps = np.maximum(times_and_ahead - before[:-1], 0), times_and_ahead > before
    shapes = np.vstack([np.zeros(len(times_and_ahead)), times_and_ahead == times[-1], jumps, climbs])
    counts = (1, 1, len(jumps), len(climbs))
    usual_sizes = np.repeat([1.0, STEP, STEP, CLIMB_PER_INTERVAL], counts)
    odds = np.repeat([1.0, ONE_OFF_ODDS, STEP_ODDS / WINDOW, CLIMB_ODDS / WINDOW], counts)
    return _Hypotheses(shapes[:, : len(times)], shapes[:, len(times) :], usual_sizes, odds)


def _evened(counts: NDArray[np.float64]) -> NDArray[np.float64]:
    """Onto a scale where the usual noise is 1 at any level. Closed samples come in blinks of about two."""
    return np.asarray(2 / WANDER * np.arcsinh(WANDER * np.sqrt(counts / 2)))


def _counts(evened: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(2 * (np.sinh(np.maximum(evened, 0) * WANDER / 2) / WANDER) ** 2)
