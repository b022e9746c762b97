"""What this driver's open and shut eyes read by each measure, the ratio and the lids' gap, learned while they drive."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from vision.driver.levels import CALIBRATION_S, OpenLevel, alike
from vision.driver.memory import CalibrationMemory
from vision.driver.road import Road
from vision.driver.seconds import quantile
from vision.observation import Lids

# 80% closed, the line that PERCLOS uses.
SHUT_BELOW = 0.2
# Shut eyes' ratio, as a share of open. Real ones read from 0 to about half.
_LEAST_SHUT_SHARE, _TYPICAL_SHUT_SHARE, _MOST_SHUT_SHARE = 0.1, 0.2, 0.55
_BLINKS_KEPT, _DEEP_QUANTILE = 20, 0.2  # many blinks do not quite close
# The gap is 0 where a ratio still reads this much. No level is taken to be less.
_LEAST_LEVEL = 0.04
# How much more the gap counts than the ratio, when it is seen well and both fall alike in this driver's blinks.
_GAP_COUNTS = 4.0


class Opening(NamedTuple):
    """How far the lids are open on one frame, by the ratio and the eye network's gap together."""

    openness: float  # 1 for this driver's open eyes, 0 for their shut ones
    aperture: float  # on the ratio's scale and not calibrated, so that a dip in it is the lids' own
    lowest: float  # the openness by whichever sees the lids lower, as far as it sees them


class _Stored(NamedTuple):
    open_ear: float
    shut_ear: float
    recent_ear: float


