"""A forecast of the next values."""

from dataclasses import dataclass, field
from typing import NamedTuple

AHEAD = 6


class Expected(NamedTuple):
    """A forecast and its 80% range."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Projection:
    """`value` is the improved fusion, with its 80% range. `grades` are GREBA's, for lags 1, 2, ...

    `later` continues the fusion, from the value after the next.
    """

    value: float
    low: float
    high: float
    predictions: dict[str, float]
    weights: dict[str, float]
    conventional: float
    grades: list[float] = field(default_factory=list)
    later: list[Expected] = field(default_factory=list)
    conventional_weights: dict[str, float] = field(default_factory=dict)
