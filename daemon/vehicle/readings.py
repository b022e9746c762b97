"""What every source is decoded into."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, Protocol

# Above this, a speed is a code for "not available".
MAX_KMH = 300.0

SpeedKind = Literal["dbc", "j1939", "gps", "obd"]


@dataclass(frozen=True, slots=True)
class Speed:
    """`sender` tells apart the control units that report the same kind.

    A `doubtful` speed can show that the vehicle moves, but never that it stands. One that is `by_positions` rests
    on several fixes already.
    """

    kmh: float
    kind: SpeedKind
    sender: int = 0
    doubtful: bool = False
    by_positions: bool = False


@dataclass(frozen=True, slots=True)
class Target:
    """One report of the distance sensor. `gap_m` is None if it shows nothing in our lane."""

    gap_m: float | None
    relative_kmh: float | None = None


@dataclass(frozen=True, slots=True)
class GpsTime:
    utc: datetime


@dataclass(frozen=True, slots=True)
class Damaged:
    """A line or frame that could not be read."""


Reading = Speed | Target | GpsTime | Damaged
Timed = tuple[float, Reading]


class Source(Protocol):
    @property
    def problem(self) -> str | None: ...

    def take(self, t: float) -> Iterable[Timed]:
        """The readings up to `t` that were not yet taken, with their times on the clock of `t`."""

    def close(self) -> None: ...
