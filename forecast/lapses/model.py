"""Lapses of attention to expect in the next five minutes. `python -m training.lapses` fits the weights.

| Measure | Meaning | It multiplies the lapses by |
|---|---|---|
| `blink_s` | The time that a blink spends under half open. | 1.56 for twice as long |
| `reopening_s` | A blink's depth over its reopening speed. It needs 13 frames a second. | 1.25 for 10% longer |
| `overlong_s` | The time by which closures outlast 0.5 s. | 1.25 for the first microsleep |
| `droop` | How far the lids sit below open in the worst tenth of the time. | 1.25 for each 0.1 |
| `sag` | `droop`, less how far they rise above open, as glances move them both ways. | 1.11 for each 0.1 |
"""

import functools
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from forecast.lapses import circadian
from forecast.lapses.signs import Signs

WEIGHTS_PATH = Path(__file__).with_name("weights.json")
# So many lapses in five minutes count as impaired attention.
IMPAIRED_LAPSES = 5
# The signs that differ most between rested people, and between landmark models.
TIMING = ("blink_s", "reopening_s")
# The eye signs were fitted on a task's first ten minutes, so they include the effect of those already.
WHEEL_FROM_S = 600.0
_OVERLONG_UNIT_S = 0.5


def scaled(signs: Signs) -> dict[str, float]:
    """Each sign on the scale on which it adds to the log of the lapses."""
    return {
        "blink_s": math.log(signs.blink_s),
        "reopening_s": math.log(signs.reopening_s),
        "overlong_s": math.log1p(signs.overlong_s / _OVERLONG_UNIT_S),
        "droop": signs.droop,
        "sag": signs.sag,
    }


def time_on_task_share(driving_s: float, settles_s: float) -> float:
    """From 0 to 1. On real drives the effect of time on task comes early, and then levels off."""
    return -math.expm1(-max(0.0, driving_s - WHEEL_FROM_S) / settles_s)


share_of_toll = time_on_task_share  # its released name


class Context(NamedTuple):
    """What is known besides the eyes. `hour` is local, from a clock that is known to be set."""

    driving_s: float = 0.0
    hour: float | None = None
    rested: Signs | None = None  # the driver's own baseline, from an earlier drive


class Term(NamedTuple):
    """One scaled sign. It is held to the range that the fit saw, beyond which the weight means nothing."""

    weight: float
    ordinary: float
    least: float
    most: float

    def of(self, value: float) -> float:
        return self.weight * (min(max(value, self.least), self.most) - self.ordinary)


@dataclass(frozen=True)
class LapseModel:
    """A negative binomial count, whose mean is `ordinary_lapses` times a factor for each sign."""

    ordinary_lapses: float
    terms: dict[str, Term]
    shape: float  # the smaller, the more the count scatters
    own_share: float = 0.0  # how much of a driver's rested blink timing is habit, and no risk
    wheel_toll: float = 0.0  # read it as `time_on_task_effect`
    wheel_settles_s: float = 600.0
    per_circadian_dip: float = 0.0

    @property
    def time_on_task_effect(self) -> float:
        """What a long drive adds to the log of the lapses. The field keeps its released name."""
        return self.wheel_toll

    def lapses(self, signs: Signs) -> float:
        """From the eyes alone."""
        return self.ordinary_lapses * math.exp(sum(self.terms[name].of(x) for name, x in scaled(signs).items()))

    def slowness(self, signs: Signs) -> float:
        """The part of the log of the lapses that comes from the timing of blinks."""
        values = scaled(signs)
        return sum(self.terms[name].of(values[name]) for name in TIMING)

    def narrowness(self, signs: Signs) -> float:
        """The part of it that comes from how far the lids open."""
        return self.terms["droop"].of(signs.droop) + self.terms["sag"].of(signs.sag)

    def factors(self, context: Context) -> dict[str, float | None]:
        """What each part of the context multiplies the lapses by; None where it is not known."""
        hour, rested = context.hour, context.rested
        return {
            "time_at_wheel": math.exp(
                self.time_on_task_effect * time_on_task_share(context.driving_s, self.wheel_settles_s)
            ),
            "time_of_day": None if hour is None else math.exp(self.per_circadian_dip * circadian.dip(hour)),
            "baseline": None if rested is None else math.exp(-self.own_share * self.slowness(rested)),
        }

    def risk(self, lapses: float) -> float:
        """The chance of IMPAIRED_LAPSES or more, when so many are expected."""
        share = lapses / (lapses + self.shape)
        chance, fewer = math.pow(1 - share, self.shape), 0.0
        for count in range(IMPAIRED_LAPSES):
            fewer += chance
            chance *= share * (count + self.shape) / (count + 1)
        return max(0.0, 1 - fewer)


@functools.cache
def fitted() -> LapseModel:
    """The model that lidwatch ships."""
    stored = json.loads(WEIGHTS_PATH.read_text(encoding="utf-8"))["model"]
    return LapseModel(**stored | {"terms": {name: Term(**term) for name, term in stored["terms"].items()}})
