"""When closures begin and end, from the filter's probability that the eyes are closed."""

import math
from typing import NamedTuple

# A closure begins at even odds, and counts from when it first became possible, up to this long before.
# Once it is more than a blink, it lasts for as long as it stays possible.
POSSIBLE, _COUNTS_BACK_S = 0.2, 0.5


class Closure(NamedTuple):
    start: float
    duration: float


class Closures:
    def __init__(self) -> None:
        self.length_s = 0.0  # of the closure under way
        self.since: float | None = None
        self._possible_t: float | None = None
        self._ended_t = -math.inf

    def update(self, t: float, closed: float, may_last: bool, at_least_s: float = 0.0) -> Closure | None:
        """The closure that this frame ends, if any."""
        possible_t = t if self._possible_t is None else max(self._possible_t, t - _COUNTS_BACK_S)
        since, self._possible_t = self.since, possible_t if closed > POSSIBLE else None
        if closed > 0.5 or (since is not None and may_last):
            self.since = min(possible_t if since is None else since, max(t - at_least_s, self._ended_t))
            self.length_s = t - self.since
            return None
        if since is None:
            return None
        self.since, self._possible_t, self.length_s, self._ended_t = None, None, 0.0, t
        return Closure(since, t - since)
