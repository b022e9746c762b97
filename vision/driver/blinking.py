"""Which dips of the lids are blinks, and their use in calibration. training/blinks.py fits the weights."""

import functools
import json
import math
import operator
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from vision.driver.calibration import SHUT_BELOW, Calibration, Opening
from vision.driver.dips import LOOK_BACK_S, MAX_BLINK_S, Dip, DipFinder
from vision.observation import Lids

WEIGHTS_PATH = Path(__file__).with_name("blink_weights.json")
# Only a dip this deep says anything of what shut looks like.
_TEACHES_FROM = 0.33
Signs = dict[str, float]


class _Frame(NamedTuple):
    t: float
    openness: float
    ear: float
    lids: Lids | None


@functools.cache
def shipped_weights() -> dict[str, Signs]:
    return dict(json.loads(WEIGHTS_PATH.read_text()))


def measure_of(signs: Signs) -> str:
    """With the eye network a dip is mostly that of its gap, so the ratio's own fall is one more sign."""
    return "network" if "ratio_fall" in signs else "ratio"


def is_blink(_: Dip, signs: Signs, weights: dict[str, Signs] | None = None) -> bool:
    return sum(map(operator.mul, signs.values(), (weights or shipped_weights())[measure_of(signs)].values())) > 0


class BlinkDetector:
    def __init__(self, judge: Callable[[Dip, Signs], bool] = is_blink) -> None:
        self.dips, self._judge = DipFinder(), judge
        self._lately: deque[_Frame] = deque()
        self._blinked_t = -math.inf

    def update(self, t: float, ear: float, lids: Lids | None, opening: Opening, calibration: Calibration) -> Dip | None:
        """The blink that this frame ends, if any."""
        self._lately.append(_Frame(t, opening.openness, ear, lids))
        while t - self._lately[0].t > MAX_BLINK_S + LOOK_BACK_S:
            self._lately.popleft()
        found = self.dips.update(t, opening.aperture)
        if found is None:
            return None
        dip, signs = found
        during = [frame for frame in self._lately if frame.t >= dip.start]
        before = [frame for frame in self._lately if -LOOK_BACK_S < frame.t - dip.start < 0] or during[-1:]
        # A tremor of shut lids must not pass for a sign of life.
        if (openness_before := max(frame.openness for frame in before)) < SHUT_BELOW:
            return None
        lowest_ear, ear_before = min(frame.ear for frame in during), max(frame.ear for frame in before)
        ratio_fall = 1 - lowest_ear / max(ear_before, lowest_ear, 1e-3)
        lowered = calibration.settled * max(0.75 - openness_before, 0.0)
        shut = min(max(1 - 3 * min(frame.openness for frame in during), 0.0), 1.0)
        signs |= {"lowered": lowered, "lowered_long": lowered * dip.duration, "shut": shut * signs["fall"]}
        if lids:
            signs["ratio_fall"] = ratio_fall
        if not self._judge(dip, signs):
            return None
        calibration.accept_pending_samples()
        if max(signs["fall"], ratio_fall) >= _TEACHES_FROM:
            calibration.see_blink(lowest_ear, [frame.lids for frame in during if frame.lids])
        # Dips that are close together are one flutter of the lids.
        gap_s, self._blinked_t = dip.start - self._blinked_t, t
        return dip if gap_s > LOOK_BACK_S else None
