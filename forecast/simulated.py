"""Simulated blink numbers with the daily pattern that Sun et al. 2015 report. Their own data is not public."""

import numpy as np

from forecast.predictors.catalog import Floats

INTERVAL_MIN, DAY_MIN = 5, 1440
# They saw peaks at 3:30-4:20 and 14:40-15:20, and their plots reach about 280. The rest is our assumption.
_PEAKS_MIN, _PEAK_SD_MIN = (235, 900), 30
_RESTED, _PEAK = 60, 200
# The level wanders by this share, and keeps this much of that from one interval to the next.
_WANDER, _WANDER_KEPT = 0.05, 0.8


def daily_peaks(minute_of_day: Floats) -> Floats:
    """From 0 to 1."""
    apart_min = (np.subtract.outer(minute_of_day, _PEAKS_MIN) + DAY_MIN / 2) % DAY_MIN - DAY_MIN / 2
    return np.asarray(np.exp(-((apart_min / _PEAK_SD_MIN) ** 2) / 2).sum(axis=1))


def blink_numbers(days: int, seed: int = 0) -> list[int]:
    """One for each interval from the first midnight, with the chance of counting on top of the level."""
    chance, wander, numbers = np.random.default_rng(seed), 0.0, []
    for peak in daily_peaks(np.arange(INTERVAL_MIN / 2, days * DAY_MIN, INTERVAL_MIN)):
        wander = _WANDER_KEPT * wander + chance.normal(0, _WANDER * np.sqrt(1 - _WANDER_KEPT**2))
        numbers.append(int(chance.poisson((_RESTED + _PEAK * peak) * np.exp(wander))))
    return numbers
