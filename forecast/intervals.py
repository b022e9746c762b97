"""Samples every 100 ms, added up into intervals."""

from dataclasses import dataclass

SAMPLES_PER_S = 10
# With less of the interval seen than this, its blink number is missing rather than small.
MIN_COVERAGE = 0.5
LONG_CLOSURE_S = 0.5
_BLINK_SAMPLES = round(LONG_CLOSURE_S * SAMPLES_PER_S)


@dataclass(frozen=True)
class Interval:
    """The fields of an `interval` message. Times are in seconds."""

    start: float
    duration: float
    blink_number: int | None
    blinks: int
    long_closures: int
    mean_closure: float | None
    perclos: float | None
    yawns: int
    coverage: float


@dataclass
class _Tally:
    samples: int = 0
    seen: int = 0
    closed: int = 0
    slow_closed: int = 0
    blinks: int = 0
    closures: int = 0
    long_closures: int = 0
    closure_s: float = 0.0
    yawns: int = 0
    # The part of `seen` and `closed` that was an earlier driver's.
    others_seen: int = 0
    others_closed: int = 0


def _scaled_up(closed: int, coverage: float) -> int | None:
    return round(closed / coverage) if coverage >= MIN_COVERAGE else None


class Aggregator:
    """Counts samples and events. An event belongs to the interval in which it ends."""

    def __init__(self, interval_s: float) -> None:
        self._length = round(interval_s * SAMPLES_PER_S)
        self._finished = 0
        self._closed_run = 0
        # Of the latest finished interval, less what came before a change of driver.
        self.own_blink_number: int | None = None
        self._tally = _Tally()

    @property
    def blinks(self) -> int:
        return self._tally.blinks

    @property
    def blink_number(self) -> int:
        """Closed samples so far, not yet scaled up by coverage."""
        return self._tally.closed

    def add_sample(self, closed: bool | None) -> None:
        """`closed` is None for unseen eyes."""
        tally = self._tally
        tally.samples += 1
        self._closed_run = self._closed_run + 1 if closed else 0
        if closed is not None:
            tally.seen += 1
            tally.closed += closed
        # PERCLOS leaves blinks out. Once a run is too long for a blink, all of it counts.
        if self._closed_run > _BLINK_SAMPLES:
            tally.slow_closed += min(self._closed_run, tally.samples) if self._closed_run == _BLINK_SAMPLES + 1 else 1

    def add_blink(self) -> None:
        self._tally.blinks += 1

    def add_closure(self, duration_s: float) -> None:
        tally = self._tally
        tally.closures += 1
        tally.closure_s += duration_s
        tally.long_closures += round(duration_s, 3) > LONG_CLOSURE_S

    def add_yawn(self) -> None:
        self._tally.yawns += 1

    def change_driver(self) -> None:
        """The interval still reports all that was seen in it, and `own_blink_number` is of whoever drives now."""
        tally = self._tally
        tally.others_seen, tally.others_closed = tally.seen, tally.closed

    def take_finished(self) -> Interval | None:
        """The interval, if it has all its samples; the next one then begins."""
        tally = self._tally
        if tally.samples < self._length:
            return None
        coverage = tally.seen / tally.samples
        self.own_blink_number = _scaled_up(
            tally.closed - tally.others_closed, (tally.seen - tally.others_seen) / tally.samples
        )
        interval = Interval(
            start=self._finished * self._length / SAMPLES_PER_S,
            duration=self._length / SAMPLES_PER_S,
            blink_number=_scaled_up(tally.closed, coverage),
            blinks=tally.blinks,
            long_closures=tally.long_closures,
            mean_closure=round(tally.closure_s / tally.closures, 3) if tally.closures else None,
            perclos=round(tally.slow_closed / tally.seen, 4) if tally.seen else None,
            yawns=tally.yawns,
            coverage=round(coverage, 3),
        )
        self._finished += 1
        self._tally = _Tally()
        return interval
