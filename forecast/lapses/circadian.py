"""The body clock: the 24-hour and 12-hour processes of the three-process model of alertness (docs/forecast.md)."""

import math

_PEAK_H = 16.8
_DAILY_SWING = 2.5
_HALF_DAILY_SWING, _HALF_DAILY_LAG_H = 0.5, 3.0
# When the rested people that the eye signs were fitted on were tested.
_REFERENCE_H = 10.0


def _alertness(hour: float) -> float:
    daily = _DAILY_SWING * math.cos(math.tau * (hour - _PEAK_H) / 24)
    return daily + _HALF_DAILY_SWING * math.cos(math.tau * (hour - _PEAK_H - _HALF_DAILY_LAG_H) / 12)


def dip(hour: float) -> float:
    """How far alertness is under mid-morning's. It is never negative, as the driver may work nights."""
    return max(0.0, _alertness(_REFERENCE_H) - _alertness(hour))
