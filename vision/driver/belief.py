"""One belief about the lids, from two witnesses: the landmarks' ratio and the eye network."""

import math
from typing import NamedTuple

from vision.driver.calibration import Calibration
from vision.observation import Lids

# 80% closed, the line that PERCLOS uses, is where the ratio alone is at even odds.
SHUT_BELOW = 0.2
_RATIO_SLOPE = 10.0  # log-odds for the whole way from shut to open
_SUREST = 4.0  # log-odds; both witnesses are wrong more often than that
# How much more the network counts when it sees well, and both have told this driver's blinks equally.
# Dips are sought with more of the ratio, so that blinks are still found, and learned from, if the network misses them.
_NETWORK_COUNTS, _NETWORK_COUNTS_IN_DIPS = 5.0, 3.0
# In log-odds. A look down or a glare can hold the network just over even odds, where real sleep is well over them.
_EVEN, _SURE_FROM = 0.5, 1.3
_IN_VIEW_FROM = 0.2
# The gap is 0 where a ratio still reads this much.
_GAP_TO_EAR = 0.04


class Belief(NamedTuple):
    shut_log_odds: float
    openness: float  # 1 for this driver's open eyes, 0 for their shut ones
    aperture: float  # on the ratio's scale and not calibrated, so that a dip in it is the lids' own
    lowest_openness: float  # by whichever witness sees the lids lower, as far as it sees them
    sure: float = 1.0  # 0 to 1: how fully a shut frame counts towards `microsleep`
    unclear: bool = False  # the network sees no open eye, and yet the ratio does not bear out that they are low
    covered: bool = False  # so that the ratio is of eyes which the landmarks have made up

    @property
    def shut(self) -> float:
        return 1 / (1 + math.exp(-self.shut_log_odds))


def _bounded(log_odds: float) -> float:
    return min(max(log_odds, -_SUREST), _SUREST)


def believe(ear: float, lids: Lids | None, calibration: Calibration) -> Belief:
    openness = calibration.openness(ear)
    by_ratio = _bounded(_RATIO_SLOPE * (SHUT_BELOW - openness))
    if lids is None:
        return Belief(by_ratio, openness, ear, openness)
    network, ratio = lids.seen * max(calibration.network_fall, 0.1) ** 2, max(calibration.ratio_fall, 0.1) ** 2
    share, in_dips = (network / (network + ratio / counts) for counts in (_NETWORK_COUNTS, _NETWORK_COUNTS_IN_DIPS))
    log_odds = by_ratio + share * (_bounded(lids.shut_log_odds) - by_ratio)
    doubted = lids.shut_log_odds > -_EVEN and lids.seen > 0.4
    by_gap = calibration.gap_openness(lids)
    return Belief(
        log_odds,
        openness + share * (by_gap - openness),
        ear + in_dips * (lids.gap + _GAP_TO_EAR - ear),
        openness + lids.seen * min(by_gap - openness, 0.0),
        sure=min(max(log_odds / _SURE_FROM, 0.0), 1.0),
        unclear=doubted and log_odds < _EVEN and openness > 0.5,
        covered=lids.in_view < _IN_VIEW_FROM,
    )
