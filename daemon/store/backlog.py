"""Records that are queued between the frame path and the disk."""

import datetime
import functools
import gzip
import logging
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

log = logging.getLogger(__name__)

# About a week of driving, and a few megabytes. Past this the oldest messages are lost.
MAX_MESSAGES = 5000
_MAX_INCIDENTS = 10


@dataclass
class Incident:
    """The times are its drive's. `encode` gives its file, and takes too long for the frame path."""

    start_t: float
    first_t: float
    end_t: float
    encode: Callable[[], bytes]

    @functools.cached_property
    def packed(self) -> bytes | None:
        try:
            return gzip.compress(self.encode(), compresslevel=6, mtime=0)
        # Whatever it is, the alerts that wait with it must still be stored.
        except Exception:
            log.exception("The observations around the alert at %.1f s are lost", self.first_t)
            return None


@dataclass
class Backlog:
    """Messages are (topic, JSON), and headway days map to (mean in s, time spent following in s)."""

    messages: deque[tuple[str, str]] = field(default_factory=lambda: deque(maxlen=MAX_MESSAGES))
    calibration: str | None = None
    stint: str | None = None
    headway_days: dict[datetime.date, tuple[float, float]] = field(default_factory=dict)
    incidents: deque[Incident] = field(default_factory=lambda: deque(maxlen=_MAX_INCIDENTS))
    volume: float | None = None
    # Set if this drive's driver was chosen in the cab: the digest of the one whom the config named then.
    chosen_under: str | None = None
    replaces: str | None = None  # the name that this drive's driver has corrected or removed

    def extend(self, newer: "Backlog") -> None:
        self.messages.extend(newer.messages)
        self.calibration = newer.calibration or self.calibration
        self.stint = newer.stint or self.stint
        self.headway_days.update(newer.headway_days)
        self.incidents.extend(newer.incidents)
        self.volume = newer.volume or self.volume
        self.chosen_under = newer.chosen_under or self.chosen_under
        self.replaces = newer.replaces or self.replaces
