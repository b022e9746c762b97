"""The blink number on real pixels: a shut frame of each real blink is held for a known time, with sensor noise.

The blink's own length is not known, so what counts is how many closed samples the hold adds to those of the plain clip.
"""

from collections.abc import Iterator

from benchmarks.accuracy import closures
from benchmarks.accuracy.conditions import frames, noisy
from forecast.intervals import SAMPLES_PER_S
from simulation.playback import messages_of
from simulation.sources import DATA, read_rows

HOLDS_S = (0.2, 0.4, 1.0)
_BEFORE_S, _AFTER_S, _NOISE_LEVELS = 6.0, 1.0, 2


def _held(before, after, hold_s):
    """The last frame of `before` is the shut one."""
    (shut_t, shut), step_s = before[-1], after[0][0] - before[-1][0]
    count = round(hold_s / step_s)
    yield from before
    for number in range(1, count + 1):
        yield shut_t + number * step_s, noisy(shut, number, levels=_NOISE_LEVELS)
    yield from ((t + count * step_s, image) for t, image in after)


def _closed_samples(pictures) -> int:
    messages = messages_of(closures.observe(pictures))
    return sum(each["topic"] == "sample" and each["eyes"] == "closed" for each in messages)


def counted_shares() -> Iterator[list[float]]:
    """For each blink, the share of each of `HOLDS_S` that was counted."""
    for row in read_rows(DATA / "people/shut_frames.csv"):
        pictures, shut = list(frames(DATA / row["file"])), int(row["frame"])
        start_t = max(pictures[shut][0] - _BEFORE_S, 0.0)
        pictures = [(t - start_t, image) for t, image in pictures]
        before = [each for each in pictures[: shut + 1] if each[0] >= 0]
        after = [each for each in pictures[shut + 1 :] if each[0] <= before[-1][0] + _AFTER_S]
        plain, *longer = (_closed_samples(_held(before, after, hold_s)) for hold_s in (0.0, *HOLDS_S))
        yield [(count - plain) / (hold_s * SAMPLES_PER_S) for count, hold_s in zip(longer, HOLDS_S, strict=True)]
