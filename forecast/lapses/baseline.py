"""One driver's own way of blinking, and how drowsy the lids are against it."""

import math
from collections import deque
from collections.abc import Iterable

from forecast.lapses.model import LapseModel
from forecast.lapses.signs import Signs

_LEAST_SEEN_S, _LEAST_BLINKS = 110, 15
_KEPT_DRIVES = 15
# An alert must not be raised for a habit, so it discounts more of the driver's own timing than the risk does.
_HABIT_SHARE = 0.75

# Each of these is enough for `drowsy`. The first two are factors on the lapses to expect.
_ALL_SIGNS_FACTOR = 2.0
_SLOWING_FACTOR = 1.5
_OVERLONG_S = 0.7
_HANG = 0.06
# Half a minute of low sun or of new glasses narrows the eyes too, so that gives no more than this of the first.
_MOST_FROM_NARROW_LIDS = 1.5


def shows_habit(signs: Signs) -> bool:
    """Whether enough blinks and time were seen for a baseline."""
    return signs.seen_s >= _LEAST_SEEN_S and signs.blinks >= _LEAST_BLINKS


class Baseline:
    """Learned from the opening of each drive, so that a slow decline is never taken for normal."""

    def __init__(self, model: LapseModel, openings: Iterable[Signs] = ()) -> None:
        self._model = model
        self._earlier: deque[Signs] = deque(filter(_is_rested, openings), maxlen=_KEPT_DRIVES)
        self._opening: Signs | None = None

    @property
    def rested(self) -> Signs | None:
        """From earlier drives only: this one may have begun tired."""
        return self._middle(list(self._earlier)) if self._earlier else None

    def add_break(self) -> None:
        if self._opening and _is_rested(self._opening):
            self._earlier.append(self._opening)
        self._opening = None

    def update(self, signs: Signs) -> float:
        """The drowsiness that these signs show: 0 for none, 1 for enough to say so, and 2 for a warning."""
        model = self._model
        if self._opening is None and shows_habit(signs):
            self._opening = signs
        habit = model.slowness(self._middle([*self._earlier, self._opening or signs]))
        all_signs = math.log(model.lapses(signs) / model.ordinary_lapses) - _HABIT_SHARE * habit
        all_signs -= max(0.0, model.narrowness(signs) - math.log(_MOST_FROM_NARROW_LIDS))
        slowing = model.slowness(signs) - habit if self._opening else 0.0
        share_of_limit = max(
            all_signs / math.log(_ALL_SIGNS_FACTOR),
            signs.overlong_s / _OVERLONG_S,
            # A dull road slows blinks too, and low sun narrows the eyes, so either alone stops at a notice.
            min(slowing / math.log(_SLOWING_FACTOR), 1.0),
            min(signs.hang / _HANG, 1.0),
        )
        # Awake people vary by up to half of this score.
        return max(0.0, 2 * share_of_limit - 1)

    def _middle(self, openings: list[Signs]) -> Signs:
        """Of two that differ, the quicker is more likely the rested one."""
        return sorted(openings, key=self._model.slowness)[(len(openings) - 1) // 2]


def _is_rested(opening: Signs) -> bool:
    return opening.overlong_s < _OVERLONG_S and opening.hang < _HANG