class Calibration:
    """`stored` is an earlier `snapshot()`. Its levels are taken up only if the eyes that now appear are like them."""

    def __init__(self, stored: Mapping[str, object] | None = None) -> None:
        self.road = Road(stored)
        self._ear, self._gap = OpenLevel(), OpenLevel()
        self._blink_ears: deque[float] = deque(maxlen=_BLINKS_KEPT)
        self._blink_gap_shares: deque[float] = deque(maxlen=_BLINKS_KEPT)
        self._shut_ear: float | None = None
        # How far each measure falls in this driver's blinks, as a share of its value for their open eyes.
        self.ratio_fall = self.network_fall = 1 - _TYPICAL_SHUT_SHARE
        # What the eye network says of this driver's open eyes, and at the depth of their blinks.
        self.open_log_odds, self.blink_log_odds, self._open_frames = -4.0, 2.0, 0
        self._earlier: _Stored | None = None
        self.is_unlike_stored = False  # known once the eyes are calibrated
        levels = [value for key in _Stored._fields if isinstance(value := (stored or {}).get(key), float)]
        if len(levels) == len(_Stored._fields) and all(0 < level < 1 for level in levels):
            self._earlier = _Stored(*levels)

    @property
    def calibrating(self) -> bool:
        return self._ear.seconds < CALIBRATION_S

    @property
    def settled(self) -> float:
        """0 while the levels are just a typical driver's, and 1 once they are calibrated."""
        return min(self._ear.seconds / CALIBRATION_S, 1.0)

    @property
    def open_ear(self) -> float:
        return max(self._ear.level, _LEAST_LEVEL)

    @property
    def shut_ear(self) -> float:
        share = _TYPICAL_SHUT_SHARE if self._shut_ear is None else self._shut_ear / self.open_ear
        return self.open_ear * min(max(share, _LEAST_SHUT_SHARE), _MOST_SHUT_SHARE)

    def openness(self, ear: float) -> float:
        """1 for this driver's open eyes and 0 for their shut ones."""
        shut_ear = self.shut_ear
        return (ear - shut_ear) / (self.open_ear - shut_ear)

    def gap_openness(self, lids: Lids) -> float:
        return lids.gap / max(self._gap.level, _LEAST_LEVEL)

    def opening(self, ear: float, lids: Lids | None) -> Opening:
        by_ratio = self.openness(ear)
        if lids is None:
            return Opening(by_ratio, ear, by_ratio)
        gap_counts = _GAP_COUNTS * lids.seen * max(self.network_fall, 0.1) ** 2
        share, more = gap_counts / (gap_counts + max(self.ratio_fall, 0.1) ** 2), self.gap_openness(lids) - by_ratio
        aperture = ear + share * (lids.gap + _LEAST_LEVEL - ear)
        return Opening(by_ratio + share * more, aperture, by_ratio + lids.seen * min(more, 0.0))

    def snapshot(self) -> dict[str, float] | None:
        if self.calibrating:
            return None
        return _Stored(self.open_ear, self.shut_ear, self._ear.recent)._asdict() | self.road.snapshot()

    def memory(self, t: float) -> CalibrationMemory:
        """Unlike a snapshot, which is for another day, it leaves nothing to be learned again."""
        return CalibrationMemory(
            *(self._ear.memory(t), self._gap.memory(t), self.road.memory(t)),
            *(list(self._blink_ears), list(self._blink_gap_shares), self._shut_ear),
            *((self.ratio_fall, self.network_fall), (self.open_log_odds, self.blink_log_odds)),
            *(self._open_frames, self._earlier),
        )

    def recall(self, memory: CalibrationMemory) -> None:
        self._ear.recall(memory.ear)
        self._gap.recall(memory.gap)
        self.road.recall(memory.road)
        self._blink_ears += memory.blink_ears
        self._blink_gap_shares += memory.blink_gap_shares
        self._shut_ear, self._open_frames = memory.shut_ear, memory.open_frames
        (self.ratio_fall, self.network_fall), (self.open_log_odds, self.blink_log_odds) = memory.falls, memory.log_odds
        self._earlier = memory.earlier and _Stored(*memory.earlier)

    def take_over(self, memory: CalibrationMemory) -> None:
        """What has just been learned of the eyes. The road and the stored levels stay this driver's own."""
        self.recall(replace(memory, road=self.road.memory(0.0), earlier=self._earlier))

    def for_next_driver(self, road: Road | None = None) -> "Calibration":
        """A fresh start, which knows this driver again if it is they who come back."""
        fresh = Calibration(self.snapshot() or (self._earlier and self._earlier._asdict()))
        fresh.road = road or Road(self.road.snapshot())
        return fresh

    def see(self, t: float, ear: float, lids: Lids | None, opening: Opening) -> None:
        """Take a frame in which the head faces the road. Eyes that may be shut are not learned from."""
        if lids.shut_log_odds > 0 if lids else opening.openness < SHUT_BELOW:
            return
        surely_open = lids is not None and lids.plainly_open
        self._ear.see(t, ear, surely_open)
        if lids:
            self._gap.see(t, lids.gap, surely_open)
            if opening.openness > 1 - SHUT_BELOW:
                self._open_frames = min(self._open_frames + 1, 600)
                self.open_log_odds += (lids.shut_log_odds - self.open_log_odds) / self._open_frames
        if self._earlier and not self.calibrating:
            earlier, self._earlier = self._earlier, None
            self.is_unlike_stored = not any(
                alike(self.open_ear, each) for each in (earlier.open_ear, earlier.recent_ear)
            )
            if not self.is_unlike_stored:
                self._ear.hold_up(earlier.open_ear)
                self._learn_shut([earlier.shut_ear] * 3)

    def accept_pending_samples(self) -> None:
        """A blink has shown that the last seconds were those of someone awake."""
        self._ear.accept_pending_samples()
        self._gap.accept_pending_samples()

    def see_blink(self, lowest_ear: float, lids: list[Lids]) -> None:
        self._learn_shut([lowest_ear])
        if lids:
            self._blink_gap_shares.append(min(map(self.gap_openness, lids)))
            deepest = max(each.shut_log_odds for each in lids)
            self.blink_log_odds += (deepest - self.blink_log_odds) / (len(self._blink_gap_shares) + 1)
            self.network_fall = 1 - _deep(self._blink_gap_shares, _TYPICAL_SHUT_SHARE)

    def _learn_shut(self, ears: list[float]) -> None:
        self._blink_ears += ears
        self._shut_ear = _deep(self._blink_ears, _TYPICAL_SHUT_SHARE * self.open_ear)
        self.ratio_fall = 1 - self._shut_ear / self.open_ear


def _deep(lowest: deque[float], typical: float) -> float:
    """What the deeper blinks reach. The typical value counts as one of them."""
    return typical + (quantile(lowest, _DEEP_QUANTILE) - typical) * len(lowest) / (len(lowest) + 1)
